VENV := .venv
ENVIRONMENT := $(if $(filter /%,$(VENV)),,$(CURDIR)/)$(VENV)
BIN := $(ENVIRONMENT)/bin
export PATH := $(BIN):$(PATH)
export OMP_NUM_THREADS ?= 1

.PHONY: demo test lint docs install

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
	"$(BIN)/check-jsonschema" --builtin-schema vendor.citation-file-format CITATION.cff
	"$(BIN)/check-jsonschema" --builtin-schema vendor.github-workflows .github/workflows/*.yml

docs: install
	"$(BIN)/pip" install --quiet --disable-pip-version-check --editable ".[docs]"
	NO_MKDOCS_2_WARNING=1 "$(BIN)/mkdocs" build
	@echo "To read it, run: python3 -m http.server --directory site"

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml environment.yml
	@sh scripts/install.sh "$(ENVIRONMENT)"
	@touch $@
