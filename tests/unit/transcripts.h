// Runs the Bel transcripts (*.belt) as tests. tests/README.md describes their format.
#ifndef TESTS_TRANSCRIPTS_H
#define TESTS_TRANSCRIPTS_H

#include <criterion/criterion.h>

// Adds a test for each transcript and mode, named like "run/conformance/core/after".
void register_transcripts(struct criterion_test_set *tests);

#endif
