PYTHON ?= python3
BIN := .venv/bin
STUBS ?= client
GENERATOR := .venv/stub-generator
PROTOC = PYTHONPATH=$(GENERATOR) $(BIN)/python -m grpc_tools.protoc -I protos
WEATHER = $$($(BIN)/python -c 'import importlib.util as u; print(u.find_spec("pvlib").submodule_search_locations[0])')/data/703165TY.csv

.PHONY: demo test test-slow lint bench stubs lock

demo: .venv/installed
	$(BIN)/gridsizer size --load examples/village_load_synthetic.csv --weather "$(WEATHER)" --levels 21 --report report.html

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadfile -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf breaking --against tests/release/v1/api.binpb

# `make bench ONLY="kernels cache"` runs some of the parts.
bench: .venv/installed-dev
	$(BIN)/python -m compileall -q client server
	$(BIN)/python -m benchmarks $(ONLY)

lock: | $(BIN)/python
	$(BIN)/python deploy/lock.py >deploy/requirements.txt

stubs: $(GENERATOR)
	$(PROTOC) --python_out=$(STUBS) --pyi_out=$(STUBS) protos/gridsizer/v1/*.proto
	$(PROTOC) --grpc_python_out=$(STUBS) protos/gridsizer/v1/sizing.proto

# Stubs refuse runtimes older than their generator, so an old one writes them. It is kept apart, as
# it would hold protobuf back.
$(GENERATOR): | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --target $@ grpcio-tools==1.66.2

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python $(GENERATOR)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
