// The natives of the module `csv`. Those that read use a stream's gathered text, and if that is too
// short give the number of bytes to gather: see rt/io/saved_text.h.
#ifndef BEL_CSV_H
#define BEL_CSV_H

#include "rt/core/value.h"

// The separator that the text names or seems to use. Unless `may_wait`, a first row with just one
// candidate settles it.
BelValue bel_csv_separator(BelVM *vm, BelValue stream, BelValue may_wait);

// Gives `c` if it can be a separator.
BelValue bel_csv_check_separator(BelVM *vm, BelValue c);

// The rows that are there whole, or nil at the end. What they are depends on `header`:
//
//     nil        lists of strings
//     t          just one row, as a list of symbols
//     symbols    tables with those keys
BelValue bel_csv_rows(BelVM *vm, BelValue stream, BelValue separator, BelValue loose,
                      BelValue header);

// The CSV for a list of rows, as a string.
BelValue bel_csv_text(BelVM *vm, BelValue rows, BelValue separator, BelValue guard, BelValue lf);

#endif
