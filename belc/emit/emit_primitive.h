// Writes primitives from their templates in primitives.def.
#ifndef BELC_EMIT_PRIMITIVE_H
#define BELC_EMIT_PRIMITIVE_H

#include "belc/emit/frame.h"

void emit_primitive(Writer *w, const Term *term);

// Writes a test whose value only decides the TERM_IF after it, as a jump to the label `otherwise`.
void emit_test(Writer *w, const Term *term, int otherwise);

// Makes sure of room in the nursery.
void emit_heap_check(Writer *w, int words);

// Writes a call, under `condition`, of a function of `vm`, `sp` and `more` arguments.
void emit_poll(Writer *w, const char *condition, const char *function, const char *more);

#endif
