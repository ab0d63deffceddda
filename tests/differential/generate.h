// Random programs, kept as the trees of the rules that made them so that they can be shrunk.
#ifndef DIFFERENTIAL_GENERATE_H
#define DIFFERENTIAL_GENERATE_H

#include "tests/differential/grammar.h"

#include <stdio.h>

typedef struct Phrase {
    const Kind *kind;
    const Rule *rule;
    const char *names[2][LETTERS]; // new ones, then old ones
    struct Phrase **parts;         // for the rule's holes
} Phrase;

// Programs that share a file, and so all that the compiler knows of a whole program.
typedef struct Batch {
    uint64_t seed;
    unsigned features;
    int count;
    Phrase **programs;
} Batch;

// The same seed and grammar give the same batch, of at most `most` programs.
Batch generate_batch(Arena *arena, Grammar *grammar, uint64_t seed, int most);

Phrase *simplest_phrase(Arena *arena, Grammar *grammar, const Kind *kind);

// The prelude takes the first line, and each program one more.
void write_batch(FILE *file, const Grammar *grammar, const Batch *batch);

#endif
