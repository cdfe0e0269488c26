# SPDX-License-Identifier: GPL-2.0 OR MIT
# Every test program prints TAP. tests/run keeps each one's result for the closing count.
#
# tests/unit/*.c and tests/programs/*.{sh,py} are found by themselves. A topic's mk/TOPIC.mk may add to:
#   UNIT_TESTS     test programs, by their path under $(BUILD). They are built sanitized, and run.
#   TEST_HELPERS   likewise built, but not run. Scripts find them on their PATH.
#   PROGRAM_TESTS  scripts, which run with the sanitized programs first on their PATH.

RESULTS := $(BUILD)/results
SANITIZED := $(BUILD)/sanitized
UNIT_TESTS := $(patsubst %.c,%,$(wildcard tests/unit/*.c))
TEST_HELPERS :=
PROGRAM_TESTS := $(wildcard tests/programs/*.sh tests/programs/*.py)
TEST_SUPPORT := $(BUILD)/obj/libtest.a

$(TEST_SUPPORT): $(call objects,tests/support)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(TEST_SUPPORT) $(LIBRARY)
	$(LINK) -lcmocka

.PHONY: test test-user
test:
	@scripts/need build test guest
	@rm -rf $(RESULTS)
	@status=0; \
	$(MAKE) test-user || status=1; \
	$(MAKE) test-kernel || status=1; \
	tests/run --total $(RESULTS) && exit $$status

empty :=
space := $(empty) $(empty)
sanitized = $(addprefix $(SANITIZED)/,$(1))
TEST_PATH = $(subst $(space),:,$(abspath $(SANITIZED) $(sort $(dir $(call sanitized,$(TEST_HELPERS))))))

test-user:
	@scripts/need build test
	@$(MAKE) -s -j$(JOBS) BUILD=$(SANITIZED) SANITIZE=1 WERROR=1 all \
		$(call sanitized,$(UNIT_TESTS) $(TEST_HELPERS))
	@PATH="$(TEST_PATH):$$PATH" CMOCKA_MESSAGE_OUTPUT=TAP tests/run $(RESULTS) \
		$(call sanitized,$(UNIT_TESTS)) $(PROGRAM_TESTS)
