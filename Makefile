# Every target sets up what it needs, in .venv.
PYTHON ?= python3
VENV ?= .venv
DIST ?= dist
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
KERNELS := $(wildcard src/stablematch/_engine/*.py src/stablematch/_engine/*.pxd)

.PHONY: demo app install test lint wheel check-install bench clean

demo: install
	$(BIN)/stablematch solve examples/schools.json --objective egalitarian

app: install $(VENV)/.group-app
	$(BIN)/stablematch app $(ARGS)

install: $(VENV)/.built

# With cached bytecode, as many tests start the program anew.
test: install $(VENV)/.group-test
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n 2 $(ARGS)

lint: install $(VENV)/.group-test $(VENV)/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-cache

# For Linux with glibc 2.17 or later, and this version of Python. It is built from the source archive.
wheel: $(VENV)/.group-build
	set -e; work=$$(mktemp -d); trap 'rm -rf "$$work"' EXIT; \
	$(BIN)/python -m build --outdir "$$work" . >"$$work/log" 2>&1 || { cat "$$work/log"; exit 1; }; \
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --strip --plat "manylinux2014_$$(uname -m)" -w $(DIST) "$$work"/*.whl

# Install that wheel in a new environment, and run it away from the checkout with no compiler on the path.
check-install: $(VENV)/.group-build
	set -e; work=$$(mktemp -d); trap 'rm -rf "$$work"' EXIT; $(MAKE) wheel DIST="$$work"; \
	$(PYTHON) -m venv "$$work/env"; cp examples/schools.json tests/installed.py "$$work"; cd "$$work"; \
	( PATH="$$work/env/bin"; \
	  python -m pip --quiet --disable-pip-version-check install --only-binary :all: "$$(echo *.whl)[app]"; \
	  python installed.py )

bench: install $(VENV)/.group-peers
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build src/*.egg-info src/stablematch/_engine/*.so

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --upgrade "pip>=25.1" "setuptools>=77" "Cython>=3.3,<4"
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
