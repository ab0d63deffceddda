// Turns Bel values into a module's tables of pairs and atoms, keeping sharing and cycles.
#ifndef BELC_DATA_H
#define BELC_DATA_H

#include "belc/base/program.h"

typedef struct Data {
    Program *program;
    Map references; // how many times each pair is referred to
    Map datums;     // plus one
    VECTOR(BelValue) pairs;
    BelBuffer atoms; // C text
    int atom_count;
} Data;

// Every value is first counted, and only then given its datum.
void data_count(Data *data, BelValue value);
int data_datum(Data *data, BelValue value);

// Writes the arrays `pairs`, `origins` and `atoms`.
void data_write(Data *data, BelBuffer *out);

#endif
