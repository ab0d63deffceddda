// Expansion of macro calls, and what the program does with macros as values.
#include "belc/front/expand.h"
#include "belc/front/expander.h"
#include "belc/front/macro.h"
#include "rt/data/pair.h"

bool may_be_macro(Expander *e, const Name *name) {
    // After (def when (x) ...), `when` counts as a function. Until that definition runs it still
    // holds the library's macro, but until then the gates of its callers are closed.
    if (name_meaning(name) == MEANING_DEFINED)
        return name->ever_macro;
    return name->ever_macro || (name->is_standard && value_is_macro(e->program, name->library));
}

void note_macro_value(Expander *e, Name *name) {
    static const char *const never_assign[] = {"and", "or", NULL};
    e->program->facts.holds_macros |= !e->sealed && (name->ever_macro || !e->consumed);
    if (e->sealed || e->consumed)
        return;
    e->program->facts.passes_macros |= name->ever_macro || !is_one_of(e, name, never_assign);
    if (name->ever_macro && !scope_is_in_macro(e))
        change_fact(e->program, name, &notes_on(e->program, name)->is_exposed);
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

// The macro that a global variable is expected to hold, or BEL_UNBOUND.
static BelValue predicted_macro(Expander *e, BelValue op, Guards *guards) {
    Name *name = BEL_IS_SYMBOL(op) && !e->sealed ? program_name(e->program, op) : NULL;
    bool predicted = name && !notes_on(e->program, name)->local &&
                     value_is_macro(e->program, predicted_value(e->program, name)) &&
                     guard_value(e->program, guards, name);
    if (predicted && !name->dynamic)
        assume(e->program, &e->closure->assumptions, name, BEL_ASSUME_LEXICAL);
    return predicted ? notes_on(e->program, name)->predicted : BEL_UNBOUND;
}

void rely_on_operator(Expander *e, BelValue op) {
    if (BEL_IS_SYMBOL(op) && !e->sealed)
        rely_on(e->program, &e->closure->assumptions, program_name(e->program, op));
}

// A macro that running code has as a value can be changed as a list. The gate would show that only
// at the function's next call, so each use of such a macro gets a guard too.
static void rely_on_macro(Expander *e, BelValue op, Guards *guards) {
    Name *name = BEL_IS_SYMBOL(op) && !e->sealed ? program_name(e->program, op) : NULL;
    if (name && notes_on(e->program, name)->is_exposed && name->definition)
        guard_definition(e->program, guards, name);
    rely_on_operator(e, op);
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

static void note_form(Program *program, BelValue symbol) {
    if (BEL_IS_SYMBOL(symbol) && !notes_on(program, program_name(program, symbol))->ever_form)
        notes_on(program, program_name(program, symbol))->ever_form =
            front_of(program)->facts_changed = true;
}

static Node *expand_macro(Expander *e, BelValue macro, BelValue form, Guards *guards) {
    static const char *const makers[] = {"macro", NULL};
    Translator *translate = translator_of(e, macro);
    if (translate) {
        Node *node = translate(e, bel_cdr(e->vm, form));
        return node ? node : leave_to_evaluator(e, form, "this form is ill formed");
    }
    if (!e->sealed && is_one_of(e, program_library_name(e->program, macro), makers))
        e->program->facts.passes_macros = true;
    if (macro == bel_library_value(e->vm, "form"))
        note_form(e->program, bel_element(e->vm, form, 1));
    BelValue expansion;
    const char *objection =
        macro_expand(e->program, macro, form, &e->closure->assumptions, guards, &expansion);
    if (objection) {
        guards->tests.count = 0;
        Node *node = leave_to_evaluator(e, form, objection);
        scope_capture_all(e, node->late, true);
        return node;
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
    if (value_is_macro(e->program, macro))
        rely_on_macro(e, op, &guards);
    else if ((macro = predicted_macro(e, op, &guards)) == BEL_UNBOUND)
        return NULL;
    int start = e->uses;
    return add_guards(e, expand_macro(e, macro, form, &guards), start, form, &guards);
}
