// The state of the evaluator, shared by its files.
//
// The evaluator is a loop over steps. Pending work is a frame on the Bel stack, whose site says
// which step takes the value. A step that fails calls the handler and does not return.
#ifndef BEL_MACHINE_H
#define BEL_MACHINE_H

#include "rt/control/control.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/evaluate/evaluate.h"

// What a search for a place gives to its `where` frame. The place is in BEL_ROOT_HOLDER and
// core.place_key. The key nil means that the holder is itself a location, made by Bel code.
#define BEL_LOCATED BEL_MARKER(5)

typedef enum BelStepKind {
    BEL_EVALUATE, // `expression` in `environment`
    BEL_APPLY,    // `function` to `value`, called from `environment`
    BEL_RETURN    // `value` to the top frame
} BelStepKind;

typedef struct BelMachine {
    BelVM *vm;
    BelValue *sp;
    BelValue expression;
    BelValue environment;
    BelValue function;
    BelValue value;
    BelInt effort; // spent since the last call of a function
} BelMachine;

// Takes `m->value`, with its frame already popped.
typedef BelStepKind BelReceiver(BelMachine *m, const BelValue *frame);

typedef struct BelMachineSite {
    BelSite site;
    BelReceiver *receive;
} BelMachineSite;

BelValue bel_machine_run(BelMachine *m, const BelValue *base, BelStepKind step);
BelValue bel_machine_resume(BelVM *vm, BelValue *sp, BelValue value);
extern const BelCode bel_machine_code;

#define BEL_MACHINE_SITE(name, receiver, words) \
    const BelMachineSite name = {{&bel_machine_code, words, 0, 0, 0}, receiver}; \
    enum { name##_words = (words) }

static inline void bel_push_frame(BelMachine *m, const BelMachineSite *site,
                                  const BelValue *words) {
    BelValue *sp = m->sp;
#pragma GCC unroll 8
    for (int i = 0; i < site->site.size; i++)
        sp[i] = words[i];
    sp[site->site.size] = bel_site_word(&site->site);
    m->sp = sp + site->site.size + 1;
}

#define BEL_PUSH(m, site, ...) \
    do { \
        const BelValue pushed[] = {__VA_ARGS__}; \
        _Static_assert(sizeof pushed == site##_words * sizeof(BelValue), \
                       "the values fill the frame"); \
        bel_push_frame(m, &(site), pushed); \
    } while (0)

static inline void bel_push_mark(BelMachine *m, const BelMachineSite *site) {
    *m->sp++ = bel_site_word(&site->site);
}

static inline BelStepKind bel_then_evaluate(BelMachine *m, BelValue expression,
                                            BelValue environment) {
    m->expression = expression;
    m->environment = environment;
    return BEL_EVALUATE;
}

static inline BelStepKind bel_then_apply(BelMachine *m, BelValue f, BelValue arguments) {
    m->function = f;
    m->value = arguments;
    return BEL_APPLY;
}

// Accepts BEL_FAIL.
static inline BelStepKind bel_then_return(BelMachine *m, BelValue value) {
    m->value = value == BEL_FAIL ? bel_native_return(m->vm, m->sp, value) : value;
    return BEL_RETURN;
}

// The value of a literal or a quotation.
static inline BelValue bel_constant(BelVM *vm, BelValue value) {
    return BEL_UNLIKELY(vm->globals.observer) ? bel_tell_observer(vm, BEL_INPUT_CONSTANT, value)
                                              : value;
}

static inline _Noreturn void bel_machine_fail(BelMachine *m, const char *name, const char *detail,
                                              BelValue culprit) {
    bel_fail(m->vm, name, detail, culprit);
    bel_signal(m->vm, m->sp);
}

// A mark is a frame that tells reports what the evaluator is doing. A form in tail position reuses
// the mark on top, so marks never pile up. Each field is a form, or nil.
enum {
    BEL_MARK_FORM,      // the latest form to be evaluated
    BEL_MARK_MACRO,     // the latest macro call, since its expansion is in no source
    BEL_MARK_OWN_MACRO, // the latest call of a macro that is not the library's
    BEL_MARK_CALL,      // the first function call, whose body may hold the latest form
    BEL_MARK_NOTE,      // a stepper's own, and no form
    BEL_MARK_SIZE
};

_Static_assert(BEL_MARK_FORM < BEL_MARK_MACRO && BEL_MARK_MACRO < BEL_MARK_OWN_MACRO &&
                   BEL_MARK_OWN_MACRO < BEL_MARK_CALL,
               "a trace tries the fields in this order");

// What a debugger puts in the VM, to follow the evaluator. Each hook may push frames, and the first
// need not return.
typedef struct BelStepper {
    // `m->expression`, which is not a literal, is about to be evaluated.
    void (*before_form)(BelMachine *m);
    // `m->function`, which has these parts, is about to be matched to `m->value`.
    void (*before_body)(BelMachine *m, BelValue pattern, BelValue environment, BelValue body);
} BelStepper;

// evaluate.c
extern const BelMachineSite bel_mark_site;
BelStepKind bel_step_body(BelMachine *m, BelValue body, BelValue environment);
void bel_mark_form(BelMachine *m, BelValue form);

// Unless `late` is nil, the expansion of a program's macro goes to bel_step_late_expansion with it.
BelStepKind bel_step_late_macro(BelMachine *m, BelValue macro, BelValue call, BelValue late);

static inline BelStepKind bel_step_macro(BelMachine *m, BelValue macro, BelValue call) {
    return bel_step_late_macro(m, macro, call, BEL_NIL);
}

// late.c: evaluates the expansion in `m->value`, or runs what the same one was compiled to.
BelStepKind bel_step_late_expansion(BelMachine *m, BelValue late, BelValue environment);

// forms.c. The first returns false if `call` is not a special form, the second if `macro` is not
// one that the evaluator knows.
bool bel_step_special(BelMachine *m, BelValue call, ptrdiff_t length, BelStepKind *next);
bool bel_step_known_macro(BelMachine *m, BelValue macro, BelValue call, BelStepKind *next);

// invoke.c
BelStepKind bel_step_apply(BelMachine *m);
BelStepKind bel_step_source(BelMachine *m); // of `m->function`, which is a closure
BelStepKind bel_step_apply_list(BelMachine *m, BelValue list);

// pattern.c: matches `m->value` for `m->function`, then evaluates `body`.
BelStepKind bel_step_match(BelMachine *m, BelValue pattern, BelValue environment, BelValue body);

// environment.c. The first two may return BEL_FAIL.
BelValue bel_look_up(BelVM *vm, BelValue variable, BelValue environment);
BelValue bel_look_up_cell(BelVM *vm, BelValue variable, BelValue environment, bool create);
bool bel_is_sealed(BelVM *vm, BelValue environment);
BelValue bel_unseal(BelVM *vm, BelValue environment);

// place.c
extern const BelMachineSite bel_where_site, bel_where_new_site;
extern const BelMachineSite bel_location_site; // turns a location made by Bel code into a place
BelStepKind bel_step_found(BelMachine *m, BelValue holder, BelValue key);
bool bel_step_locate(BelMachine *m, BelStepKind *next);

static inline bool bel_seeks_place(BelMachine *m) {
    const BelSite *top =
        m->sp > m->vm->core.base ? (const BelSite *)m->sp[-1] : bel_top_site(m->vm, m->sp);
    return top == &bel_where_site.site || top == &bel_where_new_site.site;
}

#endif
