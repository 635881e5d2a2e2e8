VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)
export OMP_NUM_THREADS ?= 1

.PHONY: demo test lint install

demo: install
	"$(BIN)/triod" run spiral --out results/spiral --overwrite --no-plot
	@echo "Three spirals unwind in these pictures:"
	@"$(BIN)/triod" plot results/spiral

test: install
	"$(BIN)/pytest" -q -n 2

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	@command -v "$${CC:-cc}" >/dev/null || { echo "A C compiler is needed; see docs/install.md." >&2; exit 1; }
	@test -x "$(BIN)/pip" || sh scripts/make-venv.sh $(VENV)
	"$(BIN)/pip" install --quiet --disable-pip-version-check --editable ".[wheels,test,lint]"
	touch $@
