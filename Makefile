# `make run` and `make test` set up all that they need. Editing Python needs no rebuild.

PYTHON ?= python3
VENV := $(CURDIR)/.venv
INTERFACES := $(sort $(wildcard msg/*.msg srv/*.srv))
BUILD_INPUTS := $(INTERFACES) CMakeLists.txt package.xml $(sort $(wildcard cmake/*.*)) \
	src/idisra_bringup/catalog.py

export PATH := $(VENV)/bin:$(PATH)
export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST

.PHONY: run test lint build config wheel pins clean build-unlocked

run: build
	idisra run --rate 15 --panel 0

test: build
	python -m pytest $(ARGS)

lint: build
	ruff check .
	ruff format --check .
	mypy
	lint-imports

build:
	@mkdir -p build
	@flock build/lock $(MAKE) --no-print-directory build-unlocked

# Bytecode is written here, so that processes start quickly where Python may not cache it.
build-unlocked: .venv/idisra-messages
	@-.venv/bin/python -m compileall -qq src
	@for folder in config launch; do mkdir -p .venv/share/idisra/$$folder \
		&& ln -sf "$(CURDIR)"/$$folder/*.* .venv/share/idisra/$$folder; done

config: build
	python tools/write_config.py
	python tools/write_reference.py

wheel: build
	uv build --wheel --python "$(VENV)"

# Pins again what pyproject.toml asks for, keeping the versions that still fit.
pins: .venv/bin/uv
	python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'], sep='\n')" \
		| uv pip compile --quiet --no-header --no-annotate pyproject.toml - --group dev -o requirements.txt

clean:
	rm -rf .venv build dist

.venv/bin/uv:
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet $$(grep '^uv==' requirements.txt)

.venv/idisra-requirements: requirements.txt | .venv/bin/uv
	.venv/bin/uv pip install --quiet --compile-bytecode --python .venv -r requirements.txt
	@touch $@

# A checksum, unlike a date, sees a deleted file and ignores one that was only touched.
CHECKSUM := $(firstword $(shell cksum $(BUILD_INPUTS) | cksum))
ifneq ($(CHECKSUM),$(shell cat .venv/idisra-messages 2>/dev/null))
.PHONY: .venv/idisra-messages
endif

.venv/idisra-messages: | .venv/idisra-requirements
	@echo "Building the messages; the log is build/log."
	@export AMENT_PREFIX_PATH="$(VENV)" && { \
		cmake -S . -B build/develop -G Ninja -DIDISRA_DEVELOP=ON -DCMAKE_INSTALL_PREFIX="$(VENV)" \
			-DPython3_EXECUTABLE="$(VENV)/bin/python" \
		&& cmake --build build/develop && cmake --install build/develop; \
	} > build/log 2>&1 || { tail -n 40 build/log; exit 1; }
	@echo $(CHECKSUM) > $@
