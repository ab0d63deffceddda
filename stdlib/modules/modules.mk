# The standard modules. Each is one object, so that a program links only those that it imports: the
# text of NAME.bel, the natives of rt/modules/NAME.c and NAME_*.c, and what those use of the static
# libraries in ARCHIVES_NAME. See rt/import/standard.h.

PACKAGES += libutf8proc-dev libpcre2-dev
ARCHIVES_regex = libpcre2-8.a
ARCHIVES_text = libutf8proc.a

MODULE_NAMES = $(sort $(basename $(notdir $(wildcard stdlib/modules/*.bel))))
MODULES = $(MODULE_NAMES:%=$(BUILD)/obj/standard/standard_%.o) $(BUILD)/obj/standard/all_modules.o
module_natives = $(call objects,rt/modules/$(1).c rt/modules/$(1)_*.c)
COMPILE_INPUT = $(CC) -std=c11 -I. -fPIC -fdata-sections -include rt/import/standard.h -x c -c -

$(foreach name,$(MODULE_NAMES),$(eval \
	$(BUILD)/obj/standard/standard_$(name).o: $(call module_natives,$(name))))

$(BUILD)/obj/standard/standard_%.o: stdlib/modules/%.bel rt/import/standard.h stdlib/modules/modules.mk
	@mkdir -p $(@D)
	@{ echo 'static const char text[] = {'; od -An -v -td1 $< | sed 's/[0-9][0-9]*/&,/g'; echo '0};'; \
	   echo 'extern const BelModuleNative bel_$*_natives[];'; \
	   echo 'const BelStandardModule bel_importable_$* = {"$*", text,'; \
	   echo '$(if $(call module_natives,$*),bel_$*_natives,0)};'; } | $(COMPILE_INPUT) -o $@.text
	$(LD) -r $@.text $(call module_natives,$*) \
		$(foreach archive,$(ARCHIVES_$*),"$$($(CC) -print-file-name=$(archive))") -o $@
	@objcopy -w --keep-global-symbol='bel_*' $@
	@rm $@.text

# The folder changes when a module is added or removed.
$(BUILD)/obj/standard/all_modules.o: stdlib/modules rt/import/standard.h stdlib/modules/modules.mk
	@mkdir -p $(@D)
	@{ $(foreach name,$(MODULE_NAMES),echo 'extern const BelStandardModule bel_importable_$(name);';) \
	   echo 'const BelStandardModule *const bel_standard_modules[] = {'; \
	   echo '$(foreach name,$(MODULE_NAMES),&bel_importable_$(name),) 0};'; } | $(COMPILE_INPUT) -o $@
