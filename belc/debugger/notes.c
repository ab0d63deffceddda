#include "belc/debugger/notes.h"

#include "rt/control/global.h"
#include "rt/io/origin.h"

enum {
    MOST_TAIL_CALLERS = 16,
    FURTHEST_MARK = 256 // in frames, which a deep recursion in the library may put in between
};

static BelStepKind pass_on(BelMachine *m, const BelValue *frame) {
    (void)m, (void)frame;
    return BEL_RETURN;
}

BEL_MACHINE_SITE(floor_site, pass_on, 0);

BelValue note_in(const BelSite *site, const BelValue *frame) {
    return site == &bel_mark_site.site || site == &awaited_mark_site.site ? frame[BEL_MARK_NOTE]
                                                                          : BEL_NIL;
}

void push_note(BelMachine *m, BelValue note) {
    BelValue mark[BEL_MARK_SIZE] = {BEL_NIL, BEL_NIL, BEL_NIL, BEL_NIL, [BEL_MARK_NOTE] = note};
    bel_push_frame(m, &bel_mark_site, mark);
}

static BelValue make_vector(BelVM *vm, size_t size, const BelValue *fields) {
    BelValue vector = bel_object(vm, BEL_KIND_VECTOR, size);
    for (size_t i = 0; i < size; i++)
        bel_fields(vector)[i] = fields[i];
    return vector;
}

static BelValue make_note(BelVM *vm, BelValue form, BelValue environment, BelValue call,
                          BelValue earlier) {
    return make_vector(vm, NOTE_SIZE, (BelValue[]){form, environment, call, earlier});
}

// What lies at the top of the stack

typedef struct Context {
    BelValue top_form; // of the top frame, if that is a mark; or nil
    BelValue top_note; // likewise
    BelValue call;     // of the nearest note, or nil
    BelValue macro;    // the latest call of a program's macro that is beside that note, or nil
    bool is_found;     // there is such a note, or a floor
    int distance;
} Context;

static bool look_at_frame(void *data, const BelSite *site, const BelValue *frame) {
    Context *context = data;
    BelValue note = note_in(site, frame);
    if (context->distance++ == 0 && site == &bel_mark_site.site) {
        context->top_form = frame[BEL_MARK_FORM];
        context->top_note = note;
    }
    if (note != BEL_NIL) {
        context->call = bel_fields(note)[NOTE_CALL];
        context->macro = frame[BEL_MARK_OWN_MACRO];
    }
    context->is_found = note != BEL_NIL || site == &floor_site.site;
    return !context->is_found && context->distance < FURTHEST_MARK;
}

static BelValue make_call(Recorder *recorder, BelVM *vm, BelValue f, BelValue arguments,
                          BelValue body, BelInt thread) {
    recorder->thread = thread;
    return make_vector(
        vm, CALL_SIZE,
        (BelValue[]){f, arguments, body, BEL_FIX(++recorder->serial), BEL_FIX(thread)});
}

static Context context_of(Recorder *recorder, const BelMachine *m) {
    Context context = {BEL_NIL, BEL_NIL, BEL_NIL, BEL_NIL, false, 0};
    bel_walk_stack(m->vm, m->sp, look_at_frame, &context);
    if (!context.is_found && context.distance == FURTHEST_MARK) {
        context.call = make_call(recorder, m->vm, BEL_NIL, BEL_NIL, BEL_NIL, recorder->thread);
        context.is_found = true;
    }
    return context;
}

// The note on top, or one to stand for it.
static BelValue present_note(BelVM *vm, const Context *context) {
    return context->top_note != BEL_NIL
               ? context->top_note
               : make_note(vm, BEL_NIL, BEL_MISSING, context->call, BEL_NIL);
}

static BelValue set_note(BelMachine *m, const Context *context, BelValue note) {
    bel_mark_form(m, context->top_form);
    return m->sp[BEL_MARK_NOTE - BEL_MARK_SIZE - 1] = note;
}

