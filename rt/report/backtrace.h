// A backtrace of bounded size: repeats are folded, and the middle of a long one is left out.
#ifndef BEL_BACKTRACE_H
#define BEL_BACKTRACE_H

#include "rt/io/origin.h"

enum { BEL_BACKTRACE_LINES = 64 };

typedef struct BelBacktraceLine {
    BelWhere call;
    int period;     // this many lines, ending in this one,
    size_t repeats; // come this many more times
} BelBacktraceLine;

// Starts zeroed.
typedef struct BelBacktrace {
    BelBacktraceLine lines[BEL_BACKTRACE_LINES];
    int count;
    int matched;    // how much of one more repeat has been seen
    size_t omitted; // calls
    size_t added;
} BelBacktrace;

// Calls are added innermost first, and then it is ended.
void bel_backtrace_add(BelBacktrace *backtrace, const BelWhere *call);
void bel_backtrace_end(BelBacktrace *backtrace);

// A runaway recursion leaves more calls than anyone would wait to have counted.
static inline bool bel_backtrace_is_full(const BelBacktrace *backtrace) {
    return backtrace->added >= 1 << 24;
}

void bel_backtrace_print(BelVM *vm, BelBuffer *out, const BelBacktrace *backtrace);

#endif
