format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/article
      - file: book/model
      - file: book/tutorial
  - caption: The paper's figures
    chapters:
      - glob: book/figures/*
  - caption: Kinetic theory
    chapters:
      - file: book/theory/instability
      - file: book/theory/many_sheets
      - file: book/theory/orbits
      - file: book/theory/friction
      - file: book/theory/particles
      - file: book/theory/escape
      - file: book/theory/parting
      - file: book/theory/law
  - caption: Verdict and method
    chapters:
      - file: book/verdict
      - file: book/method
      - file: book/unsaid
      - file: book/theory/lifetime
      - file: book/notation
  - caption: Manual
    chapters:
      - file: book/manual/install
      - file: book/manual/playground
      - file: book/manual/experiment
      - file: book/manual/batch
      - file: book/manual/ensembles
      - file: book/manual/benchmark
      - file: book/manual/api
      - file: book/manual/contributing
      - file: book/references
