// A stopped program, and the prompt that it waits at.
//
// The prompt is a frame on top of the stopped thread's stack. So a form that is typed there runs
// within the thread's dynamic bindings, may leave by a continuation, and may stop in its turn.
#ifndef BELC_STOP_H
#define BELC_STOP_H

#include "belc/debugger/debugger.h"
#include "belc/debugger/frames.h"

// Why the program stopped, and what the stop's value is.
typedef enum StopKind {
    STOP_ERROR,     // the error, with the rest in the VM's roots
    STOP_BREAK,     // the arguments of `break`
    STOP_RETURN,    // the value that is being returned
    STOP_STEP,      // t
    STOP_INTERRUPT, // t if it is before a form of the source, as a step is
} StopKind;

// The fields of a stop, which is a vector in the heap.
enum {
    STOP_KIND,
    STOP_VALUE,
    STOP_PROMPT, // a continuation of the prompt's frame, which takes nil or a list of a result
    STOP_OUTER,  // the stop at whose prompt this one came about, or nil
    STOP_LEVEL,  // from 1
    STOP_FRAME,  // the number of the selected frame
    STOP_PACE,   // at which to go on with the result of the form that is running, or nil
    STOP_ATOMIC, // the thread's own state of core.atomic
    STOP_SIZE
};

// Says why, and prompts. `sp` is the end of a complete stack, whose top frame gets the value that
// the program goes on with.
_Noreturn void stop_program(Debugger *debugger, BelValue *sp, StopKind kind, BelValue value);

// What the commands work with. It is good until the next collection.
typedef struct Prompt {
    Debugger *debugger;
    BelVM *vm;
    BelValue *sp; // the start of the prompt's frame
    BelValue *stop;
    Frame frame; // the selected one
} Prompt;

// Lets the program go on: with the value of `form`, unless that is BEL_MISSING.
_Noreturn void let_run(const Prompt *prompt, Pace pace, BelValue form);

// Gives up the stopped computation: for the prompt outside this one, or for good.
_Noreturn void leave_level(const Prompt *prompt);
_Noreturn void leave_run(const Prompt *prompt);

// Prints the selected frame and its line of source, after a label.
void show_place(const Prompt *prompt, const char *label);

#endif
