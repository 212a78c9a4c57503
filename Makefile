# Each target sets up .venv first. ARGS, PARAMS and OUT are passed on: make book ARGS="-p beta 0.9" OUT=mine
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup
OPTIONS = $(if $(PARAMS),--params "$(PARAMS)") $(if $(OUT),--out "$(OUT)") $(ARGS)

.PHONY: book run study new slides class mark pdf list solve notebooks lab test quick lint lint-js bench bench-day bench-lab lock

book pdf slides: .venv/installed
	$(BIN)/mixedav $@ $(OPTIONS)

run study: .venv/installed
	$(BIN)/mixedav $@ $(CHAPTER) $(OPTIONS)

new: .venv/installed
	$(BIN)/mixedav new "$(FILE)"

class: .venv/installed
	$(BIN)/mixedav class "$(ROSTER)" $(CHAPTER) $(OPTIONS)

mark: .venv/installed
	$(BIN)/mixedav mark "$(DIR)" $(ANSWERS) $(ARGS)

list: .venv/installed
	$(BIN)/mixedav list

solve: .venv/installed
	$(BIN)/mixedav solve $(if $(FILE),"$(FILE)") $(OPTIONS)

# lab is the earlier name of notebooks.
notebooks lab: .venv/installed-lab
	JUPYTER_PREFER_ENV_PATH=1 $(BIN)/python -m jupyterlab notebooks $(ARGS)

test: .venv/installed-dev
	$(PYTEST) $(ARGS)

quick: .venv/installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs Node.js 18.18 or later. No other target does.
JS := support/javascript
lint-js: $(JS)/node_modules/.package-lock.json
	cd $(JS) && npm run --silent lint

$(JS)/node_modules/.package-lock.json: $(JS)/package.json $(JS)/package-lock.json
	cd $(JS) && npm ci --no-audit --no-fund

bench: .venv/installed
	$(BIN)/python support/benchmarks/speed.py $(if $(FILE),"$(FILE)") $(ARGS)

bench-day: .venv/installed
	$(BIN)/python support/benchmarks/whole_day.py

bench-lab: .venv/installed-dev
	$(BIN)/mixedav book
	$(BIN)/python support/benchmarks/lab.py _build/book/lab.html

# Needs uv. The lock holds versions only, for every platform and for every supported Python.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make lock" --quiet --output-file requirements.lock

# Without --clear, venv would keep an old interpreter. A .venv whose interpreter has gone or moved is made again.
STALE := $(shell $(BIN)/pip --version >/dev/null 2>&1 || echo stale)
.PHONY: stale
.venv/installed: pyproject.toml requirements.lock $(STALE)
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "mixedav needs Python 3.11 to 3.14, \
	but $(PYTHON) is %d.%d. Name another, as in: make book PYTHON=python3.12" % sys.version_info[:2])'
	$(PYTHON) -m venv --clear .venv
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) --editable ".[dev]"
	touch $@

# The setting makes a double click open a chapter's script as a notebook.
.venv/installed-lab: .venv/installed
	$(INSTALL) --editable ".[lab]"
	mkdir -p .venv/share/jupyter/lab/settings
	echo '{"@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"python": "Jupytext Notebook"}}}' \
		> .venv/share/jupyter/lab/settings/overrides.json
	touch $@
