#include "belc/front/analyse.h"

#include "belc/base/library.h"
#include "belc/front/defc.h"
#include "belc/front/expand.h"
#include "belc/front/macro.h"
#include "belc/front/modules.h"
#include "belc/front/places.h"
#include "belc/front/syntax.h"
#include "belc/front/world.h"
#include "rt/data/pair.h"
#include "rt/evaluate/evaluate.h"
#include "rt/io/printer.h"

#include <string.h>

enum { MOST_EXPANSIONS = 200 }; // of the head of one top-level form

static Step *add_step(Program *program, int kind, BelValue form, int position) {
    Step *step = NEW(program->arena, Step);
    *step = (Step){.kind = kind,
                   .index = program->steps.count,
                   .position = position,
                   .form = form,
                   .test = BEL_T};
    if (step->index > 0) {
        const Step *previous = program->steps.items[step->index - 1];
        step->batch = previous->batch + (!previous->name && previous->kind != BEL_STEP_GUARD);
    }
    PUSH(program->arena, program->steps, step);
    return step;
}

static BelValue make_definition(BelVM *vm, int kind, BelValue source, BelValue environment) {
    BelValue closure = BEL_LIST(vm, BEL_SYM(LIT), BEL_SYM(CLO), environment, bel_car(vm, source),
                                bel_body_expression(vm, bel_cdr(vm, source)));
    return kind == BEL_STEP_MACRO ? BEL_LIST(vm, BEL_SYM(LIT), BEL_SYM(MAC), closure) : closure;
}

// Unlike `=`, this tells one uvar from another, and 1 from 1.0.
static bool prints_alike(BelVM *vm, BelValue a, BelValue b) {
    BelBuffer first = {0};
    BelBuffer second = {0};
    bel_print(vm, &first, a, 0);
    bel_print(vm, &second, b, 0);
    bool alike = !first.failed && !second.failed && first.length == second.length &&
                 memcmp(first.bytes, second.bytes, first.length) == 0;
    bel_buffer_free(&first);
    bel_buffer_free(&second);
    return alike;
}

// Whether a form may hold quoted pairs or a string. A very large one is taken to.
static bool holds_data(BelVM *vm, BelValue form) {
    enum { MOST_SCANNED = 100000 };
    BelValue pending = BEL_LIST(vm, form);
    for (int count = 0; pending != BEL_NIL; count++) {
        BelValue part = BEL_CAR(pending);
        pending = BEL_CDR(pending);
        if (!BEL_IS_CONS(part))
            continue;
        BelValue head = BEL_CAR(part);
        if (count > MOST_SCANNED || head == BEL_SYM(BQUOTE) || head == BEL_SYM(LIT) ||
            (head == BEL_SYM(QUOTE) && BEL_IS_CONS(bel_element(vm, part, 1))) ||
            (BEL_IS_CONS(head) && bel_is_string(vm, head)))
            return true;
        pending = bel_cons(vm, head, bel_cons(vm, BEL_CDR(part), pending));
    }
    return false;
}

// A file that is loaded twice, or a helper that two files both define, changes no meaning, unless
// each copy of a function has data of its own.
static bool repeats(Program *program, const Step *earlier, int kind, BelValue source) {
    return earlier && earlier->index >= program->imports.count && earlier->kind == kind &&
           (kind == BEL_STEP_MACRO || !holds_data(program->vm, source)) &&
           prints_alike(program->vm, earlier->form, source);
}

static void define(Program *program, int kind, BelValue symbol, BelValue source, int position) {
    Name *name = program_name(program, symbol);
    if (repeats(program, name->definition, kind, source)) {
        add_step(program, BEL_STEP_REPEAT, BEL_FIX(name->definition->index), position);
        return;
    }
    Step *step = add_step(program, kind, source, position);
    step->name = name;
    step->value = make_definition(program->vm, kind, source, BEL_NIL);
    if (name->definition || name->relied_on)
        change_fact(program, name, &name->assigned);
    name->definition = step;
    predict(program, name, BEL_UNBOUND);
    name->ever_macro |= kind == BEL_STEP_MACRO;
    map_set(program->arena, &program->names_by_value, step->value, (uintptr_t)name);
    bel_variable(program->vm, symbol)->global.value = step->value;
}

