// Runs a program at a pace, and stops it when it has come far enough.
#ifndef BELC_STEPPING_H
#define BELC_STEPPING_H

#include "belc/debugger/debugger.h"
#include "belc/debugger/frames.h"

extern const BelStepper stepping_hooks;

// Sets the pace from a frame of the thread that is stopped. `is_before_form` says that the thread
// will go on by evaluating the form that it stopped at.
void set_pace(Debugger *debugger, Pace pace, const Frame *frame, bool is_before_form);

#endif
