# The languages written in Bel, and a short sample to watch.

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
