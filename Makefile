# Every target sets up what it needs, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
KERNELS := $(wildcard src/stablematch/_engine/*.py src/stablematch/_engine/*.pxd)

.PHONY: demo install test lint bench clean

demo: install
	$(BIN)/stablematch solve examples/schools.json --objective egalitarian

install: $(VENV)/.built

test: install $(VENV)/.group-test
	$(BIN)/python -m pytest $(ARGS)

lint: install $(VENV)/.group-test $(VENV)/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

bench: install $(VENV)/.group-peers
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build src/*.egg-info src/stablematch/_engine/*.so

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --upgrade "pip>=25.1" "setuptools>=77" "Cython>=3.1,<4"
	touch $@

$(VENV)/.installed: $(VENV)/.created pyproject.toml
	$(PIP) install --no-build-isolation --editable .
	touch $@ && touch $(VENV)/.built

# A stale kernel would pass tests silently, so whatever changed is rebuilt.
$(VENV)/.built: $(VENV)/.installed setup.py $(KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

$(VENV)/.group-%: $(VENV)/.created pyproject.toml
	$(PIP) install --group $*
	touch $@
