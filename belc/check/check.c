// One walk of the expanded tree gathers findings. Those about undefined names are held until the
// end, when it is known what the code that could not be expanded might define. The warnings are in
// the files warn_*.c, and work from what the walk has noted.
#include "belc/check/check.h"

#include "belc/check/checker.h"
#include "belc/front/analyse.h"
#include "belc/front/expand.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/report/parameters.h"

#include <string.h>

static void check_node(Checker *checker, const Node *node);

int position_of_car(const Checker *checker, BelValue pair, int otherwise) {
    int position = (int)map_get(&checker->program->source.car_positions, pair);
    position = position ? position : (int)map_get(&checker->program->source.pair_positions, pair);
    return position ? position : otherwise;
}

const char *text_at(const Checker *checker, int position) {
    const SourceMap *map = &checker->program->source;
    if (!position)
        return "";
    const Position *at = &map->positions.items[position];
    return map->files.items[at->file].text + at->offset;
}

// Doubt

// Notes that any symbol in a form may be one that it defines.
static void doubt(Checker *checker, BelValue form) {
    BelVM *vm = checker->vm;
    for (BelValue pending = BEL_LIST(vm, form); pending != BEL_NIL;) {
        BelValue part = BEL_CAR(pending);
        pending = BEL_CDR(pending);
        bool is_list = BEL_IS_CONS(part) || bel_is_owned_by(part, BEL_SYM(DO));
        if (!(is_list || BEL_IS_SYMBOL(part)) || map_get(&checker->doubted, part) ||
            program_name_holding(checker->program, part))
            continue;
        map_set(checker->program->arena, &checker->doubted, part, 1);
        if (is_list)
            pending = bel_cons(vm, bel_car(vm, part), bel_cons(vm, bel_cdr(vm, part), pending));
    }
}

static bool uses(const Checker *checker, const char *standard_name) {
    const Name *name = program_name_of(checker->program, standard_name);
    return (usage_of(checker, name) || map_get(&checker->doubted, name->symbol)) &&
           !name->definition && !checker->program->options.library;
}

static bool loads_files(const Checker *checker) {
    return uses(checker, "load") || uses(checker, "use");
}

// Whether the program may define names that are nowhere in its text.
static bool is_open(const Checker *checker) {
    return loads_files(checker) || uses(checker, "eval") || uses(checker, "globe") ||
           (checker->expands_late && uses(checker, "sym"));
}

bool is_in_doubt(const Checker *checker, const Name *name) {
    return is_open(checker) || map_get(&checker->doubted, name->symbol);
}

static bool has_own_forms(const Checker *checker) {
    return program_name_of(checker->program, "form")->mentioned ||
           program_name(checker->program, BEL_SYM(FORMS))->mentioned;
}

// Names

static bool is_defined(const Checker *checker, const Name *name) {
    const BelGlobal *global = &bel_variable(checker->vm, name->symbol)->global;
    return name->definition || name->assigned || name->dynamic || global->value != BEL_UNBOUND ||
           global->library != BEL_UNBOUND || name->symbol == BEL_SYM(SCOPE) ||
           name->symbol == BEL_SYM(GLOBE);
}

static void check_global(Checker *checker, const Node *node) {
    const Node *let = checker->foreign_let;
    if (is_defined(checker, node->name)) {
        note_mention(checker, node->name);
    } else if (let &&
               is_binding_list(checker->vm, bel_car(checker->vm, BEL_CAR(let->lambda->source)),
                               node->name->symbol)) {
        add_foreign_let(checker, let->position);
        checker->findings.items[checker->findings.count - 1].undefined = node->name;
    } else {
        const char *message = arena_format(checker->program->arena, "%s is never defined",
                                           program_spelling(checker->program, node->name->symbol));
        add_finding(checker, (Finding){node->position, message, .undefined = node->name});
    }
}

// Calls

static bool accepts(BelArity arity, size_t count) {
    return count >= arity.least && (arity.unlimited || count <= arity.most);
}

static BelArity arity_of_value(BelVM *vm, BelValue f) {
    const BelNative *native = bel_native_of(f);
    if (native) // a primitive takes nil for a missing argument
        return (BelArity){0, (size_t)native->arity, false};
    BelValue parameters = bel_parameters_of(vm, f);
    return parameters == BEL_MISSING ? (BelArity){.unlimited = true} : bel_arity_of(vm, parameters);
}

