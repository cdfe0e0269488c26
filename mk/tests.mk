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
FUZZ_TEST := tests/programs/fuzz.sh
PROGRAM_TESTS := $(filter-out $(FUZZ_TEST),$(wildcard tests/programs/*.sh tests/programs/*.py))
TEST_SUPPORT := $(BUILD)/obj/libtest.a

$(TEST_SUPPORT): $(call objects,tests/support)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(TEST_SUPPORT) $(LIBRARY)
	$(LINK) -lcmocka

.PHONY: test test-all test-quick test-more test-long test-user test-fuzz user-tests-built

# $(call counted,TARGET...): runs them all, even after one has failed, and prints the count.
counted = rm -rf $(RESULTS); status=0; \
	for target in $(1); do $(MAKE) $$target || status=1; done; \
	tests/run --total $(RESULTS) $$status

test:
	+@$(call counted,test-quick)

test-all:
	+@$(call counted,test-quick test-more test-long test-cross test-proofs)

empty :=
space := $(empty) $(empty)
sanitized = $(addprefix $(SANITIZED)/,$(1))
TEST_PATH = $(subst $(space),:,$(abspath $(SANITIZED) $(sort $(dir $(call sanitized,$(TEST_HELPERS))))))
RUN_USER_TESTS = PATH="$(TEST_PATH):$$PATH" CMOCKA_MESSAGE_OUTPUT=TAP tests/run $(RESULTS) \
	$(call sanitized,$(UNIT_TESTS)) $(PROGRAM_TESTS)

user-tests-built:
	@scripts/need build test
	@$(MAKE) -s -j$(JOBS) BUILD=$(SANITIZED) SANITIZE=1 WERROR=1 all \
		$(call sanitized,$(UNIT_TESTS) $(TEST_HELPERS))

test-user: user-tests-built
	@$(RUN_USER_TESTS)

test-fuzz:
	@tests/run $(RESULTS) $(FUZZ_TEST)

# The programs' tests mostly wait, so guests run beside them, on half of the CPUs.
# The shell makes a background job ignore Ctrl-C, and env undoes that.
test-quick:
	@scripts/need build test guest
	@$(MAKE) user-tests-built
	@$(MAKE) guest
	@env --default-signal=INT TEST_JOBS=$${TEST_JOBS:-$$((($(JOBS) + 1) / 2))} \
		tests/run $(RESULTS) $(QUICK_GUEST_RUNS) & \
	$(RUN_USER_TESTS); status=$$?; \
	wait $$! && exit $$status

# What CI runs after make test.
test-more:
	@status=0; \
	$(MAKE) test-fuzz || status=1; \
	$(MAKE) test-kernel GUEST_RUNS='$(MORE_GUEST_RUNS)' || status=1; \
	exit $$status

test-long: guest
	@tests/run $(RESULTS) $(LONG_GUEST_RUNS)
