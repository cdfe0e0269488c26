# SPDX-License-Identifier: GPL-2.0 OR MIT
# make campaign [SCENARIOS=N] [FIRST_SEED=N]   random faults in virtual time, on every CPU
# make campaign SEED=N                         the story of one scenario
# make mutants [RULE=WORD]                     removes each rule in turn, and a test must notice

SCENARIOS ?= 1000000
FIRST_SEED ?= 1
# The scenarios that one process runs.
SHARE := 10000
CAMPAIGN := tests/campaign/campaign
CAMPAIGN_PARTS = $(call objects,tests/campaign) $(TEST_SUPPORT) $(LIBRARY)
UNIT_TESTS += $(CAMPAIGN)

$(BUILD)/$(CAMPAIGN): $(CAMPAIGN_PARTS)
	$(LINK) -lcmocka

.PHONY: campaign mutants
campaign:
	@scripts/need build test
	@$(MAKE) -s -j$(JOBS) $(BUILD)/$(CAMPAIGN)
ifdef SEED
	@$(BUILD)/$(CAMPAIGN) --replay $(SEED)
else
	@awk 'BEGIN { for (at = 0; at < $(SCENARIOS); at += $(SHARE)) \
		printf "%d %.0f\n", ($(SCENARIOS) - at < $(SHARE) ? $(SCENARIOS) - at : $(SHARE)), \
			at + $(FIRST_SEED) }' | \
		xargs -P $(JOBS) -n 2 $(BUILD)/$(CAMPAIGN)
endif

MUTANT_TESTS = $(filter-out campaign,$(shell awk '/^@/ { print $$3 }' tests/mutants/*.rules))
mutants:
	@scripts/need build test
	@$(MAKE) -s -j$(JOBS) $(CAMPAIGN_PARTS) $(MUTANT_TESTS:%=$(BUILD)/obj/tests/unit/%.o)
	@BUILD=$(BUILD) COMPILE='$(CC) $(LANGUAGE) $(SANITIZERS)' \
		LIBRARIES='$(TEST_SUPPORT) $(LIBRARY) -lcmocka -lz -lm' tests/mutants/run $(RULE)

TEST_HELPERS += tests/model/role-transitions tests/model/role-waits
$(BUILD)/tests/model/role-transitions: $(BUILD)/obj/tests/model/transitions.o $(LIBRARY)
	$(LINK)
$(BUILD)/tests/model/role-waits: $(BUILD)/obj/tests/model/waits.o $(TEST_SUPPORT) $(LIBRARY)
	$(LINK) -lcmocka