// `parameters` is BEL_MISSING for a primitive.
static Finding wrong_count(Checker *checker, BelValue name, BelArity arity, BelValue parameters,
                           size_t count) {
    Arena *arena = checker->program->arena;
    bool named = BEL_IS_SYMBOL(name) && name != BEL_NIL;
    BelBuffer text = {0};
    bel_describe_arity(&text, named ? program_spelling(checker->program, name) : "this function",
                       arity, count);
    Finding finding = {.message = arena_format(arena, "%s", text.bytes)};
    if (named && parameters != BEL_MISSING) {
        bel_buffer_reset(&text);
        bel_describe_pattern(checker->vm, &text, bel_cons(checker->vm, name, parameters));
        finding.hint = arena_format(arena, "it is called as %s", text.bytes);
    }
    bel_buffer_free(&text);
    return finding;
}

// A standard name that the program defines still has its standard meaning until then.
// Returns false if it has added a finding.
static bool check_global_call(Checker *checker, Name *name, size_t count, int position) {
    BelVM *vm = checker->vm;
    Meaning meaning = name_meaning(name);
    if (meaning == MEANING_VARIABLE ||
        (name->is_standard && accepts(arity_of_value(vm, name->library), count)))
        return true;
    BelValue f = meaning == MEANING_DEFINED ? name->definition->value : name->library;
    if (accepts(arity_of_value(vm, f), count))
        return true;
    Finding finding =
        wrong_count(checker, name->symbol, arity_of_value(vm, f), bel_parameters_of(vm, f), count);
    finding.position = position;
    finding.undefined = meaning == MEANING_LIBRARY ? name : NULL;
    add_finding(checker, finding);
    return false;
}

const Node *local_value(const Checker *checker, const Variable *variable) {
    bool may_change = variable_has_cell(checker->program, variable) ||
                      !BEL_IS_SYMBOL(variable->name) ||
                      program_name(checker->program, variable->name)->dynamic;
    return may_change ? NULL : (const Node *)map_get(&checker->initial_values, (uintptr_t)variable);
}

// The function that an operator is sure to be, if that is a local one; or null.
static const Lambda *local_function(const Checker *checker, const Node *op) {
    const Node *value = op->kind == NODE_LOCAL ? local_value(checker, op->variable) : op;
    return value && value->kind == NODE_LAMBDA ? value->lambda : NULL;
}

static void check_local_call(Checker *checker, const Node *call, const Lambda *lambda) {
    const Variable *variable = call->parts[0]->variable;
    BelValue parameters = bel_car(checker->vm, lambda->source);
    BelArity arity = bel_arity_of(checker->vm, parameters);
    size_t count = (size_t)call->count - 1;
    if (accepts(arity, count))
        return;
    Finding finding =
        wrong_count(checker, variable ? variable->name : BEL_NIL, arity, parameters, count);
    finding.position = call->position;
    add_finding(checker, finding);
}

// The arguments of what may be a macro need not be expressions.
static bool may_call_macro(const Checker *checker, const Node *call) {
    const Node *op = call->parts[0];
    if (op->kind == NODE_GLOBAL && !is_defined(checker, op->name))
        return true;
    if (op->kind == NODE_GLOBAL && op->name->is_standard &&
        value_is_macro(checker->program, op->name->library))
        return true;
    return checker->program->facts.has_macro_values ||
           (op->kind == NODE_GLOBAL && op->name->ever_macro);
}

// After (defun f ...), the calls of f are no further mistakes.
static void check_unknown_call(Checker *checker, const Node *call) {
    const Node *op = call->parts[0];
    check_node(checker, op);
    if (op->kind != NODE_GLOBAL || is_defined(checker, op->name) || has_own_forms(checker)) {
        checker->expands_late = true;
        doubt(checker, bel_cdr(checker->vm, call->late->form));
    } else if (strncmp(program_spelling(checker->program, op->name->symbol), "def", 3) == 0 ||
               strncmp(program_spelling(checker->program, op->name->symbol), "set", 3) == 0) {
        BelValue subject = bel_element(checker->vm, call->late->form, 1);
        doubt(checker, BEL_IS_CONS(subject) ? BEL_CAR(subject) : subject);
    }
}

static void check_call(Checker *checker, const Node *call) {
    const Node *op = call->parts[0];
    const Lambda *local = local_function(checker, op);
    if (call->late && !local && may_call_macro(checker, call)) {
        check_unknown_call(checker, call);
        return;
    }
    PUSH(checker->program->arena, checker->calls, call);
    if (op->kind == NODE_GLOBAL)
        check_global_call(checker, op->name, (size_t)call->count - 1, call->position);
    else if (local)
        check_local_call(checker, call, local);
    for (int i = 0; i < call->count; i++)
        check_node(checker, call->parts[i]);
}

// Forms that were not expanded

static void check_special_form(Checker *checker, BelValue name, int position) {
    const char *shape = name == BEL_SYM(DYN)     ? "variable value body"
                        : name == BEL_SYM(AFTER) ? "body cleanup"
                        : name == BEL_SYM(WHERE) ? "place"
                        : name == BEL_SYM(CCC)   ? "function"
                                                 : "expression";
    const char *spelling = program_spelling(checker->program, name);
    Arena *arena = checker->program->arena;
    add_finding(checker,
                (Finding){position, arena_format(arena, "this %s is malformed", spelling),
                          .hint = arena_format(arena, "it is written (%s %s)", spelling, shape)});
}

