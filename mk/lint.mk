# SPDX-License-Identifier: GPL-2.0 OR MIT
# The linters. lint-kernel, in kernel.mk, covers the code that needs kernel headers.

sources = $(shell find $(1) -type f -name '$(2)' ! -name '*.mod.c' | sort)
C_DIRS := daemon examples include kernel lib tests tools
C_FILES = $(call sources,$(C_DIRS),*.[ch])
USER_C_FILES = $(filter-out kernel/% $(RIG)/% $(BARE_LDISC)/%,$(call sources,$(C_DIRS),*.c))
SCRIPT_DIRS = .ci $(filter-out build $(BUILD) docs,$(patsubst %/.,%,$(wildcard */.)))
SHELL_FILES = $(shell grep -rlE '^(.!/bin/(ba)?sh|. shellcheck shell=)' $(SCRIPT_DIRS))
PYTHON_FILES = $(sort $(call sources,$(SCRIPT_DIRS),*.py) \
	$(shell grep -rIlE '^.!/usr/bin/(env )?python' $(SCRIPT_DIRS)))
TYPED_PYTHON_FILES = $(filter-out tests/%,$(PYTHON_FILES))

.PHONY: lint lint-all lint-checkpatch lint-format lint-python lint-shell lint-warnings format
lint:
	@scripts/need build test guest lint
	@$(MAKE) -s -k -j$(JOBS) -Oline lint-all
	@echo "lint: clean"

lint-all: lint-kernel lint-checkpatch lint-format lint-python lint-shell lint-warnings \
	$(addprefix tidy/,$(USER_C_FILES))

# All that is built into a module.
lint-checkpatch:
	@scripts/checkpatch $(call sources,include/uapi kernel lib/link lib/wire $(RIG),*.[ch])

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-python:
	flake8 $(PYTHON_FILES)
	$(if $(TYPED_PYTHON_FILES),mypy --strict --scripts-are-modules --no-error-summary \
		--cache-dir=$(BUILD)/lint/mypy $(TYPED_PYTHON_FILES))

lint-shell:
	shellcheck --external-sources $(SHELL_FILES)

lint-warnings:
	$(MAKE) BUILD=$(BUILD)/lint WERROR=1 $(patsubst %.c,$(BUILD)/lint/obj/%.o,$(USER_C_FILES))

tidy/%: %
	@scripts/tidy $< -- $(LANGUAGE) $(WARNINGS)

format:
	clang-format -i $(C_FILES)
