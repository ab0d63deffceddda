// Finds the names that a word could be the start of.
#ifndef BELC_COMPLETION_H
#define BELC_COMPLETION_H

#include "rt/core/value.h"

#include <stdio.h>

typedef struct Matches {
    const char **names; // which the caller frees
    size_t count;
    size_t common; // the length of the start that they share
    size_t longest;
} Matches;

// Looks among the globals, the names that imports have given, and the keys of the list `others`.
Matches find_matches(BelVM *vm, BelValue others, const char *start, size_t length);

// Prints them in columns, from the next line.
void list_matches(const Matches *matches, FILE *output);

#endif
