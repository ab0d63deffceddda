// Writes primitives from their templates in primitives.def.
#ifndef BELC_EMIT_PRIMITIVE_H
#define BELC_EMIT_PRIMITIVE_H

#include "belc/emit/frame.h"

void emit_primitive(Writer *w, const Term *term);

// Writes a test whose value only decides the TERM_IF after it, as a jump to `label` if it gives
// `truth`.
void emit_test(Writer *w, const Term *term, bool truth, const char *label, bool is_exit);

// The C for a primitive that tests one operand, and has no slow path.
const char *test_of(Writer *w, Primitive primitive, const char *operand);

#endif