// A top-level form as it is taken apart.
typedef struct Splitting {
    int position;
    Assumptions assumptions; // under which it means what its parts do,
    Guards guards;           // with these
    VECTOR(BelValue) rest;   // the parts from the first that is not a definition
} Splitting;

// Expands a form until its operator is `set` or `do`, or is not a macro that can be expanded now.
// Returns that macro, or BEL_UNBOUND.
static BelValue expand_head(Program *program, BelValue *form, Splitting *splitting) {
    BelVM *vm = program->vm;
    Assumptions *assumptions = &splitting->assumptions;
    for (int i = 0; i < MOST_EXPANSIONS && BEL_IS_CONS(*form) && bel_list_length(vm, *form) > 0;
         i++) {
        BelValue macro = expand_global_macro(program, BEL_CAR(*form), assumptions);
        if (macro == vm->roots[BEL_ROOT_SET] || macro == vm->roots[BEL_ROOT_DO])
            return macro;
        BelValue expansion;
        if (macro == BEL_UNBOUND || macro == vm->roots[BEL_ROOT_FN] ||
            macro_expand(program, macro, *form, assumptions, &splitting->guards, &expansion))
            break;
        *form = expansion;
    }
    return BEL_UNBOUND;
}

static bool take_definition(Program *program, Splitting *splitting, BelValue parts) {
    BelVM *vm = program->vm;
    BelValue name = bel_car(vm, parts);
    BelValue value = bel_element(vm, parts, 1);
    if (!BEL_IS_SYMBOL(name) || !bel_is_variable(vm, name) || name == BEL_SYM(SCOPE) ||
        name == BEL_SYM(GLOBE) || name == BEL_SYM(LOCK) || !BEL_IS_CONS(value) ||
        bel_list_length(vm, value) < 2 || !bel_is_pattern(vm, bel_element(vm, value, 1)))
        return false;
    BelValue maker = expand_global_macro(program, BEL_CAR(value), &splitting->assumptions);
    if (maker != vm->roots[BEL_ROOT_FN] && maker != bel_library_value(vm, "macro"))
        return false;
    define(program, maker == vm->roots[BEL_ROOT_FN] ? BEL_STEP_FUNCTION : BEL_STEP_MACRO, name,
           BEL_CDR(value), splitting->position);
    return true;
}

// The value of an expression that is a constant with no parts, or BEL_MISSING.
static BelValue simple_constant(BelVM *vm, BelValue expression) {
    bool quoted = bel_car(vm, expression) == BEL_SYM(QUOTE) && bel_list_length(vm, expression) == 2;
    BelValue value = quoted ? bel_element(vm, expression, 1) : expression;
    bool simple = BEL_IS_FIXNUM(value) || BEL_IS_CHAR(value) || BEL_IS_SYMBOL(value);
    return simple && (quoted || bel_is_literal(vm, value)) ? value : BEL_MISSING;
}

// `parts` are those of a top-level `set`.
static void predict_constants(Program *program, BelValue parts) {
    BelVM *vm = program->vm;
    for (; bel_cdr(vm, parts) != BEL_NIL; parts = bel_cdr(vm, bel_cdr(vm, parts))) {
        BelValue symbol = bel_car(vm, parts);
        BelValue value = simple_constant(vm, bel_element(vm, parts, 1));
        if (!BEL_IS_SYMBOL(symbol) || value == BEL_MISSING || bel_is_hook(symbol))
            continue;
        Name *name = program_name(program, symbol);
        BelGlobal *global = &bel_variable(vm, symbol)->global;
        if (global->library == BEL_UNBOUND && !name->definition)
            predict(program, name, global->value = value);
    }
}

