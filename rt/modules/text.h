// What the files of the module `text` share. See stdlib/modules/text.bel.
#ifndef BEL_MODULES_TEXT_H
#define BEL_MODULES_TEXT_H

#include "rt/core/buffer.h"
#include "rt/core/text.h"

// Finds the UTF-8 of a string or a character, which is copied unless it is packed. For anything
// else this returns false, with an error requested that names `function`.
bool bel_text_argument(BelVM *vm, BelValue value, const char *function, BelText *text);

// Adds a value as `pr` shows it, except that nil is the empty string.
void bel_text_add_value(BelVM *vm, BelBuffer *buffer, BelValue value);

// Makes a string of what a scratch buffer holds.
BelValue bel_text_result(BelVM *vm, BelBuffer *buffer);

// text_unicode.c

bool bel_text_is_space(uint32_t code);

// How many columns of a terminal the UTF-8 takes.
size_t bel_text_columns(const char *bytes, size_t length);

BelValue bel_text_upper(BelVM *vm, BelValue string);
BelValue bel_text_lower(BelVM *vm, BelValue string);

// text_number.c

// Reads a number that has no space around it, or gives nil.
BelValue bel_text_parse_number(BelVM *vm, BelText text);

// Each adds the magnitude of an exact real, rounded with ties to even. The first takes an integer.
void bel_text_add_digits(BelVM *vm, BelBuffer *out, BelValue n, int base);
void bel_text_add_fixed(BelVM *vm, BelBuffer *out, BelValue x, int places);
void bel_text_add_scientific(BelVM *vm, BelBuffer *out, BelValue x, int places);
void bel_text_add_general(BelVM *vm, BelBuffer *out, BelValue x, int figures);

// text_format.c

BelValue bel_text_format(BelVM *vm, BelValue template, BelValue values);

#endif
