// The report of an error that nothing handled.
#ifndef BEL_REPORT_H
#define BEL_REPORT_H

#include "rt/buffer.h"

// Describes the error with which the last run ended.
void bel_report_error(BelVM *vm, BelBuffer *report, bool colour);

#endif
