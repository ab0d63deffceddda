# Needs an installed belc, with its bel.pc where pkg-config looks.
BELC ?= belc
CFLAGS ?= -O2 -Wall -Wextra
BEL_CFLAGS := $(shell pkg-config --cflags bel)
BEL_LIBS := $(shell pkg-config --libs bel)

till: till.c rules.c rules.h
	$(CC) $(CFLAGS) $(BEL_CFLAGS) till.c rules.c $(LDFLAGS) $(BEL_LIBS) -o $@

rules.c rules.h &: rules.bel
	$(BELC) emit --module rules rules.bel -o rules.c

.PHONY: check clean
check: till
	./till < till.in | diff till.out -

clean:
	rm -f till rules.c rules.h
