#include "belc/debugger/stepping.h"

#include "belc/debugger/stop.h"
#include "belc/repl/kept.h"

enum { MOST_SEARCHED = 2000 }; // pairs of a form, which may be circular

static const char passed_form[] = "%passed-form";

// Returning

static BelStepKind receive_awaited(BelMachine *m, const BelValue *mark) {
    Debugger *debugger = (Debugger *)m->vm->stepper;
    if (!debugger || debugger->pace != PACE_FINISH ||
        mark[BEL_MARK_FORM] != BEL_FIX(debugger->goal_serial))
        return BEL_RETURN;
    BelValue caller = mark[BEL_MARK_NOTE];
    while (bel_fields(caller)[NOTE_EARLIER] != BEL_NIL)
        caller = bel_fields(caller)[NOTE_EARLIER];
    push_note(m, caller);
    stop_program(debugger, m->sp, STOP_RETURN, m->value);
}

BEL_MACHINE_SITE(awaited_mark_site, receive_awaited, BEL_MARK_SIZE);

// The mark is in a segment, which other continuations may share. To them it only passes a value on,
// as it did before.
static void await_return(const Frame *frame) {
    frame->mark[BEL_MARK_FORM] = BEL_FIX(call_serial(frame->call));
    frame->mark[BEL_MARK_SIZE] = bel_site_word(&awaited_mark_site.site);
}

void set_pace(Debugger *debugger, Pace pace, const Frame *frame, bool is_before_form) {
    debugger_set_going(debugger, pace);
    debugger->goal_serial = call_serial(frame->call);
    debugger->goal_thread = call_thread(frame->call);
    debugger->is_resuming = is_before_form;
    keep_value(debugger->vm, passed_form, frame->form);
    if (pace == PACE_FINISH && frame->mark)
        await_return(frame);
}

// Forms

static bool is_within(BelValue part, BelValue form, int *pairs_left) {
    for (; BEL_IS_CONS(form) && (*pairs_left)-- > 0; form = BEL_CDR(form))
        if (BEL_CAR(form) == part || is_within(part, BEL_CAR(form), pairs_left))
            return true;
    return false;
}

// From the start of this, `:next` goes to the second line, and passes over (f x):
//
//     (let y (f x)
//       (g y))
static bool is_passed_over(BelVM *vm, BelValue form) {
    BelValue passed = kept_value(vm, passed_form);
    BelWhere here, there;
    return bel_origins_find(vm, form, &here) && bel_origins_find(vm, passed, &there) &&
           here.spot.line == there.spot.line && is_within(form, passed, &(int){MOST_SEARCHED});
}

static bool has_arrived(Debugger *debugger, const BelValue *note) {
    BelInt serial = call_serial(note[NOTE_CALL]);
    if (call_thread(note[NOTE_CALL]) != debugger->goal_thread)
        return false;
    if (debugger->is_resuming)
        return debugger->is_resuming = false;
    switch (debugger->pace) {
    case PACE_FREE:
        return false;
    case PACE_STEP:
        break;
    case PACE_NEXT:
        return serial < debugger->goal_serial ||
               (serial == debugger->goal_serial && !is_passed_over(debugger->vm, note[NOTE_FORM]));
    case PACE_FINISH: // by a continuation, which has left the awaited mark behind
        return serial < debugger->goal_serial;
    }
    return true;
}

// The prompt gives BEL_MISSING, or a value that is to stand for the form.
static BelStepKind receive_verdict(BelMachine *m, const BelValue *frame) {
    return m->value == BEL_MISSING ? bel_then_evaluate(m, frame[0], frame[1]) : BEL_RETURN;
}

static BEL_MACHINE_SITE(stopped_form_site, receive_verdict, 2);

// The heap is pinned while the runtime tries the program's hooks for purposes of its own.
static void before_form(BelMachine *m) {
    Debugger *debugger = (Debugger *)m->vm->stepper;
    if (m->vm->heap.pinned)
        return;
    BelValue note = note_form(&debugger->recorder, m);
    bool is_source = note != BEL_NIL && bel_fields(note)[NOTE_FORM] == m->expression;
    bool is_interrupted = debugger->is_interrupted && !bel_seeks_place(m);
    if (!is_interrupted && !(is_source && has_arrived(debugger, bel_fields(note))))
        return;
    BEL_PUSH(m, stopped_form_site, m->expression, m->environment);
    stop_program(debugger, m->sp, is_interrupted ? STOP_INTERRUPT : STOP_STEP,
                 bel_truth(is_source));
}

static void before_body(BelMachine *m, BelValue pattern, BelValue environment, BelValue body) {
    Debugger *debugger = (Debugger *)m->vm->stepper;
    if (!m->vm->heap.pinned)
        note_entry(&debugger->recorder, m, pattern, environment, body);
}

const BelStepper stepping_hooks = {before_form, before_body};
