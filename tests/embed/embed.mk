# Hosts that embed Bel: the checks under ThreadSanitizer and of the amalgamation, and the comparison
# with Lua.
.PHONY: sanitize-threads check-amalgamation bench-embed

PACKAGES += liblua5.4-dev dpkg-dev cmake locales
MORE_BENCHMARKS += bench-embed
HOST = $(CC) -std=c11 -D_GNU_SOURCE -Irt/include -I$(@D) $(CFLAGS) $(LDFLAGS)

$(BUILD)/embed/%.c: tests/embed/%.bel $(BUILD)/belc
	@mkdir -p $(@D)
	$(BUILD)/belc emit --module $* $< -o $@

$(BUILD)/embed/%.c: tests/bench/embed/%.bel $(BUILD)/belc
	@mkdir -p $(@D)
	$(BUILD)/belc emit --module $* $< -o $@

$(BUILD)/embed/threads: tests/embed/threads.c $(BUILD)/embed/greetings.c $(BUILD)/libbel.a
	$(HOST) $^ $(LIBS) -pthread -o $@

sanitize-threads:
	$(MAKE) BUILD=$(BUILD)/tsan CFLAGS='-O1 -g -fsanitize=thread' $(BUILD)/tsan/embed/threads
	$(BUILD)/tsan/embed/threads

# `make test` compiles the amalgamation once, with no optimisation. This takes some minutes.
TEST_NEEDS += $(AMALGAMATION)

check-amalgamation: $(AMALGAMATION) $(BUILD)/belc $(BUILD)/run-tests
	tests/embed/check-amalgamation $(BUILD)

# Both libraries are static, so that neither pays for calls through a linkage table.
$(BUILD)/embed/bench: tests/bench/embed/main.c tests/bench/embed/game.c $(BUILD)/embed/calls.c $(BUILD)/libbel.a
	$(HOST) $$(pkg-config --cflags lua5.4) $^ -l:liblua5.4.a $(LIBS) -pthread -o $@

bench-embed:
	@if pkg-config --exists lua5.4; then $(MAKE) -s $(BUILD)/embed/bench && $(BUILD)/embed/bench; \
		else echo 'skipping bench-embed: Lua 5.4 is not installed (liblua5.4-dev)'; fi

$(BUILD)/obj/tests/unit/embed/install.o: COMPILE += -DBEL_LINK_FLAGS='"$(filter -fsanitize=%,$(CFLAGS))"'
