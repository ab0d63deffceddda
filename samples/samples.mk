# The languages written in Bel, and a short sample to watch.

PACKAGES += libsqlite3-dev

LANGUAGES = $(patsubst samples/%/main.bel,%,$(wildcard samples/*/main.bel))

.PHONY: samples demo
samples: $(LANGUAGES:%=$(BUILD)/samples/%)
test: samples

$(BUILD)/samples/%: samples/%/main.bel $(BUILD)/belc
	@mkdir -p $(@D)
	$(BUILD)/belc build $< -o $@

$(foreach name,$(LANGUAGES),$(eval \
	$(BUILD)/samples/$(name): $(wildcard samples/$(name)/*.bel samples/lib/*.bel)))

$(BUILD)/samples/amb: samples/amb.bel $(BUILD)/belc
	@mkdir -p $(@D)
	$(BUILD)/belc build $< -o $@

demo: $(BUILD)/samples/amb
	$<

# The Babel-17 workload: run with eval, and then compiled from --emit-bel.

MORE_BENCHMARKS += bench-babel17

$(BUILD)/samples/babel17: $(wildcard samples/babel17/runtime/*.bel)

.PHONY: bench-babel17
bench-babel17: $(BUILD)/samples/babel17
	tests/bench/babel17/run $(BUILD)/belc $< $(BUILD)/bench-babel17
