// Builds the table of the lazy cells at each site of a function. See BelCode.
//
// One site mostly has the cells of the site before it, or one more, so their lists share tails.
#ifndef BELC_LAZY_TABLE_H
#define BELC_LAZY_TABLE_H

#include "belc/ir/ir.h"

typedef VECTOR(int) Numbers;

typedef struct LazyTable {
    Numbers sites; // the list of each, or 0
    Numbers links; // a number and the rest of a list, for each link
    Map shared;
} LazyTable;

// The list of a number and then those of `rest`, which may be 0.
int lazy_link(Arena *arena, LazyTable *table, int number, int rest);

// The table's elements, or none if every list is empty.
Numbers finish_lazy_table(Arena *arena, const LazyTable *table);

#endif
