// Runs a function of the program's on a probe, such as (lit num . ...), with effects refused. If it
// does not look into the probe's hidden parts, it would do the same for any value of that form.
// A change to anything that it has read ends the review of the hooks.
#ifndef BEL_TRIAL_H
#define BEL_TRIAL_H

#include "rt/core/vm.h"

typedef struct BelTrial {
    BelVM *vm;
    BelValue hidden;      // a pair, which owns the hidden parts
    bool reads_only_code; // a global that holds data, which may keep changing, fails the trial
    BelValue probe;
    int watched;
} BelTrial;

// A new pair that a function must not look into.
BelValue bel_hidden_pair(const BelTrial *trial);

// Gives the value of `f`, or BEL_MISSING if the trial fails. The probe is the first argument. The
// program must be suspended.
BelValue bel_trial_run(BelTrial *trial, BelValue f, BelValue arguments);

#endif
