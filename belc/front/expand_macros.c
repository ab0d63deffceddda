// Expansion of macro calls, and what the program does with macros as values.
#include "belc/front/expand.h"
#include "belc/front/expander.h"
#include "belc/front/macro.h"
#include "rt/data/closure.h"
#include "rt/data/compact/shape.h"
#include "rt/data/pair.h"

bool may_be_macro(Program *program, const Name *name) {
    // After (def when (x) ...), `when` counts as a function. Until that definition runs it still
    // holds the library's macro, but until then the gates of its callers are closed.
    if (name_meaning(name) == MEANING_DEFINED)
        return name->ever_macro;
    return name->ever_macro || (name->is_standard && value_is_macro(program, name->library));
}

// The function or macro that an operator is sure to be, or BEL_UNBOUND.
BelValue known_operator(Expander *e, BelValue op) {
    if (!BEL_IS_SYMBOL(op))
        return bel_is_literal(e->vm, op) ? op : BEL_UNBOUND;
    Name *name = program_name(e->program, op);
    if (notes_on(e->program, name)->local || e->sealed)
        return notes_on(e->program, name)->local ? BEL_UNBOUND : name->library;
    Meaning meaning = name_meaning(name);
    return meaning == MEANING_VARIABLE  ? BEL_UNBOUND
           : meaning == MEANING_DEFINED ? name->definition->value
                                        : name->library;
}

void rely_on_operator(Expander *e, BelValue op) {
    if (BEL_IS_SYMBOL(op) && !e->sealed)
        rely_on(e->program, &e->closure->assumptions, program_name(e->program, op));
}

// A macro that running code has as a value can be changed as a list. The gate would show that only
// at the function's next call, so each use of such a macro gets a guard too. In a running VM, a
// macro that is a closure may read its variables unobserved. Returns false if no guard can cover
// those.
static bool rely_on_macro(Expander *e, BelValue op, BelValue macro, Guards *guards) {
    Program *program = e->program;
    Name *name = BEL_IS_SYMBOL(op) && !e->sealed ? program_name(program, op) : NULL;
    rely_on_operator(e, op);
    if (program->options.in_vm && !program_library_name(program, macro) &&
        !bel_watch_macro(e->vm, macro)) {
        guards->of_variables = true;
        return guard_constants(program, guards, BEL_LIST(e->vm, macro));
    }
    if (name && notes_on(program, name)->is_exposed && name->definition)
        guard_definition(program, guards, name);
    return true;
}

// `node` stands for `form` while all the guards hold. A change to a constant is too unlikely to
// be worth giving variables cells for. `start` is the expander's count of uses before `node`.
static Node *add_guards(Expander *e, Node *node, int start, BelValue form, const Guards *guards) {
    if (guards->tests.count == 0)
        return node;
    Node *otherwise = make_late(e, form, guards->of_variables);
    scope_capture_used(e, otherwise->late, start);
    if (guards->of_variables)
        scope_capture_all(e, otherwise->late, false);
    Node *test = make_constant(e, BEL_T);
    for (int i = guards->tests.count - 1; i >= 0; i--) { // each may rely on those before it
        Node *holds = make_node(e, NODE_CALL, 2);
        holds->parts[0] = make_constant(e, guards->tests.items[i].function);
        holds->parts[1] = make_constant(e, guards->tests.items[i].argument);
        test = make_if(e, holds, test, make_constant(e, BEL_NIL));
    }
    return make_if(e, test, node, otherwise);
}

// What a macro that is left to run time expands to may redefine anything, and the gate would show
// that only at the next call. So the forms after it are guarded:
//
//     (do (late-macro) (car x))    =>    (do (late ...) (if (no-redefinition) (car x) (late (car
//     x))))
Node *expand_after_late_macro(Expander *e, BelValue form) {
    int checked = e->checked_late, start = e->uses;
    Guards guards = {0};
    guard_definitions(e->program, &guards);
    e->checked_late = e->late_macros;
    Node *node = expand_compound(e, form);
    e->checked_late = checked;
    return node->kind == NODE_LATE ? node : add_guards(e, node, start, form, &guards);
}

