VENV ?= $(CURDIR)/.venv
PYTHON = $(VENV)/bin/python
PYTEST = OMP_NUM_THREADS=1 "$(PYTHON)" -m pytest -q -n auto --maxprocesses 4 --dist worksteal
export QT_QPA_PLATFORM ?= offscreen

.PHONY: setup test test-quick test-debian13 test-qgis344 test-windows test-least test-newest test-qt6 lint demo bench package screenshots

setup:
	@sh scripts/setup.sh "$(VENV)"

test-debian13:
	sh scripts/in_debian.sh trixie make test ARGS="$(ARGS)"

test-qgis344:
	sh scripts/in_debian.sh sid make test ARGS="$(ARGS)"

test-windows:
	sh scripts/in_debian.sh sid sh scripts/test_windows.sh $(ARGS)

test-least:
	sh scripts/in_debian.sh bullseye sh scripts/test_least.sh $(ARGS)

test-newest: setup
	sh scripts/test_newest.sh "$(VENV)/newest" $(ARGS)

test: setup
	$(PYTEST) $(ARGS)

test-quick: setup
	$(PYTEST) -m "not slow" $(ARGS)

test-qt6: setup
	"$(VENV)/bin/pip" install -q --upgrade --target "$(VENV)/qt6" PyQt6
	PYTHONPATH="$(VENV)/qt6" PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 "$(PYTHON)" -m pytest -q -c tests/engine/pytest.ini tests/qt6/check_qt6.py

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

# Needs the packages xvfb and xauth.
screenshots: package
	mkdir -p docs/images
	WDN_IMAGES="$(CURDIR)/docs/images" WDN_ZIP="$$(ls -t "$(CURDIR)"/dist/*.zip | head -n 1)" QT_QPA_PLATFORM=xcb PATH=/usr/bin:/bin \
		xvfb-run -a -s "-screen 0 1400x900x24" qgis --nologo --noversioncheck --profiles-path "$$(mktemp -d)" --code scripts/screenshots.py