// A definition has no effect but its own, so those at the front of a `do` or a `set` can be steps.
static void split(Program *program, Splitting *splitting, BelValue form, int depth) {
    BelVM *vm = program->vm;
    BelValue expanded = form;
    BelValue macro = splitting->rest.count > 0 || depth == MOST_EXPANSIONS
                         ? BEL_UNBOUND
                         : expand_head(program, &expanded, splitting);
    if (macro == vm->roots[BEL_ROOT_DO]) {
        for (BelValue rest = BEL_CDR(expanded); rest != BEL_NIL; rest = bel_cdr(vm, rest))
            split(program, splitting, bel_car(vm, rest), depth + 1);
    } else if (macro != BEL_UNBOUND && take_definition(program, splitting, BEL_CDR(expanded))) {
        BelValue more = bel_cdr(vm, bel_cdr(vm, BEL_CDR(expanded)));
        if (more != BEL_NIL)
            split(program, splitting, bel_cons(vm, macro, more), depth + 1);
    } else {
        if (macro != BEL_UNBOUND)
            predict_constants(program, BEL_CDR(expanded));
        PUSH(program->arena, splitting->rest, form);
    }
}

// The steps of a split form are right only if its macros still are, so they follow a guard.
static void add_form(Program *program, const Form *form) {
    BelVM *vm = program->vm;
    int first = program->steps.count;
    Step *guard = add_step(program, BEL_STEP_GUARD, form->value, form->position);
    Splitting splitting = {.position = form->position};
    guard->is_own = form->is_own;
    macro_start_form(program);
    if (!form->covers)
        split(program, &splitting, form->value, 0);
    if (program->steps.count == first + 1) {
        guard->kind = BEL_STEP_RUN;
        return;
    }
    if (splitting.rest.count > 0)
        add_step(program, BEL_STEP_RUN,
                 bel_cons(vm, vm->roots[BEL_ROOT_DO],
                          bel_list_of(vm, (size_t)splitting.rest.count, splitting.rest.items)),
                 form->position);
    guard->assumptions = splitting.assumptions;
    for (int i = 0; i < splitting.guards.tests.count; i++) {
        Test test = splitting.guards.tests.items[i];
        BelValue holds = BEL_LIST(vm, test.function, BEL_LIST(vm, BEL_SYM(QUOTE), test.argument));
        guard->test = BEL_LIST(vm, BEL_SYM(IF), guard->test, holds);
    }
    guard->skip = program->steps.count - first - 1;
}

static bool is_declaration(Program *program, BelValue form) {
    return BEL_IS_CONS(form) && BEL_CAR(form) == bel_symbol_named(program->vm, "defc");
}

static void make_steps(Program *program) {
    for (int i = 0; i < program->imports.count; i++) {
        const Import *import = &program->imports.items[i];
        define(program, import->kind, import->name, import->source, import->position);
    }
    for (int i = 0; i < program->forms.count; i++) {
        Form *form = &program->forms.items[i];
        form->step = program->steps.count;
        if (program->options.exact && is_declaration(program, form->value))
            foreign_declare(program, form->value);
        if (program->options.exact || form->is_dormant)
            add_step(program, BEL_STEP_EVALUATE, form->value, form->position);
        else
            add_form(program, form);
    }
    for (int i = 0; i < program->forms.count; i++) {
        const Form *form = &program->forms.items[i];
        if (form->covers)
            program->steps.items[form->step]->skip =
                program_first_step(program, i + 1 + form->covers) - form->step - 1;
    }
}

