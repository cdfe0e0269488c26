# SPDX-License-Identifier: GPL-2.0 OR MIT
# make            the programs, into build/
# make modules    saturn.ko, for the running kernel or for KDIR
# make demo       a simulated ring; make demo-kernel runs it through the module, in a guest
# make test       the quick tests; make test-all adds the slow ones
# make lint       the linters; make format lays the C out

.DEFAULT_GOAL := all
MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

BUILD ?= build
JOBS := $(shell nproc)

include mk/programs.mk
include mk/tests.mk
include $(filter-out mk/programs.mk mk/layers.mk mk/tests.mk,$(sort $(wildcard mk/*.mk)))

.PHONY: all demo clean
all: $(PROGRAMS) $(PRODUCTS)

demo:
	@scripts/need build demo
	@$(MAKE) -s -j$(JOBS) all
	@PATH="$(abspath $(BUILD)):$$PATH" scripts/demo user examples/demo.conf

clean:
	rm -rf $(BUILD)
