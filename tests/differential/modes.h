// Runs a batch in each of the ways that must agree.
#ifndef DIFFERENTIAL_MODES_H
#define DIFFERENTIAL_MODES_H

#include "tests/differential/generate.h"

// The first is the one that the others are compared with.
typedef enum Mode {
    MODE_EXACT,
    MODE_EVAL,
    MODE_RUN,
    MODE_BUILD,
    MODE_TIER,  // `eval`, with run-time code compiled early
    MODE_STALE, // `run`, with gates closed at random as well
    MODE_COUNT
} Mode;

extern const char *const mode_names[MODE_COUNT];

typedef struct Harness {
    Arena *arena; // cleared after each batch
    Grammar *grammar;
    const char *belc;
    const char *directory; // private, for the files of one run
} Harness;

typedef struct Outcome {
    int status;      // 128 and more for a signal
    const char *out; // a line for each program
    const char *err; // under `run`, with what --explain says
} Outcome;

Outcome run_batch(const Harness *harness, const Batch *batch, Mode mode);

// The first program that went wrong in `outcome`, or -1.
int first_difference(const Batch *batch, const Outcome *expected, const Outcome *outcome);

// The options and the environment of a batch, in words.
const char *describe_settings(const Harness *harness, const Batch *batch, Mode mode);

// Returns null if the file cannot be read.
char *read_text(Arena *arena, const char *path);

// Ends the command if the file cannot be written.
void save_batch(const Harness *harness, const Batch *batch, const char *path);

void remove_directory(const Harness *harness);

#endif
