# SPDX-License-Identifier: GPL-2.0 OR MIT
# The libFuzzer targets. make fuzz runs each of FUZZ_TARGETS for FUZZ_SECONDS, and keeps its corpus.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 120
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ_ARCHIVES := $(call archives,plan sim image concentrator $(concentrator_USES))

$(BUILD)/tests/fuzz/%: $(BUILD)/obj/tests/fuzz/%.o $(FUZZ_ARCHIVES)
	$(LINK) -fsanitize=fuzzer

$(BUILD)/tests/fuzz/concentrator: $(addprefix $(BUILD)/obj/tests/support/,testbed.o station.o rings.o checks.o)
$(BUILD)/tests/fuzz/concentrator: LDLIBS += -lcmocka -Wl,--wrap=saturn_link_submit

.PHONY: fuzz fuzz-targets
fuzz-targets:
	@scripts/need build test fuzz
	@$(MAKE) -s -j$(JOBS) BUILD=$(BUILD)/fuzz CC=$(FUZZ_CC) SANITIZE=1 \
		CFLAGS='-O1 -g -fsanitize=fuzzer-no-link' \
		$(addprefix $(BUILD)/fuzz/tests/fuzz/,$(FUZZ_TARGETS))

fuzz: $(addprefix fuzz/,$(FUZZ_TARGETS))

fuzz/%: fuzz-targets
	tests/fuzz/run $* $(BUILD)/fuzz/corpus/$* -max_total_time=$(FUZZ_SECONDS)

test-fuzz: fuzz-targets