static void expand_step(Program *program, Step *step) {
    note_activity(program, "expanding macros");
    BelVM *vm = program->vm;
    if (step->kind == BEL_STEP_EVALUATE || step->kind == BEL_STEP_GUARD ||
        step->kind == BEL_STEP_REPEAT ||
        (step->index < program->imports.count && !program->imports.items[step->index].renewed))
        return;
    BelValue source = step->name ? step->form : BEL_LIST(vm, BEL_NIL, step->form);
    int fallbacks = program->fallbacks.count;
    macro_start_form(program);
    step->lambda = expand_function(program, step->name ? step->name->symbol : BEL_NIL, source,
                                   step->position, program->options.library);
    if (step->kind == BEL_STEP_MACRO && !program->options.library) {
        // Its expansions are evaluated whenever it runs, so compiling it would gain little.
        step->lambda->interpreted = "it is a macro";
        program->fallbacks.count = fallbacks;
    }
}

static void forget_steps(Program *program) {
    program->steps.count = 0;
    program->fallbacks.count = program->unread_files;
    front_of(program)->facts_changed = false;
    for (int i = 0; i < program->names.count; i++) {
        Name *name = program->names.items[i];
        if (name->definition || (name->notes && name->notes->predicted != BEL_UNBOUND)) {
            bel_variable(program->vm, name->symbol)->global.value =
                name->is_standard ? name->library : BEL_UNBOUND;
            predict(program, name, BEL_UNBOUND);
        }
        name->definition = NULL;
        name->relied_on = false;
        name->assignments = 0;
    }
}

// The library has only `def`, `mac` and `set` at the top level, and its names mean one thing.
static bool analyse_library(Program *program) {
    BelVM *vm = program->vm;
    for (int i = 0; i < program->forms.count; i++) {
        const Form *form = &program->forms.items[i];
        BelValue head = bel_car(vm, form->value);
        if (head != BEL_SYM(DEF) && head != BEL_SYM(MAC)) {
            add_step(program, BEL_STEP_RUN, form->value, 0);
            continue;
        }
        Step *step = add_step(program, head == BEL_SYM(MAC) ? BEL_STEP_MACRO : BEL_STEP_FUNCTION,
                              bel_cdr(vm, BEL_CDR(form->value)), 0);
        step->name = program_name(program, bel_element(vm, form->value, 1));
        if (bel_variable(vm, step->name->symbol)->global.library != BEL_UNBOUND)
            program_error(program, form->position, "the library has this name already");
        step->name->library =
            make_definition(vm, step->kind, step->form, vm->roots[BEL_ROOT_SEALED]);
        bel_library_define(vm, step->name->symbol, step->name->library);
    }
    bel_note_library(vm);
    program_index_library(program);
    for (int i = 0; i < program->steps.count; i++) {
        Step *step = program->steps.items[i];
        expand_step(program, step);
        if (step->kind == BEL_STEP_FUNCTION)
            library_code(program, step->name)->lambda = step->lambda;
        for (; program->fallbacks.count > 0; program->fallbacks.count--)
            program_error(program, program->forms.items[i].position,
                          program->fallbacks.items[program->fallbacks.count - 1].reason);
    }
    review_library(program);
    return program->errors.length == 0;
}

// Facts only ever turn from false to true, so this ends.
static void expand_steps(Program *program) {
    do {
        forget_steps(program);
        make_steps(program);

        for (int i = 0; i < program->steps.count; i++)
            expand_step(program, program->steps.items[i]);
        places_review(program);
        review_world(program);
    } while (front_of(program)->facts_changed);
}

void leave_step_to_evaluator(Step *step, const char *reason) {
    step->lambda->interpreted = reason;
    if (step->kind == BEL_STEP_RUN)
        step->kind = BEL_STEP_EVALUATE;
}

bool analyse_program(Program *program) {
    if (program->options.library)
        return analyse_library(program);
    syntax_finish(program);
    modules_shake(program);
    expand_steps(program);
    modules_trim(program);
    for (int i = 0; i < program->steps.count; i++) {
        Step *step = program->steps.items[i];
        if (step->lambda && step->lambda->interpreted)
            leave_step_to_evaluator(step, step->lambda->interpreted);
    }
    return true;
}
