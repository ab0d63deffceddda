# The commands that are written in Bel. Each belc/tools/NAME/main.bel is compiled as a module and
# linked into belc, by belc1, which is belc without them. See belc/command/tool.h.

TOOL_NAMES = $(patsubst belc/tools/%/main.bel,%,$(wildcard belc/tools/*/main.bel))
TOOL_SOURCES = $(wildcard belc/tools/*.bel belc/tools/*/*.bel)
TOOL_OBJECTS = $(TOOL_NAMES:%=$(BUILD)/obj/tools/%.o)
TOOLS = $(TOOL_OBJECTS) $(BUILD)/obj/all_tools.o

$(BUILD)/belc1: $(COMMAND)
	$(CC) -no-pie -s $(CFLAGS) $(LDFLAGS) $^ $(COMPILER_LIBS) $(LIBS) -o $@

# As with the library, C that has come out the same is not compiled again.
$(TOOL_NAMES:%=$(BUILD)/tools/%.c): $(BUILD)/tools/%.c: $(BUILD)/tools/%.stamp ;
$(TOOL_NAMES:%=$(BUILD)/tools/%.stamp): $(BUILD)/tools/%.stamp: $(BUILD)/belc1 $(TOOL_SOURCES)
	@mkdir -p $(@D)
	$(BUILD)/belc1 emit --module $* belc/tools/$*/main.bel -o - > $(@D)/$*.new
	@cmp -s $(@D)/$*.new $(@D)/$*.c || mv $(@D)/$*.new $(@D)/$*.c
	@touch $@

# The tools take a fraction of a second to run, so the C compiler is not asked to try hard.
$(TOOL_OBJECTS): $(BUILD)/obj/tools/%.o: $(BUILD)/tools/%.c
	@mkdir -p $(@D)
	$(CC) -std=c11 -D_GNU_SOURCE -I. -Irt/include -Og -fno-asynchronous-unwind-tables -MMD -MP \
		-c $< -o $@

# A folder changes when a tool is added or removed.
$(BUILD)/obj/all_tools.o: belc/tools $(TOOL_NAMES:%=belc/tools/%) belc/command/tool.h
	@mkdir -p $(@D)
	@{ $(foreach name,$(TOOL_NAMES),echo 'extern const BelModule bel_emitted_$(name);';) \
	   echo 'const Tool all_tools[] = {'; \
	   echo '$(foreach name,$(TOOL_NAMES),{"$(name)", &bel_emitted_$(name)},) {0}};'; } \
		| $(CC) -std=c11 -D_GNU_SOURCE -I. -include belc/command/tool.h -x c -c - -o $@
