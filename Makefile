# Needs Python 3.10 to 3.13, make and g++. Everything else is installed into $(VENV).
# Start with `make demo` or `make test`; docs/contributing.md lists the other targets.

ROS := kilted
PYTHON := python3
WERROR := OFF
ARGS :=
PLAN := resource/warehouse.txt
RUNS := 10000
JOBS := $(shell nproc)

OLDEST :=
VENV := .venv$(if $(filter-out kilted,$(ROS)),-$(ROS))$(if $(OLDEST),-oldest)
BIN := $(VENV)/bin
BUILD := $(VENV)/build
REQUIREMENTS := $(patsubst %,requirements/%.txt,libraries build $(ROS) $(ROS)-build)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
  $(if $(OLDEST),--constraint requirements/oldest.txt)
COMPILE := $(BIN)/cmake --build $(BUILD) --parallel $(JOBS)
CONFIGURED := $(BUILD)/configured-werror-$(WERROR).done
PYTEST := $(BIN)/python -m pytest
MAKEFLAGS += --no-print-directory

# A sourced ROS installation must not mix with the wheels.
ifdef ROS_DISTRO
unexport CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH RMW_IMPLEMENTATION ROS_DISTRO
endif
export AMENT_PREFIX_PATH := $(CURDIR)/$(VENV)

# A folder's time changes when a file is added to it or removed.
CMAKE_FILES := CMakeLists.txt package.xml $(wildcard cmake/*)
INTERFACES := $(wildcard msg msg/* srv srv/* action action/*)
KERNEL := $(shell find src) $(if $(wildcard ses_ros/_kernel*.so),,missing)

.PHONY: build messages kernel tools vehicles demo shift test oldest faults exhaustive endurance lint sanitize \
  reference missing
.DELETE_ON_ERROR:
# The targets share one pip environment and one CMake folder.
.NOTPARALLEL:

build: messages kernel
messages: $(BUILD)/messages.done
kernel: $(BUILD)/kernel.done
tools: $(VENV)/tools.done

vehicles:
	npm install --silent --no-package-lock --ignore-scripts --prefix test/support/vda5050_lib

demo: build
	@$(BIN)/python -m ses_ros fleet $(ARGS)

shift: build
	@$(BIN)/python -m ses_ros fleet map:=resource/warehouse.map robots:=20 random_goals_s:=180 \
	  breakdowns:=robot3:40:60 delay_probability:=0.003 time_scale:=8 $(ARGS)

# The tests start hundreds of processes. Those may be forbidden to keep their bytecode, and each would
# start OpenBLAS's threads in vain. Tests often wait for robots, so there is one more worker than cores.
test: export OPENBLAS_NUM_THREADS := 1
# Humble checks the type and the range of every field of a message, and later distributions can.
test: export ROS_PYTHON_CHECK_FIELDS := 1
test: build tools
	$(BIN)/python -m compileall -q ses_ros test/support
	$(PYTEST) --numprocesses=$$(($(JOBS) + 1)) --dist=worksteal $(ARGS)

# PyYAML 5.4 has to be built, which only an old Cython can do. The pip package of networkx 2.4 asks
# for a function that Python has dropped, and that Ubuntu's package does without.
oldest:
	test -x .venv-oldest/bin/pip || python3.10 -m venv .venv-oldest
	.venv-oldest/bin/pip install --quiet 'cython<3' wheel
	.venv-oldest/bin/pip install --quiet --no-build-isolation -c requirements/oldest.txt pyyaml
	echo 'import fractions, math; fractions.gcd = math.gcd' \
	  > .venv-oldest/lib/python3.10/site-packages/gcd.pth
	$(MAKE) OLDEST=yes test

faults: build tools
	SES_ROS_FAULT_RUNS=$(RUNS) $(PYTEST) --numprocesses=$(JOBS) test/fleet/test_faults.py \
	  test/fleet/state/test_local_check.py $(ARGS)

exhaustive: build tools
	SES_ROS_EXHAUSTIVE=1 $(PYTEST) -s test/fleet/test_exhaustive.py -k every_state $(ARGS)

endurance: build tools
	SES_ROS_ENDURANCE_PLAN="$(PLAN)" $(PYTEST) -s test/nodes/test_endurance.py $(ARGS)

lint: tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

sanitize: $(CONFIGURED)
	$(COMPILE) --target kernel_test
	$(BUILD)/kernel_test

reference: build
	$(BIN)/python -m ses_ros.bringup.reference

$(VENV)/requirements.done: $(REQUIREMENTS)
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.exit(None if (3, 10) <= sys.version_info \
	  < (3, 14) else "The ROS wheels need Python 3.10 to 3.13: try make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) $(addprefix -r ,$^)
	@touch $@

$(VENV)/tools.done: requirements/development.txt $(VENV)/requirements.done
	$(INSTALL) -r $<
	@touch $@

$(CONFIGURED): $(CMAKE_FILES) $(VENV)/requirements.done
	@rm -f $(BUILD)/configured*.done
	$(BIN)/cmake -S . -B $(BUILD) --log-level=WARNING \
	  -DSES_ROS_CHECKOUT=ON -DSES_ROS_WERROR=$(WERROR) -DBUILD_TESTING=OFF \
	  -DCMAKE_RULE_MESSAGES=OFF -DCMAKE_INSTALL_MESSAGE=NEVER \
	  -DCMAKE_INSTALL_PREFIX="$(AMENT_PREFIX_PATH)" -DCMAKE_PREFIX_PATH="$(AMENT_PREFIX_PATH)" \
	  -DPython3_EXECUTABLE="$(CURDIR)/$(BIN)/python"
	@touch $@

$(BUILD)/messages.done: $(INTERFACES) $(CONFIGURED)
	$(COMPILE)
	$(BIN)/cmake --install $(BUILD) >/dev/null
	@touch $@

$(BUILD)/kernel.done: $(KERNEL) $(CONFIGURED)
	$(COMPILE) --target _kernel
	@touch $@