// Returns false if it has found why the macro could not be expanded.
static bool check_macro_call(Checker *checker, Name *name, BelValue parts, int position) {
    BelVM *vm = checker->vm;
    BelValue macro = name_meaning(name) == MEANING_LIBRARY ? name->library : BEL_UNBOUND;
    size_t count = (size_t)bel_list_length(vm, parts);
    if (macro == vm->roots[BEL_ROOT_LET] && count > 0 &&
        !check_let(checker, bel_car(vm, parts), count > 2, position))
        return false;
    if (macro == bel_library_value(vm, "rfn"))
        parts = bel_cdr(vm, parts);
    if ((macro == vm->roots[BEL_ROOT_FN] || macro == bel_library_value(vm, "rfn")) &&
        !check_parameters(checker, bel_car(vm, parts), position))
        return false;
    return check_global_call(checker, name, count, position);
}

static void check_late(Checker *checker, const Node *node) {
    BelVM *vm = checker->vm;
    BelValue form = node->late->form;
    BelValue op = bel_car(vm, form);
    Name *name = BEL_IS_SYMBOL(op) ? program_name(checker->program, op)
                                   : program_name_holding(checker->program, op);
    doubt(checker, form);
    if (has_own_forms(checker) || bel_is_variable(vm, form))
        checker->expands_late = true;
    else if (bel_list_length(vm, form) < 0)
        add_finding(checker,
                    (Finding){node->position, "a call must be a proper list",
                              .hint = "to spread a list of arguments, write (apply f x xs)"});
    else if (bel_is_special(op))
        check_special_form(checker, op, node->position);
    else if (!name || check_macro_call(checker, name, bel_cdr(vm, form), node->position))
        checker->expands_late = true;
}

// Functions

static void check_pattern(Checker *checker, const Pattern *pattern) {
    for (; pattern; pattern = pattern->rest) {
        // The expander binds nothing once it has left a form to the evaluator.
        if (pattern->kind == PATTERN_NIL)
            doubt(checker, pattern->source);
        if (pattern->expression)
            check_node(checker, pattern->expression);
        check_pattern(checker, pattern->first);
    }
}

static void check_lambda(Checker *checker, const Lambda *lambda) {
    for (int i = 0; i < lambda->signature.count; i++)
        check_pattern(checker, lambda->parameters[i]);
    check_node(checker, lambda->body);
}

static void check_function(Checker *checker, const Lambda *lambda) {
    BelValue parameters = bel_car(checker->vm, lambda->source);
    if (check_parameters(checker, parameters, lambda->position))
        check_lambda(checker, lambda);
    else
        doubt(checker, lambda->source);
}

static void check_bindings(Checker *checker, const Node *node) {
    BelVM *vm = checker->vm;
    const Lambda *lambda = node->lambda;
    BelValue parameters = BEL_CAR(lambda->source);
    bool is_let = node->count == 1 && bel_list_length(vm, parameters) == 1;
    if (is_let ? !check_let(checker, bel_car(vm, parameters), BEL_CDR(lambda->source) != BEL_NIL,
                            node->position)
               : !check_parameters(checker, parameters, node->position)) {
        doubt(checker, lambda->source);
        return;
    }
    const Node *outer = checker->foreign_let;
    checker->foreign_let = is_let ? node : outer;
    for (int i = 0; i < node->count; i++) {
        check_node(checker, node->parts[i]);
        if (i < lambda->signature.count - lambda->signature.rest && lambda->parameters[i]->variable)
            map_set(checker->program->arena, &checker->initial_values,
                    (uintptr_t)lambda->parameters[i]->variable, (uintptr_t)node->parts[i]);
    }
    checker->foreign_let = outer;
    check_lambda(checker, lambda);
}

// In (let n 0 (def next () ...)) the function is named, though it is no step.
static void check_set(Checker *checker, const Node *node) {
    bool in_function = checker->in_function;
    check_node(checker, node->parts[0]);
    note_assignment_to(checker, node);
    checker->in_function |=
        node->parts[0]->kind == NODE_GLOBAL && node->parts[1]->kind == NODE_LAMBDA;
    check_node(checker, node->parts[1]);
    checker->in_function = in_function;
}

