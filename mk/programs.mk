# SPDX-License-Identifier: GPL-2.0 OR MIT
# User space. SANITIZE=1 builds it with ASan and UBSan; give it a BUILD of its own.
#
# A topic's own mk/TOPIC.mk may add to:
#   PACKAGES   pkg-config names. A program links only those whose symbols it uses.
#   PROGRAMS   what make builds and make install puts into bin/. Its recipe is $(LINK).
#   PRODUCTS   what else make builds: examples, or a shared library, whose recipe is $(LINK_SHARED).

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
PACKAGES := libsystemd libnl-genl-3.0 json-c zlib libmodbus libpcap ncursesw

# All paths are relative, so checkouts share ccache's results. CCACHE= turns it off.
CCACHE ?= $(if $(findstring ccache,$(CC) $(shell command -v $(CC))),,$(shell command -v ccache))

# Looked up at first use, since make demo and make test install the packages first.
package_cflags = $(eval package_cflags := \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES))))$(package_cflags)
package_libs = $(eval package_libs := $(shell $(PKG_CONFIG) --libs $(PACKAGES)))$(package_libs)

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla \
	$(if $(WERROR),-Werror)
SANITIZERS := $(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)
LANGUAGE = -std=gnu11 -D_GNU_SOURCE -Iinclude -Ilib -I. $(package_cflags)
COMPILE = $(CCACHE) $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fno-semantic-interposition \
	-fdebug-prefix-map=$(CURDIR)=. $(CPPFLAGS) $(CFLAGS) $(SANITIZERS)
LINK = mkdir -p $(@D) && $(CC) $(CFLAGS) $(SANITIZERS) $(LDFLAGS) -pthread -Wl,--as-needed -o $@ \
	$(filter %.o,$^) $(filter %.so.1 %.a,$^) $(package_libs) -lm $(LDLIBS)
# The target's name is the soname. A prerequisite *.map lists the symbols to export.
LINK_SHARED = $(LINK) -shared -Wl,-soname,$(@F) -Wl,-z,defs \
	$(foreach map,$(filter %.map,$^),-Wl,--version-script=$(map))

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(addsuffix /*.c,$(1))))
include mk/layers.mk
PROGRAMS := $(BUILD)/saturnd $(BUILD)/saturnctl $(BUILD)/saturn-sim
PRODUCTS :=

.PHONY: libraries-present
libraries-present:
	@$(PKG_CONFIG) --exists $(PACKAGES) || { \
		echo "Libraries are missing ($(PACKAGES)). Run: scripts/need build" >&2; exit 1; }

$(BUILD)/obj/%.o: %.c | libraries-present
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(BUILD)/saturnd: $(call objects,daemon) $(LIBRARY)
	$(LINK)

$(BUILD)/saturnctl: $(call objects,tools/saturnctl) $(LIBRARY)
	$(LINK)

$(BUILD)/saturn-sim: $(call objects,tools/saturn-sim) $(LIBRARY)
	$(LINK)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