// Forms

// Whether a form looks as a person would write it. The library's macros put values where a person
// puts names, and their own variables are not symbols.
static bool is_written(BelVM *vm, BelValue form) {
    BelValue head = bel_car(vm, form);
    if (BEL_IS_CONS(head))
        head = BEL_CAR(head);
    return BEL_IS_SYMBOL(head) && head != BEL_LIT && head != BEL_SYM(QUOTE) &&
           (head != BEL_NIL || BEL_IS_SYMBOL(form));
}

BelValue note_form(Recorder *recorder, BelMachine *m) {
    BelVM *vm = m->vm;
    if (!is_written(vm, m->expression) || bel_seeks_place(m))
        return BEL_NIL;
    bool has_origin = bel_origins_find(vm, m->expression, &(BelWhere){0});
    if (!has_origin && bel_is_sealed(vm, m->environment))
        return BEL_NIL;
    Context context = context_of(recorder, m);
    const BelValue *old = bel_fields(present_note(vm, &context));
    return set_note(m, &context,
                    make_note(vm, has_origin ? m->expression : old[NOTE_FORM], m->environment,
                              old[NOTE_CALL], old[NOTE_EARLIER]));
}

// Calls

// `let` matches a pattern by calling a closure of it, which has the environment of the `let`.
static bool is_destructuring(const BelMachine *m, BelValue pattern, BelValue environment) {
    return environment == m->environment && !BEL_IS_SYMBOL(bel_car(m->vm, pattern)) &&
           (environment != BEL_NIL || bel_name_of(m->vm, m->function) == BEL_NIL);
}

// Forms such as `with`, `each` and `eif` work by calling closures, but nobody thinks of them as
// calls. Nor are the library's functions shown.
static bool is_part_of_caller(const BelMachine *m, BelValue pattern, BelValue environment,
                              BelValue body) {
    BelVM *vm = m->vm;
    return bel_car(vm, body) == vm->roots[BEL_ROOT_DO] || bel_is_temp(vm, bel_car(vm, pattern)) ||
           is_destructuring(m, pattern, environment) || bel_is_sealed(vm, environment);
}

static bool is_expander(BelVM *vm, BelValue f, BelValue macro_call) {
    return macro_call != BEL_NIL &&
           bel_element(vm, bel_global_value(vm, BEL_CAR(macro_call)), 2) == f;
}

// The notes that remain on a mark when a function with this body is called from it.
static BelValue callers_of(BelValue note, BelValue body) {
    int count = 0;
    for (BelValue rest = note; bel_fields(rest)[NOTE_EARLIER] != BEL_NIL; count++) {
        BelValue call = bel_fields(rest)[NOTE_CALL];
        rest = bel_fields(rest)[NOTE_EARLIER];
        if (bel_fields(call)[CALL_BODY] == body)
            return rest;
    }
    return count < MOST_TAIL_CALLERS ? note : bel_fields(note)[NOTE_EARLIER];
}

// With nothing below it, a compiled closure is a top-level form, and any other starts a thread.
// An expander counts as a thread too, so that stepping passes over it.
void note_entry(Recorder *recorder, BelMachine *m, BelValue pattern, BelValue environment,
                BelValue body) {
    BelVM *vm = m->vm;
    if (is_part_of_caller(m, pattern, environment, body) || bel_seeks_place(m))
        return;
    Context context = context_of(recorder, m);
    if (!context.is_found && BEL_IS_CLOSURE(m->function))
        return;
    bool is_apart = !context.is_found || is_expander(vm, m->function, context.macro);
    BelValue call = make_call(recorder, vm, m->function, m->value, body,
                              is_apart ? recorder->serial + 1 : call_thread(context.call));
    set_note(
        m, &context,
        make_note(vm, BEL_NIL, BEL_MISSING, call, callers_of(present_note(vm, &context), body)));
}
