# SPDX-License-Identifier: GPL-2.0 OR MIT
# The linters. lint-kernel, in kernel.mk, covers the code that needs kernel headers.

sources = $(shell find $(1) -type f -name '$(2)' ! -name '*.mod.c' | sort)
C_DIRS := daemon include kernel lib tests tools
C_FILES = $(call sources,$(C_DIRS),*.[ch])
USER_C_FILES = $(filter-out kernel/% $(RIG)/%,$(call sources,$(C_DIRS),*.c))
SHELL_FILES = $(shell grep -rlE '^(.!/bin/(ba)?sh|. shellcheck shell=)' .ci scripts tests)

.PHONY: lint lint-all lint-format lint-python lint-shell lint-warnings format
lint:
	@scripts/need build test guest lint
	@$(MAKE) -s -k -j$(JOBS) -Oline lint-all
	@echo "lint: clean"

lint-all: lint-format lint-python lint-shell lint-warnings lint-kernel $(addprefix tidy/,$(USER_C_FILES))

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-python:
	flake8

lint-shell:
	shellcheck --external-sources $(SHELL_FILES)

lint-warnings:
	$(MAKE) BUILD=$(BUILD)/lint WERROR=1 $(patsubst %.c,$(BUILD)/lint/obj/%.o,$(USER_C_FILES))

tidy/%: %
	report=$$(clang-tidy --quiet $< -- $(LANGUAGE) $(WARNINGS) 2>&1) || { echo "$$report"; exit 1; }

format:
	clang-format -i $(C_FILES)
