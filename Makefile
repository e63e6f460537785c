PYTHON ?= python3
WORKERS ?= 2
export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN = .venv/bin
# Without -W a failed cell still succeeds. Without --all a change in oscsim leaves stale figures.
BUILD = $(BIN)/jupyter-book build . -W --keep-going --all -q

.PHONY: book setup new-venv pins test lint pdf lab data bench clean

book: setup
	$(BUILD)

setup: .venv/installed

# A .venv is made anew if its Python is gone or unsupported, or if its pip does not start.
ifneq ($(shell ($(BIN)/python .ci/check_python.py && $(BIN)/pip --version) >/dev/null 2>&1 && echo ok),ok)
.venv/installed: new-venv
endif

new-venv:
	@$(PYTHON) .ci/check_python.py
	$(PYTHON) -m venv --clear .venv

.venv/installed: requirements.txt pyproject.toml
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt
	@touch $@

# Keeps the pins that still fit. To move one: make pins UPGRADE="--upgrade-package numba"
pins: setup
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11.0 --no-annotate $(UPGRADE) \
		--all-extras --group dev --custom-compile-command "make pins" -o requirements.txt pyproject.toml
	echo "-e ." >> requirements.txt

# The workers fill the cores, so BLAS must not add threads of its own.
test: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist worksteal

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
	LATEXMKOPTS=-silent $(BUILD) --builder pdflatex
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
