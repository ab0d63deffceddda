# The standard modules. Each is one object, so that a program links only those that it imports: the
# text of NAME.bel, the natives of rt/modules/NAME.c and NAME_*.c, and what those use of the static
# library in ARCHIVES_NAME, whose header is HEADER_NAME. See rt/import/standard.h.

PACKAGES += libutf8proc-dev libpcre2-dev
ARCHIVES_regex = libpcre2-8.a
HEADER_regex = pcre2.h
ARCHIVES_text = libutf8proc.a
HEADER_text = utf8proc.h

MODULE_NAMES = $(sort $(basename $(notdir $(wildcard stdlib/modules/*.bel))))
MODULES = $(MODULE_NAMES:%=$(BUILD)/obj/standard/standard_%.o) $(BUILD)/obj/standard/all_modules.o
MODULE_TEXTS = $(MODULE_NAMES:%=$(BUILD)/standard/%_module.c)
module_sources = $(wildcard rt/modules/$(1).c rt/modules/$(1)_*.c)
module_natives = $(call objects,$(call module_sources,$(1)))
COMPILE_DATA = $(CC) -std=c11 -I. -fPIC -fdata-sections -c

$(foreach name,$(MODULE_NAMES),$(eval \
	$(BUILD)/obj/standard/standard_$(name).o: $(call module_natives,$(name))))

$(MODULE_TEXTS): $(BUILD)/standard/%_module.c: stdlib/modules/%.bel belc/install/describe-module \
		stdlib/modules/modules.mk
	@mkdir -p $(@D)
	@belc/install/describe-module $< $(call module_sources,$*) > $@

$(BUILD)/obj/standard/standard_%.o: $(BUILD)/standard/%_module.c rt/import/standard.h
	@mkdir -p $(@D)
	@$(COMPILE_DATA) $< -o $@.text
	$(LD) -r $@.text $(call module_natives,$*) \
		$(foreach archive,$(ARCHIVES_$*),"$$($(CC) -print-file-name=$(archive))") -o $@
	@$(OBJCOPY) -w --keep-global-symbol='bel_*' $@
	@rm $@.text

# The folder changes when a module is added or removed.
$(BUILD)/standard/all_modules.c: stdlib/modules stdlib/modules/modules.mk
	@mkdir -p $(@D)
	@printf '%s\n' '#include "rt/include/bel.h"' \
		'#define ALL(module) $(foreach name,$(MODULE_NAMES),module($(name)))' \
		'BEL_ONLY_MODULES(ALL);' > $@

$(BUILD)/obj/standard/all_modules.o: $(BUILD)/standard/all_modules.c rt/include/bel.h
	@mkdir -p $(@D)
	@$(COMPILE_DATA) $< -o $@