static void check_node(Checker *checker, const Node *node) {
    switch (node->kind) {
    case NODE_CONSTANT:
        PUSH(checker->program->arena, checker->data, node->value);
        return;
    case NODE_GLOBAL:
        check_global(checker, node);
        return;
    case NODE_LAMBDA:
        if (node->lambda->self)
            map_set(checker->program->arena, &checker->initial_values,
                    (uintptr_t)node->lambda->self, (uintptr_t)node);
        check_function(checker, node->lambda);
        return;
    case NODE_LET:
        check_bindings(checker, node);
        return;
    case NODE_CALL:
        check_call(checker, node);
        return;
    case NODE_LATE:
        check_late(checker, node);
        return;
    case NODE_DYN:
        // (safe name) tests for a name that the program expects to come from elsewhere.
        if (node->name && node->name->symbol == BEL_SYM(ERR) && node->parts[1]->kind == NODE_GLOBAL)
            doubt(checker, node->parts[1]->name->symbol);
        break;
    case NODE_SET:
        check_set(checker, node);
        return;
    case NODE_PLACE:
        note_assignment_to(checker, node);
        break;
    case NODE_WHERE:
        // Whoever holds the cell may assign it.
        if (node->parts[0]->kind == NODE_GLOBAL && is_defined(checker, node->parts[0]->name))
            doubt(checker, node->parts[0]->name->symbol);
        break;
    case NODE_LOCAL:
    case NODE_IF:
    case NODE_DO:
    case NODE_ATOMIC:
    case NODE_AFTER:
    case NODE_CCC:
    case NODE_THREAD:
        break;
    }
    for (int i = 0; i < node->count; i++)
        check_node(checker, node->parts[i]);
}

// A step that may skip others is a `load` whose file has been compiled in.
static void check_step(Checker *checker, const Step *step) {
    if (!step->lambda || step->skip)
        return;
    checker->step = step;
    checker->in_function = step->name != NULL;
    if (step->lambda->interpreted && step->kind != BEL_STEP_MACRO)
        doubt(checker, step->form);
    else
        check_function(checker, step->lambda);
}

// The library's names mean what they do in the library that is built in, whatever its source says.
static void check_library_form(Checker *checker, const Form *form) {
    Program *program = checker->program;
    BelVM *vm = checker->vm;
    BelValue head = bel_car(vm, form->value), name = bel_element(vm, form->value, 1);
    bool defines = head == BEL_SYM(DEF) || head == BEL_SYM(MAC);
    if (defines || head == BEL_SYM(SET))
        doubt(checker, name);
    BelValue source =
        defines ? bel_cdr(vm, bel_cdr(vm, form->value)) : BEL_LIST(vm, BEL_NIL, form->value);
    if (bel_list_length(vm, source) > 0)
        check_function(checker, expand_function(program, BEL_NIL, source, form->position, true));
}

// The whole check

static bool stands(const Checker *checker, const Finding *finding) {
    const Name *name = finding->undefined;
    if (!name)
        return true;
    if (name->is_standard)
        return !loads_files(checker);
    return !is_in_doubt(checker, name);
}

static void drop_unproven(Checker *checker) {
    int count = 0;
    for (int i = 0; i < checker->findings.count; i++)
        if (stands(checker, &checker->findings.items[i]))
            checker->findings.items[count++] = checker->findings.items[i];
    checker->findings.count = count;
}

// So that the program's variables can be suggested, as its functions are.
static void bind_variables(Program *program) {
    for (int i = 0; i < program->names.count; i++) {
        const Name *name = program->names.items[i];
        BelGlobal *global = &bel_variable(program->vm, name->symbol)->global;
        if (name->assigned && global->value == BEL_UNBOUND)
            global->value = BEL_NIL;
    }
}

static void check_program(Checker *checker) {
    Program *program = checker->program;
    bool exact = program->options.exact;
    if (exact || program->steps.count == 0) {
        program->options.exact = false; // which would leave every form unexpanded
        analyse_program(program);
        program->options.exact = exact;
    }
    for (int i = 0; i < program->steps.count; i++)
        check_step(checker, program->steps.items[i]);
}

int check(Program *program, CheckPurpose purpose, BelBuffer *messages) {
    Checker checker = {.program = program, .vm = program->vm, .purpose = purpose};
    for (int i = 0; program->options.library && i < program->forms.count; i++)
        check_library_form(&checker, &program->forms.items[i]);
    if (!program->options.library)
        check_program(&checker);
    for (int i = 0; i < checker.data.count && (checker.expands_late || has_own_forms(&checker));
         i++)
        doubt(&checker, checker.data.items[i]);
    bind_variables(program);
    if (!program->options.library) {
        warn_of_globals(&checker);
        warn_of_calls(&checker);
        warn_of_source(&checker);
    }
    drop_unproven(&checker);
    drop_silenced(&checker);
    for (int i = 0; i < program->unread_files; i++)
        program_describe(program, messages, program->fallbacks.items[i].position, "warning",
                         program->fallbacks.items[i].reason);
    return describe_findings(&checker, messages);
}
