# The system's Python, if it will do: distributions optimise their builds, and pyenv does not.
WILL_DO := import ensurepip, sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell /usr/bin/python3 -c '$(WILL_DO)' 2>/dev/null && echo /usr/bin/python3 || echo python3)
BIN := .venv/bin
FIRST_RELEASE := 2b506a1
SOURCES := app flows tasks models data

.PHONY: demo test quick docs keys tutorial bench bench-grid lint format install constraints

demo: install
	@rm -rf build/demo && $(BIN)/hubtariff init build/demo --example feeder >/dev/null
	$(BIN)/hubtariff sweep build/demo/scenario.yaml --out results/demo --vary tariff.method=spot,banded

# The tests start many processes, which should not each compile the source anew.
# A worker often waits for one of them, so two cores take three workers.
test quick: install
	@$(BIN)/python -m compileall -q build/__editable__*
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder $(ONLY)

quick: ONLY = -m "not server and not slow"

docs: install
	$(BIN)/zensical build --clean --strict
	@echo "The site is in build/site. To read it: $(BIN)/zensical serve"

keys: install
	$(BIN)/hubtariff schema > docs/scenario.schema.json
	$(BIN)/python docs/tools/keys.py

tutorial: install
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python docs/tools/tutorial.py

# PyPSA gets an environment of its own, so that the tests never run with what it brings.
bench: $(BIN)/uv .venv/first .venv/pandapower
	rm -rf build/lib
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv/bench
	$(BIN)/uv pip install --quiet --python .venv/bench/bin/python --constraint constraints.txt \
		--reinstall-package hubtariff . --group bench
	OPENBLAS_NUM_THREADS=1 .venv/bench/bin/python benchmarks/speed $(PARTS)

.venv/first: | $(BIN)/uv
	$(BIN)/uv venv --quiet --python $(BIN)/python $@
	$(BIN)/uv pip install --quiet --python $@/bin/python --constraint constraints.txt \
		"git+file://$(CURDIR)@$(FIRST_RELEASE)"

# pandapower needs pandas 2, so it cannot share an environment with us, nor our constraints.
.venv/pandapower: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $@
	$(BIN)/uv pip install --quiet --python $@/bin/python --group bench-grid
	touch $@

bench-grid: install .venv/pandapower
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/grid .venv/pandapower/bin/python \
		$(or $(OUT),results/grids) $(NETWORKS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hubtariff needs Python 3.11 or newer: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv

# The editable install links each file, so it is redone when a file comes or goes.
install: $(BIN)/uv
	@wanted=$$( (cat pyproject.toml constraints.txt; find $(SOURCES) -type f ! -name '*.pyc' | sort) | cksum); \
	if [ "$$wanted" != "$$(cat .venv/installed 2>/dev/null)" ] || [ ! -d build ]; then \
		echo "Installing hubtariff into .venv"; \
		$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt \
			--reinstall-package hubtariff --editable '.[dask]' --group dev \
		&& $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt \
			--no-deps --group consumers \
		&& echo "$$wanted" > .venv/installed; \
	fi

# Pin what is installed now as the tested versions.
constraints:
	(echo "# The tested versions. Rewrite with: make constraints"; \
	 $(BIN)/uv pip freeze --quiet --python $(BIN)/python --exclude-editable \
		--exclude pip --exclude setuptools) > constraints.txt
