PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo test lint bench

install: $(READY)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/marketsim run greece-2030-agents --start 2030-04-08 --days 7 --out runs/demo --overwrite

test: $(READY)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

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
	for script in greek_days versus_pypsa random_pypsa versus_egret versus_assume balancing sweeps \
		islands wind_pv_phs storage_sizing expansion storage_value scaling; do \
		$(BIN)/python benchmarks/$$script.py || exit 1; \
	done
