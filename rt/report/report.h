// The report of an error that nothing handled.
#ifndef BEL_REPORT_H
#define BEL_REPORT_H

#include "rt/io/excerpt.h"

// Describes the error with which the last run ended: its place, a sentence, the line of source, any
// hint, and a backtrace. These allocate, and never collect.
void bel_report_error(BelVM *vm, BelBuffer *out, bool colour);

// Two parts of that: the sentence, with no line end, and a line for each call that was under way.
// The second returns the spot of the outermost call if that is in no definition, or else no place.
void bel_report_message(BelVM *vm, BelBuffer *out);
BelSpot bel_report_backtrace(BelVM *vm, BelBuffer *out);

// The sentence without the error's value before it, if there is one; and the place.
void bel_report_sentence(BelVM *vm, BelBuffer *out);
BelSpot bel_report_spot(BelVM *vm);

// `load` keeps no text. If a spot has none, this reads its file again, into `text`.
void bel_recover_text(BelSpot *spot, BelBuffer *text);

#endif
