# SPDX-License-Identifier: GPL-2.0 OR MIT
# Each folder of lib/ is a layer with an archive of its own. FOLDER_USES names all the layers that it
# may use, from the highest down. The build stops if it includes another, or if the lists make a circle.

wire_USES :=
text_USES := wire
link_USES := wire
config_USES := link text wire
logic_USES := config $(config_USES)
status_USES := config $(config_USES)
traffic_USES := config $(config_USES)
safety_USES := config $(config_USES)
discovery_USES := traffic status $(status_USES)
concentrator_USES := discovery safety logic $(discovery_USES)
image_USES := status $(status_USES)
host_USES := link text wire
client_USES := host image $(image_USES)
sim_USES := config $(config_USES)
plan_USES := traffic $(traffic_USES)
commission_USES := concentrator $(concentrator_USES)
analyser_USES := host config $(config_USES)
gateway_USES :=

# From the highest down, as the linker needs them.
LAYERS := gateway analyser commission plan sim client host image concentrator discovery safety \
	traffic status logic config link text wire

archives = $(patsubst %,$(BUILD)/obj/lib/%.a,$(1))
LIBRARY := $(call archives,$(LAYERS))

define layer
$(call archives,$(1)): $(call objects,lib/$(1)) mk/layers.mk
	@scripts/check-layer $(1) '$($(1)_USES)' '$(LAYERS)'
	@mkdir -p $$(@D) && rm -f $$@
	$$(AR) rcs $$@ $$(filter %.o,$$^)
endef
$(foreach name,$(LAYERS),$(eval $(call layer,$(name))))
