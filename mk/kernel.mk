# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturn.ko, and the QEMU guest that runs it. scripts/guest-kernel says how to choose its kernel.

KDIR ?= /lib/modules/$(shell uname -r)/build
# GUEST_FLAVOUR or GUEST_IMAGE picks one kernel. Otherwise, the selftests run on both of these.
GUEST_FLAVOURS := $(or $(GUEST_FLAVOUR),$(if $(GUEST_IMAGE),own),amd64 6.12-rt-amd64)
GUEST_FLAVOUR := $(firstword $(GUEST_FLAVOURS))
RIG := tests/kernel/rig
GUEST_HELPERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/kernel/*.c tests/guest/*.c))
# A new test in tests/kernel/ is run by make test, and one in tests/guest/ by make test-more.
QUICK_GUEST_TESTS := $(wildcard tests/kernel/*.sh) tests/guest/soak.sh tests/guest/released-sysfs.sh
LONG_GUEST_TESTS := tests/guest/soak-long.sh tests/released/mixed.sh tests/guest/system-bus.sh
# The longest come first, so that the others run beside them.
GUEST_TESTS ?= $(LONG_GUEST_TESTS) \
	$(filter-out $(LONG_GUEST_TESTS),$(wildcard tests/guest/*.sh tests/kernel/*.sh))
GUEST_RUNS = $(addsuffix @$(GUEST_FLAVOUR),$(GUEST_TESTS)) \
	$(foreach flavour,$(filter-out $(GUEST_FLAVOUR),$(GUEST_FLAVOURS)), \
		$(addsuffix @$(flavour),$(filter tests/kernel/%,$(GUEST_TESTS))))
QUICK_GUEST_RUNS = $(addsuffix @$(GUEST_FLAVOUR),$(QUICK_GUEST_TESTS))
LONG_GUEST_RUNS = $(addsuffix @$(GUEST_FLAVOUR),$(LONG_GUEST_TESTS))
MORE_GUEST_RUNS = $(filter-out $(QUICK_GUEST_RUNS) $(LONG_GUEST_RUNS),$(GUEST_RUNS))
export BUILD

# $(call kbuild,HEADERS,DIRECTORY,ARGUMENTS). Kbuild writes beside its sources, so it is given a
# tree of links to them. Without the kernel's own vmlinux there is no BTF to generate.
kbuild = mkdir -p $(2)/lib && \
	cp -rsf $(abspath Kbuild include kernel) $(2) && cp -rsf $(abspath lib/link lib/wire) $(2)/lib && \
	$(MAKE) -C $(1) M=$(abspath $(2)) CONFIG_DEBUG_INFO_BTF_MODULES= $(3) modules

kbuild_with_rig = $(kbuild) && mkdir -p $(2)/$(RIG) && cp -sf $(abspath $(RIG))/* $(2)/$(RIG) && \
	$(MAKE) -C $(1) M=$(abspath $(2)/$(RIG)) CONFIG_DEBUG_INFO_BTF_MODULES= $(3) modules

.PHONY: modules selftests guest guest-module test-kernel test-debug-kernel demo-kernel lint-kernel
modules:
	@test -e "$(KDIR)/Makefile" || { \
		echo "There are no kernel headers in $(KDIR). Install linux-headers-$$(uname -r)" \
			"(kernel-devel on Fedora), or name their directory with KDIR=" >&2; exit 1; }
	+@$(call kbuild,$(KDIR),$(BUILD)/module)
	@cp $(BUILD)/module/saturn.ko $(BUILD)/saturn.ko
	@echo "Load it with: sudo insmod $(BUILD)/saturn.ko"

# For scripts/selftests, which runs them on this machine's own kernel.
selftests:
	@scripts/need build test
	@$(MAKE) -s -j$(JOBS) all modules $(GUEST_HELPERS) >/dev/null
	+@$(call kbuild_with_rig,$(KDIR),$(BUILD)/module,-s)
	@cp $(BUILD)/module/$(RIG)/saturn_rig.ko $(BUILD)
	@echo "Run them with: sudo scripts/selftests"

# $(call guest_kbuild,FLAVOUR,ARGUMENTS). Lint and the tests share these builds.
guest_kbuild = headers=$$(GUEST_FLAVOUR=$(1) scripts/guest-kernel headers) && \
	$(call kbuild_with_rig,"$$headers",$(BUILD)/guest-$(1),W=1 $(if $(WERROR),KCFLAGS=-Werror) $(2))

guest-module: guest-module/$(GUEST_FLAVOUR)

guest-module/%:
	+@$(call guest_kbuild,$*)

$(BUILD)/tests/kernel/%: $(BUILD)/obj/tests/kernel/%.o $(call objects,tests/kernel/support) \
		$(TEST_SUPPORT) $(LIBRARY)
	$(LINK) -lcmocka

$(BUILD)/tests/kernel/test_timestamps: $(addprefix $(BUILD)/obj/daemon/,phc.o ptp_clock.o)

$(BUILD)/tests/guest/%: $(BUILD)/obj/tests/guest/%.o $(TEST_SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -lcmocka

# All that scripts/guest puts into a guest.
guest:
	@scripts/need build test guest
	@$(MAKE) -s -j$(JOBS) WERROR=1 all guest-module $(GUEST_HELPERS)

test-kernel: guest
	@$(MAKE) -s -j$(JOBS) WERROR=1 $(addprefix guest-module/,$(GUEST_FLAVOURS))
	@tests/run $(RESULTS) $(GUEST_RUNS)

test-debug-kernel:
	@scripts/need build test guest debug-kernel
	@scripts/build-debug-kernel
	@$(MAKE) guest GUEST_FLAVOUR=debug
	@rm -rf $(RESULTS)-debug
	@GUEST_TIMEOUT=7200 tests/run $(RESULTS)-debug \
		$(addprefix tests/debug-kernel/,races.sh@debug garbage.sh@debug)
	@tests/run --total $(RESULTS)-debug

demo-kernel:
	@scripts/need build demo guest
	@$(MAKE) -s -j$(JOBS) all guest-module
	@scripts/guest --icount scripts/demo kernel examples/demo.conf

lint-kernel: WERROR := 1
lint-kernel:
	@scripts/need build guest lint
	+@$(call guest_kbuild,$(GUEST_FLAVOUR),-s C=2 CF=-Wsparse-error) && \
	scripts/tidy-module "$$headers" $(BUILD)/guest-$(GUEST_FLAVOUR) kernel/*.c $(RIG)/*.c
	+@$(MAKE) -s WERROR=1 $(addprefix guest-module/,$(GUEST_FLAVOURS))
