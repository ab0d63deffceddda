// Puts a program's text into C, where it must never change the meaning of the code around it.
#ifndef BELC_C_TEXT_H
#define BELC_C_TEXT_H

#include "rt/core/buffer.h"

// Adds a string literal. A long one goes over several lines if `fold` is set.
void add_c_string(BelBuffer *out, const char *bytes, size_t length, bool fold);

// Adds the start of some text, as it may stand in a `//` comment.
void add_c_comment(BelBuffer *out, const char *bytes, size_t length);

// Writes the letters and digits of a name, for use inside an identifier.
enum { C_STEM_SIZE = 24 };
void make_c_stem(char stem[C_STEM_SIZE], const char *name);

// Adds a string literal of any bytes.
void add_c_bytes(BelBuffer *out, const char *bytes, size_t length);

#endif
