// The debugger, which stops a program at an error that nothing handles, at `(break)` or at Ctrl-C,
// and takes commands and forms from a console.
//
// While it is on, all of the program's code runs in the evaluator, whose environments are exact.
// The evaluator tells it of each form and call: see notes.h. None of it is in the runtime, so an
// executable does not hold it.
#ifndef BELC_DEBUGGER_H
#define BELC_DEBUGGER_H

#include "belc/debugger/notes.h"
#include "belc/repl/console.h"
#include "belc/repl/display.h"

#include <signal.h>

// How far the program is to run.
typedef enum Pace {
    PACE_FREE,
    PACE_STEP,  // to the next form
    PACE_NEXT,  // to the next that is in the goal's call, or in an earlier one
    PACE_FINISH // until the goal's call has ended
} Pace;

// Adds the answer to (doc name), or returns false if the form is not that.
typedef bool DocAnswerer(BelVM *vm, BelValue form, BelBuffer *text);

typedef struct Debugger {
    BelStepper stepper; // first, so that its hooks can find the rest
    BelVM *vm;
    Console *console;
    Display *display;
    DocAnswerer *answer_doc;
    // Opens the console, if that is not open when the program first stops.
    void (*open_console)(struct Debugger *debugger);

    Recorder recorder;
    Pace pace;
    BelInt goal_serial, goal_thread;
    bool is_resuming; // at the form that it stopped before
    volatile sig_atomic_t is_interrupted;
    bool has_prompted;
    bool is_deaf;  // the commands have run out
    bool has_quit; // the last run was ended from the prompt, and needs no report

    bool closed_gates; // and must open them again
    int threshold;     // the bytecode tier's own
} Debugger;

// It starts off, and must not move. This defines `trace` and `untrace`, and may allocate.
void debugger_start(Debugger *debugger, Console *console, Display *display,
                    DocAnswerer *answer_doc);

// This is for when no Bel code is running. `break` is defined while the debugger is on.
void debugger_turn(Debugger *debugger, bool on);

// Comes before Bel code starts or goes on, and forgets any Ctrl-C until now.
void debugger_set_going(Debugger *debugger, Pace pace);

// As bel_conclude, for a run that may have been interrupted, or ended from the prompt.
int debugger_conclude(const Debugger *debugger, BelOutcome outcome);

// Makes a value for `err` that stops the program.
BelValue debugger_error_handler(const Debugger *debugger);

static inline bool debugger_is_on(const Debugger *debugger) {
    return debugger->vm->stepper != NULL;
}

// From now on Ctrl-C stops the program at its next form if the debugger is on. Otherwise, or if it
// comes again before that, it ends the run.
void debugger_catch_interrupts(Debugger *debugger);

#endif
