# SPDX-License-Identifier: GPL-2.0 OR MIT
# Every test program prints TAP. tests/run keeps each one's result for the closing count.

RESULTS := $(BUILD)/results
SANITIZED := $(BUILD)/sanitized
UNIT_TESTS := $(patsubst %.c,%,$(wildcard tests/unit/*.c))
TEST_SUPPORT := $(BUILD)/obj/libtest.a

$(TEST_SUPPORT): $(call objects,tests/support)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(TEST_SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -lcmocka

.PHONY: test test-user
test:
	@scripts/need build test guest
	@rm -rf $(RESULTS)
	@status=0; \
	$(MAKE) test-user || status=1; \
	$(MAKE) test-kernel || status=1; \
	tests/run --total $(RESULTS) && exit $$status

test-user:
	@scripts/need build test
	@$(MAKE) -s -j$(JOBS) BUILD=$(SANITIZED) SANITIZE=1 WERROR=1 all \
		$(addprefix $(SANITIZED)/,$(UNIT_TESTS))
	@PATH="$(abspath $(SANITIZED)):$$PATH" CMOCKA_MESSAGE_OUTPUT=TAP tests/run $(RESULTS) \
		$(addprefix $(SANITIZED)/,$(UNIT_TESTS)) $(wildcard tests/programs/*.sh)
