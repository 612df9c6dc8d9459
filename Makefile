PYTHON ?= python3
BIN := .venv/bin
STUDY ?= data/studies/first.yaml
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest

.PHONY: run paper test test-cluster test-install test-slow lint bench pictures

run: .venv/has-base
	$(BIN)/diskslice run "$(STUDY)"

paper: .venv/has-base
	$(BIN)/diskslice run data/studies/paper.yaml

test: .venv/has-dev
	$(PYTEST) -n 2 --dist worksteal

test-cluster: .venv/has-dev .venv/has-slurm
	tests/cluster/install-slurm
	$(PYTEST) -m "" -v tests/cluster

test-install: .venv/has-dev
	$(PYTEST) -m install -v tests/runner

test-slow: .venv/has-dev
	$(PYTEST) -n 2 --dist worksteal -m slow

lint: .venv/has-dev
	$(BIN)/ruff check diskslice tests benchmarks docs/pictures
	$(BIN)/ruff format --check diskslice tests benchmarks docs/pictures
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	out=$$(mktemp -d) && trap 'rm -rf "$$out"' EXIT && $(BIN)/snakemake --lint --config out="$$out"
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

pictures: .venv/has-base
	$(BIN)/python -m docs.pictures

$(BIN)/python:
	$(PYTHON) -m venv .venv

# has-base is the plain install; any other name is that extra of pyproject.toml.
.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv ..."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt \
		-e ".$(if $(filter base,$*),,[$*])"
	@touch $@
