# libbel as one file of C, for a host to copy into its own tree. Included by install.mk.
.PHONY: amalgamation

AMALGAMATION = $(BUILD)/amalgamation/bel.c $(BUILD)/amalgamation/bel.h
AMALGAMATED = $(patsubst $(BUILD)/obj/%.o,%.c,$(BARE_RT) $(SHARED_PASSES) $(TIER)) $(BUILD)/library.c
AMALGAMATED_MODULES = rt/modules/shared_library.h $(wildcard rt/modules/*.c) $(MODULE_TEXTS) \
	$(BUILD)/standard/all_modules.c
module_library = $(if $(ARCHIVES_$(1)),\
	--library $(1) $(ARCHIVES_$(1)) $(HEADER_$(1)) '$(call module_natives,$(1))')

amalgamation: $(AMALGAMATION)

# The archive stands for every header that the sources include.
$(BUILD)/amalgamation/bel.c: belc/install/amalgamate belc/install/amalgamation.in \
		$(BUILD)/libbel.a $(AMALGAMATED_MODULES) $(LIBRARY_NOTICES)
	@mkdir -p $(@D)
	{ awk '{ sub(/@VERSION@/, "$(VERSION)"); sub(/@NEXT@/, NR + 1); print }' \
		belc/install/amalgamation.in && \
	  $(call print_notices,$(LIBRARY_NOTICES)) | sed 's,^,// ,; s, *$$,,' && \
	  belc/install/amalgamate --cc '$(CC)' -I . -I $(BUILD) --core $(AMALGAMATED) \
		--modules $(AMALGAMATED_MODULES) \
		$(foreach name,$(MODULE_NAMES),$(call module_library,$(name))); } > $@

$(BUILD)/amalgamation/bel.h: rt/include/bel.h
	install -D -m 644 $< $@
