PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo test test-lowest lint bench

install: $(READY)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/marketsim run greece-2030-agents --start 2030-04-08 --days 7 --out runs/demo --overwrite

test: $(READY)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

# Each dependency at its lower bound in pyproject.toml, and theirs as pip chooses, in a fresh environment.
LOWEST := .venv-lowest
SMOKE := tests/cli tests/readers tests/results tests/analysis/run tests/contracts \
	tests/market/clearing/commitment/test_solver_layer.py tests/forecast/test_models.py tests/analysis/sweep/test_cluster.py \
	tests/analysis/studies/test_expansion_optima.py tests/scenario/test_weather.py
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -En 's/^(cluster = \[| +)"([a-z.-]+)(\[[a-z]+\])?>=([0-9.]+).*/\2==\4/p' pyproject.toml > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/bounds.txt --editable ".[cluster]" \
		hypothesis openpyxl pytest
	$(LOWEST)/bin/marketsim --help > /dev/null
	$(LOWEST)/bin/marketsim run 2>&1 | grep -q "Missing argument"
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/pytest --quiet $(SMOKE)

# mypy and import-linter do not follow the package-dir mapping, so they see the package as it is installed.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	cp -r marketsim pyproject.toml "$$tree" && cp -r agents analysis scenarios "$$tree/marketsim" && cd "$$tree" && \
	"$(CURDIR)/$(BIN)/mypy" --cache-dir "$(CURDIR)/.mypy_cache" -p marketsim && \
	PYTHONPATH=. "$(CURDIR)/$(BIN)/lint-imports" --no-cache

# Several hours, best on an idle machine. Each peer is installed into an environment of its own.
bench: $(READY)
	for script in greek_days smoothness placebos versus_pypsa random_pypsa versus_egret versus_assume balancing sweeps \
		germany_year countries islands wind_pv_phs storage_sizing expansion storage_value scaling; do \
		$(BIN)/python benchmarks/$$script.py || exit 1; \
	done
