name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  oldest: # the lower bounds in pyproject.toml
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make oldest

  package: # its tests recompute stored runs, so they also show whether the bits are the same
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest] # the first has an Arm CPU
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    env:
      OPENBLAS_NUM_THREADS: "1"
      PYTHONUTF8: "1" # the tests read the project's own files
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
          cache: pip
      - run: python -m pip install -r requirements.txt
      - run: >-
          python -m pytest -n 2 --dist worksteal
          tests/package

  publish: # needs Settings > Pages > Source: GitHub Actions
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
