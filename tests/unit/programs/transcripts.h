// Runs the Bel transcripts (*.belt) as tests. tests/README.md describes their format.
#ifndef TESTS_TRANSCRIPTS_H
#define TESTS_TRANSCRIPTS_H

#include <criterion/criterion.h>

// Adds a test for each transcript and mode, named like "run/conformance/core/after".
void register_transcripts(struct criterion_test_set *tests);

// Runs `text` as a transcript. Failures are reported at its lines, as if it were the file `path`.
void check_transcript(const char *path, const char *text, const char *mode);

#endif
