// The report of an error that nothing handled.
#ifndef BEL_REPORT_H
#define BEL_REPORT_H

#include "rt/core/buffer.h"

// Describes the error with which the last run ended: its place, a sentence, the line of source, any
// hint, and a backtrace. These allocate, and never collect.
void bel_report_error(BelVM *vm, BelBuffer *out, bool colour);

// Two parts of that: the sentence, with no line end, and a line for each call that was under way.
void bel_report_message(BelVM *vm, BelBuffer *out);
void bel_report_backtrace(BelVM *vm, BelBuffer *out);

#endif
