PYTHON ?= python3
SEEDS ?= 1
BIN := .venv/bin
JOBS := $(shell getconf _NPROCESSORS_ONLN)
PYTEST := $(BIN)/pytest -n auto --dist loadgroup
SOAK := $(BIN)/scma ser --arithmetic rtl --errors 1e18 --jobs $(JOBS)
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps
# The tests start hundreds of interpreters, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

# The long tests, in parts: make test-long PART=name. The last part is whatever the others leave.
# They name files, since pytest does not ignore a folder that is one of its testpaths.
LONG_benches := $(wildcard cocotb_tests/test_*.py)
LONG_cores := $(addprefix sim/tests/test_,export.py options.py verify.py)
LONG_bitstreams := $(addprefix sim/tests/test_,board.py build.py serial.py targets.py)
LONG_rates := $(addprefix sim/tests/test_,coded.py random_links.py reference_results.py reproduce.py)
LONG_installs := $(addprefix sim/tests/test_,lower_bounds.py manual.py)
NAMED_PARTS := benches cores bitstreams rates installs
LONG_rest := $(foreach part,$(NAMED_PARTS),$(addprefix --ignore=,$(LONG_$(part))))
PARTS := $(NAMED_PARTS) rest
ifneq ($(filter test-long,$(MAKECMDGOALS)),)
ifneq ($(filter-out $(PARTS),$(PART)),)
$(error there is no part '$(PART)': give PART one of $(PARTS), or leave it out to run them all)
endif
endif

.PHONY: demo install test test-ci test-long $(PARTS:%=test-long-%) lint bitstream bench bench-cpu soak clean

demo: install
	rm -rf build/demo
	$(BIN)/scma ser gfdm --arithmetic float --arithmetic fixed --arithmetic rtl \
		--snr 14:2:24 --errors 500 --max-symbols 336000 --jobs $(JOBS) --out build/demo

install: .venv/.installed
	$(BIN)/python -m scma_sim.rtl.simulators

.venv/.installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 is needed: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP_INSTALL) --requirement requirements.lock
	$(PIP_INSTALL) --no-build-isolation --editable .
	touch $@

test: install
	$(PYTEST) -m "not long and not ci"

test-ci: install
	$(PYTEST) -m ci

# A part that fails does not keep the others from running.
test-long: install
	$(MAKE) --keep-going --jobs=1 $(addprefix test-long-,$(or $(PART),$(PARTS)))

$(PARTS:%=test-long-%): test-long-%: install
	$(PYTEST) -m long -rP $(LONG_$*)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bitstream: install
	$(BIN)/scma build gfdm --core receiver --out build

bench: install
	$(BIN)/scma bench --jobs $(JOBS) --seeds $(SEEDS) --out build/bench

bench-cpu: install
	$(BIN)/scma bench-cpu

soak: install
	$(SOAK) awgn --snr 6:4:18 --max-symbols 25e6 --out build/soak/detector
	$(SOAK) gfdm --snr 10:8:34 --max-symbols 840000 --out build/soak/receiver

clean:
	rm -rf build .tools/compiled .tools/built .tools/kernels
