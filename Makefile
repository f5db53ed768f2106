VENV_PYTHON := .venv/bin/python
RESULT := results/tokyo_short
SHARE := 1

.PHONY: run test slow-tests gpu-tests campaigns lint docs setup

run: setup
	@mkdir -p results
	scripts/on_all_cores.sh -m physarum_hpc input/tokyo_short.yaml -o $(RESULT).h5
	$(VENV_PYTHON) -m physarum_hpc plot $(RESULT).h5 -o $(RESULT).png

test: setup
	$(VENV_PYTHON) -m pytest -n 3

slow-tests: setup .venv/docs.done
	PHYSARUM_TEST_FRESH=1 $(VENV_PYTHON) -m pytest -n 3 -m slow

gpu-tests: setup
	$(VENV_PYTHON) -m pip install --quiet 'nvidia-cuda-sanitizer-api>=13.5,<14'
	$(VENV_PYTHON) -m pytest --gpu -m 'not emulated' tests/devices

campaigns: setup
	PHYSARUM_TEST_FRESH=1 $(VENV_PYTHON) -m pytest -m campaign --share $(SHARE) -rP tests/cluster

lint: setup
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy

docs: .venv/docs.done
	$(VENV_PYTHON) -m mkdocs build --strict

setup: .venv/kernel.done

.venv/stack.done: pyproject.toml scripts/setup.sh
	scripts/setup.sh
	@touch $@

.venv/docs.done: .venv/stack.done
	$(VENV_PYTHON) -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["docs"], sep="\n")' >.venv/docs.txt
	$(VENV_PYTHON) -m pip install --quiet --requirement .venv/docs.txt
	@touch $@

.venv/kernel.done: .venv/stack.done setup.py $(shell find physarum_hpc/kernels/src -name "*pp")
	scripts/build_kernel.sh
	@touch $@
