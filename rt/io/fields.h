// What JSON and CSV share: tables with symbols for keys, and numbers as decimals.
#ifndef BEL_FIELDS_H
#define BEL_FIELDS_H

#include "rt/core/buffer.h"

// Makes a table from `count` symbols, each followed by its value. Of two values for one key the
// later wins.
BelValue bel_table_of_fields(BelVM *vm, const BelValue *fields, size_t count);

// Adds a native real number in decimal: exactly if its digits end, and otherwise as the nearest
// float. Returns false if it is complex, or needs a float and is too large for one.
bool bel_add_decimal(BelVM *vm, BelBuffer *out, BelValue number);

// Ends with `out-of-memory` if text that is being written has outgrown the heap's limit.
void bel_check_written(BelVM *vm, BelBuffer *out);

#endif
