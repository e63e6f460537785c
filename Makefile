PYTHON ?= python3
WORKERS ?= 2
export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN = .venv/bin
# Without -W a failed cell still succeeds. Without --all a change in oscsim leaves stale figures.
BUILD = $(BIN)/jupyter-book build . -W --keep-going --all

.PHONY: book setup test lint pdf lab data bench clean

book: setup
	$(BUILD)

setup: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	touch $@

test: setup
	$(BIN)/pytest -n $(WORKERS) --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/nbstripout --verify --keep-id book/*.ipynb book/*/*.ipynb

pdf: setup
	@for tool in latexmk xelatex xindy; do command -v $$tool >/dev/null || { \
		echo "The PDF needs TeX, and $$tool is missing. On Debian or Ubuntu:"; \
		echo "  sudo apt-get install latexmk texlive-xetex texlive-latex-extra" \
			"texlive-latex-recommended texlive-fonts-recommended fonts-freefont-otf xindy"; \
		exit 1; }; done
	$(BUILD) --builder pdflatex
	@test -s _build/latex/oscsim.pdf && echo "The PDF is _build/latex/oscsim.pdf"

lab: setup
	$(BIN)/jupyter lab book

data: setup
	$(BIN)/python -m oscsim.book.data

bench: setup
	mkdir -p _build
	$(BIN)/pip install --quiet setuptools wheel
	$(BIN)/pip install --quiet --no-build-isolation wendy==0.2
	$(BIN)/papermill book/manual/benchmark.ipynb _build/benchmark.ipynb -p with_wendy true \
		-p figure_file _build/benchmark.png
	$(BIN)/python -c "from oscsim.notebook import gather; \
		print(gather(['_build/benchmark.ipynb']).filter(regex='^(nano|thr|wat)').T.round(2).to_string())"

clean:
	rm -rf _build
