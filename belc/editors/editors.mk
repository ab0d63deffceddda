# Installs the editors' files where each editor looks for them. Included by install.mk.
.PHONY: install-editors bench-editing

PACKAGES += neovim
MORE_BENCHMARKS += bench-editing

VIM_FILES = $(patsubst belc/editors/vim/%,%,$(wildcard belc/editors/vim/*/*))
TEXTMATE_FILES = $(notdir $(wildcard belc/editors/textmate/*))

# Each is SOURCE:DESTINATION. Only Neovim reads Lua.
EDITOR_FILES = emacs/bel-mode.el:share/emacs/site-lisp/bel-mode.el \
	$(foreach file,$(VIM_FILES),vim/$(file):share/nvim/site/$(file)) \
	$(foreach file,$(filter %.vim,$(VIM_FILES)),vim/$(file):share/vim/vimfiles/$(file)) \
	$(foreach file,$(TEXTMATE_FILES),textmate/$(file):share/belc/textmate/$(file))
INSTALLED += $(foreach pair,$(EDITOR_FILES),$(lastword $(subst :, ,$(pair))))

install: install-editors
install-editors:
	for pair in $(EDITOR_FILES); do \
		install -D -m 644 "belc/editors/$${pair%:*}" "$(ROOT)/$${pair#*:}" || exit; done

bench-editing: $(BUILD)/belc
	tests/bench/editing $(BUILD)/belc
