// A recursive function cannot be inlined to show what it is passed. But if the only calls of
//
//     (def insert-by (less x tree) ... (less x y) ... (insert-by less x left) ...)
//
// are these and (insert-by < ...), then `less` is as good as known. The call of it still checks.
#include "belc/ir/usual_arguments.h"

#include "belc/ir/ir.h"

typedef struct Search {
    Program *program;
    Map parameters; // the variables of top-level functions
    Map varying;
    bool changed;
} Search;

static Variable *parameter_of(const Lambda *lambda, int index) {
    const Pattern *pattern = lambda->parameters[index];
    return pattern->kind == PATTERN_VARIABLE ? pattern->variable : NULL;
}

static bool varies(const Search *s, const Variable *variable) {
    return !map_get(&s->parameters, (uintptr_t)variable) ||
           map_get(&s->varying, (uintptr_t)variable);
}

// `function` is null for any other argument.
static void pass(Search *s, Variable *parameter, Name *function) {
    if (!parameter || varies(s, parameter) || (function && function == parameter->usual))
        return;
    parameter->usual = parameter->usual ? NULL : function;
    if (!parameter->usual)
        map_set(s->program->arena, &s->varying, (uintptr_t)parameter, 1);
    s->changed = true;
}

static bool is_function(const Search *s, const Name *name) {
    return known_definition(name) ||
           (name_meaning(name) == MEANING_LIBRARY && value_is_function(s->program, name->library));
}

static void pass_argument(Search *s, Variable *parameter, const Node *argument) {
    if (argument->kind == NODE_GLOBAL && is_function(s, argument->name))
        pass(s, parameter, argument->name);
    else if (argument->kind != NODE_LOCAL || varies(s, argument->variable))
        pass(s, parameter, NULL);
    else if (argument->variable->usual)
        pass(s, parameter, argument->variable->usual);
}

static const Lambda *definition_of(const Node *node) {
    const Step *step = node->kind == NODE_GLOBAL ? known_definition(node->name) : NULL;
    return step ? step->lambda : NULL;
}

static void search(Search *s, const Node *node) {
    check_stack(s->program);
    const Lambda *callee = node->kind == NODE_CALL ? definition_of(node->parts[0]) : NULL;
    for (int i = 0; callee && i < callee->signature.required && i + 1 < node->count; i++)
        pass_argument(s, parameter_of(callee, i), node->parts[i + 1]);
    const Lambda *escaping = definition_of(node);
    for (int i = 0; escaping && i < escaping->signature.required; i++)
        pass(s, parameter_of(escaping, i), NULL);
    if ((node->kind == NODE_SET || node->kind == NODE_PLACE) && node->parts[0]->kind == NODE_LOCAL)
        pass(s, node->parts[0]->variable, NULL);
    for (int i = callee != NULL; i < node->count; i++)
        search(s, node->parts[i]);
    if (node->lambda && node->lambda->body)
        search(s, node->lambda->body);
}

void find_usual_arguments(Program *program) {
    enum { MOST_ROUNDS = 8 }; // it is only a guess
    Search s = {.program = program, .changed = !is_part_of_program(&program->options)};
    for (int i = 0; s.changed && i < program->steps.count; i++) {
        const Lambda *lambda = program->steps.items[i]->lambda;
        for (int j = 0; lambda && !lambda->interpreted && j < lambda->signature.required; j++)
            if (parameter_of(lambda, j))
                map_set(program->arena, &s.parameters, (uintptr_t)parameter_of(lambda, j), 1);
    }
    for (int round = 0; s.changed && round < MOST_ROUNDS; round++) {
        s.changed = false;
        for (int i = program->steps.count - 1; i >= 0; i--) {
            const Lambda *lambda = program->steps.items[i]->lambda;
            if (lambda && !lambda->interpreted)
                search(&s, lambda->body);
        }
    }
}
