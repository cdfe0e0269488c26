# SPDX-License-Identifier: GPL-2.0 OR MIT
# make bench [BENCH='SECTION...'] [CYCLES=N]   see docs/performance.md

BENCH_FLAVOUR := 6.12-rt-amd64
BARE_LDISC := tests/bench/bare
BENCH_PROGRAMS := $(patsubst tests/bench/%.c,$(BUILD)/tests/bench/bench-%,$(wildcard tests/bench/*.c))

$(BUILD)/tests/bench/bench-%: $(BUILD)/obj/tests/bench/%.o $(call objects,tests/bench/support) \
		$(addprefix $(BUILD)/obj/tests/kernel/support/,card.o rig.o) $(TEST_SUPPORT) $(LIBRARY)
	$(LINK) -lcmocka

.PHONY: bench bench-ldisc
bench-ldisc:
	+@headers=$$(GUEST_FLAVOUR=$(BENCH_FLAVOUR) scripts/guest-kernel headers) && \
	directory=$(abspath $(BUILD)/guest-$(BENCH_FLAVOUR)/$(BARE_LDISC)) && mkdir -p "$$directory" && \
	cp -sf $(abspath $(BARE_LDISC))/* "$$directory" && \
	$(MAKE) -C "$$headers" M="$$directory" CONFIG_DEBUG_INFO_BTF_MODULES= W=1 modules

bench:
	@scripts/need build test guest bench
	@$(MAKE) -s -j$(JOBS) all $(BENCH_PROGRAMS) guest-module/amd64 guest-module/$(BENCH_FLAVOUR) \
		bench-ldisc
	@PYTHONDONTWRITEBYTECODE=1 tests/bench/run $(if $(CYCLES),--cycles $(CYCLES)) $(BENCH)
