VENV ?= $(CURDIR)/.venv
PYTHON = $(VENV)/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: setup test test-debian13 lint demo bench package

setup:
	@sh scripts/setup.sh "$(VENV)"

test-debian13:
	ARGS="$(ARGS)" sh scripts/debian13.sh

test: setup
	"$(PYTHON)" -m pytest -q $(ARGS)

lint: setup
	"$(VENV)/bin/ruff" check .
	"$(VENV)/bin/ruff" format --check .
	cd "$(VENV)/plugins" && "$(VENV)/bin/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(VENV)/mypy" -p wdn_design
	"$(VENV)/bin/lint-imports" --no-cache
	"$(VENV)/bin/bandit" -q -r __init__.py wdn_qgis_plugin processing_algorithms

demo: setup
	"$(PYTHON)" scripts/demo.py build/demo

bench: setup
	"$(VENV)/bin/pip" install -q -c "$(VENV)/held.txt" pymoo==0.6.1.3
	"$(PYTHON)" benchmarks/run.py $(ARGS)

package: setup
	"$(PYTHON)" scripts/package.py dist
