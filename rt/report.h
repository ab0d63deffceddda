// The report of an error that nothing handled.
#ifndef BEL_REPORT_H
#define BEL_REPORT_H

#include "rt/buffer.h"

// Describes the error with which the last run ended.
void bel_report_error(BelVM *vm, BelBuffer *report, bool colour);

// Two parts of that: the sentence, with no line end, and a line for each call that was under way.
void bel_report_message(BelVM *vm, BelBuffer *report);
void bel_report_backtrace(BelVM *vm, BelBuffer *report);

#endif
