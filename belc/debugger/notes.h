// The record that the debugger keeps of the calls that are under way.
//
// The evaluator's stack has a mark for each form that waits for a value. While the debugger is on,
// it gives each mark a note: the latest form that came from the source, that form's environment,
// and the call that it is part of. Notes never change, so continuations can share them.
//
// A call adds a note to the mark of the form that made it, and so does a tail call, whose caller is
// thus still on record. While (f 1) runs, after (def f (x) (g x)) and (def g (y) (+ 1 (car y))):
//
//     mark   (car y) in g
//     mark   (+ 1 (car y)) in g  ->  (g x) in f  ->  (f 1) at top level
//
// A tail call of a function that the mark has already takes that one's place, so a loop stays in
// constant space.
#ifndef BELC_NOTES_H
#define BELC_NOTES_H

#include "rt/evaluate/machine.h"

// The fields of a note. One that has an earlier note is where its call began.
enum {
    NOTE_FORM,        // or nil
    NOTE_ENVIRONMENT, // or BEL_MISSING, if no form has been evaluated for it
    NOTE_CALL,        // or nil at top level
    NOTE_EARLIER,     // on the same mark, or nil
    NOTE_SIZE
};

// The fields of a call.
enum {
    CALL_FUNCTION,
    CALL_ARGUMENTS,
    CALL_BODY,
    CALL_SERIAL, // a later call has a greater one
    CALL_THREAD, // the serial of the first call in its thread or in its macro's expander, or 0
    CALL_SIZE
};

static inline BelInt call_serial(BelValue call) {
    return call == BEL_NIL ? 0 : BEL_UNFIX(bel_fields(call)[CALL_SERIAL]);
}

static inline BelInt call_thread(BelValue call) {
    return call == BEL_NIL ? 0 : BEL_UNFIX(bel_fields(call)[CALL_THREAD]);
}

// Starts zeroed.
typedef struct Recorder {
    BelInt serial, thread; // of the latest call
} Recorder;

// These two serve the hooks of BelStepper. The first returns the new note, or nil if it made none.
BelValue note_form(Recorder *recorder, BelMachine *m);
void note_entry(Recorder *recorder, BelMachine *m, BelValue pattern, BelValue environment,
                BelValue body);

// The note in a frame of the stack, or nil.
BelValue note_in(const BelSite *site, const BelValue *frame);

// Pushes a mark that has only this note.
void push_note(BelMachine *m, BelValue note);

// A frame of no words. The calls above it are taken to start from top level.
extern const BelMachineSite floor_site;

// A mark is given this site, and a call's serial for its form, when that call's return is awaited.
// See stepping.c.
extern const BelMachineSite awaited_mark_site;

#endif