static Node *leave_macro_call(Expander *e, BelValue form, const char *reason) {
    e->late_macros++;
    Node *node = leave_to_expand_late(e, form, reason);
    scope_capture_all(e, node->late, true);
    return node;
}

BelValue expand_global_macro(Program *program, BelValue op, Assumptions *assumptions) {
    Lambda closure = {.assumptions = *assumptions};
    Expander e = {.program = program, .vm = program->vm, .closure = &closure};
    BelValue macro = bel_is_special(op) ? BEL_UNBOUND : known_operator(&e, op);
    if (!value_is_macro(program, macro))
        return BEL_UNBOUND;
    rely_on_operator(&e, op);
    *assumptions = closure.assumptions;
    return macro;
}

static void note_form(Program *program, BelValue symbol) {
    if (BEL_IS_SYMBOL(symbol) && !notes_on(program, program_name(program, symbol))->ever_form)
        notes_on(program, program_name(program, symbol))->ever_form =
            front_of(program)->facts_changed = true;
}

// `parts` alternate the fields of a template and their defaults.
static void note_template(Program *program, BelValue name, BelValue parts) {
    BelVM *vm = program->vm;
    BelListBuilder fields = BEL_LIST_BUILDER;
    int element = BEL_RECORD_VALUES;
    for (ptrdiff_t left = bel_list_length(vm, parts); left > 0; left -= 2, element++) {
        bel_list_add(vm, &fields, bel_car(vm, parts));
        if (BEL_IS_SYMBOL(bel_car(vm, parts))) {
            Name *field = program_name(program, bel_car(vm, parts));
            field->element = field->element == 0 || field->element == element ? element : -1;
        }
        parts = bel_cdr(vm, bel_cdr(vm, parts));
    }
    if (BEL_IS_SYMBOL(name))
        program_name(program, name)->fields = fields.head;
}

static Node *expand_macro(Expander *e, BelValue macro, BelValue form, Guards *guards) {

    Translator *translate = translator_of(e, macro);
    if (translate) {
        Node *node = translate(e, bel_cdr(e->vm, form));
        return node ? node : leave_to_evaluator(e, form, "this form is ill formed");
    }
    if (macro == bel_library_value(e->vm, "form"))
        note_form(e->program, bel_element(e->vm, form, 1));
    if (macro == bel_library_value(e->vm, "tem"))
        note_template(e->program, bel_element(e->vm, form, 1),
                      bel_cdr(e->vm, bel_cdr(e->vm, form)));
    BelValue expansion;
    const char *objection =
        macro_expand(e->program, macro, form, &e->closure->assumptions, guards, &expansion);
    if (objection) {
        guards->tests.count = 0;
        return leave_macro_call(e, form, objection);
    }
    const OpenMacro open = {macro, e->open};
    e->open = program_library_name(e->program, macro) ? open.outer : &open;
    Node *node = expand(e, expansion);
    e->open = open.outer;
    return node;
}

// Finds the macro that made a form too large: one that is nested many times in its own expansion.
// Once many forms have been too large, the innermost macro is blamed without that evidence.
void blame_macro(const Expander *e) {
    enum { MOST_NESTED = 20, MOST_EXCUSED = 10 };
    if (e->open && ++front_of(e->program)->large_forms > MOST_EXCUSED) {
        macro_blame(e->program, e->open->macro);
        return;
    }
    Map counts = {0};
    for (const OpenMacro *open = e->open; open; open = open->outer) {
        map_set(e->program->arena, &counts, open->macro, map_get(&counts, open->macro) + 1);
        if (map_get(&counts, open->macro) > MOST_NESTED) {
            macro_blame(e->program, open->macro);
            return;
        }
    }
}

Node *expand_macro_call(Expander *e, BelValue form) {
    BelValue op = bel_car(e->vm, form);
    Guards guards = {0};
    BelValue macro = known_operator(e, op);
    if (!value_is_macro(e->program, macro))
        return NULL;
    if (!rely_on_macro(e, op, macro, &guards))
        return leave_macro_call(e, form, "the macro holds data that may change");
    int start = e->uses;
    return add_guards(e, expand_macro(e, macro, form, &guards), start, form, &guards);
}
