// The checks on parameter lists. They work on the source, since a bad one has no tree.
#include "belc/check/checker.h"

#include "rt/data/pair.h"
#include "rt/report/hints.h"
#include "rt/report/parameters.h"

#include <string.h>

// Only a circular list is larger than these.
enum { DEEPEST = 1000, MOST_PARTS = 100000 };

typedef struct Inspection {
    Checker *checker;
    int parts;
    Finding fault; // the first, if it has a message
} Inspection;

static void inspect(Inspection *inspection, BelValue pattern, int position, int depth);

static void object(Inspection *inspection, int position, const char *complaint, BelValue culprit,
                   const char *hint) {
    if (inspection->fault.message)
        return;
    BelBuffer text = {0};
    bel_buffer_format(&text, "%s, and got ", complaint);
    bel_describe_value(inspection->checker->vm, &text, culprit);
    const char *message = arena_format(inspection->checker->program->arena, "%s", text.bytes);
    inspection->fault = (Finding){position, message, .hint = hint};
    bel_buffer_free(&text);
}

// These are good variables to Bel, which would quietly bind them.
static void inspect_variable(Inspection *inspection, BelValue variable, int position) {
    const char *name =
        BEL_IS_SYMBOL(variable) ? program_spelling(inspection->checker->program, variable) : "";
    if (strcmp(name, "&rest") == 0 || strcmp(name, "&body") == 0)
        object(inspection, position, "a parameter list has no keywords", variable,
               "Bel takes the remaining arguments after a dot: (x . rest)");
    else if (strcmp(name, "&optional") == 0)
        object(inspection, position, "a parameter list has no keywords", variable,
               "Bel writes an optional parameter as (o y default)");
}

// `form` is (t pattern test) or (o pattern default).
static void inspect_qualified(Inspection *inspection, BelValue form, int position, int depth) {
    BelVM *vm = inspection->checker->vm;
    bool typed = bel_car(vm, form) == BEL_T;
    ptrdiff_t length = bel_list_length(vm, form);
    if (length == 3 || (length == 2 && !typed))
        inspect(inspection, bel_element(vm, form, 1),
                position_of_car(inspection->checker, bel_cdr(vm, form), position), depth + 1);
    else if (typed)
        object(inspection, position, "a typed parameter is (t variable test)", form,
               "t cannot be the name of a variable");
    else
        object(inspection, position, "an optional parameter is (o variable default)", form, NULL);
}

static void inspect(Inspection *inspection, BelValue pattern, int position, int depth) {
    BelVM *vm = inspection->checker->vm;
    for (; pattern != BEL_NIL && depth < DEEPEST && ++inspection->parts < MOST_PARTS;
         pattern = bel_cdr(vm, pattern)) {
        if (bel_is_variable(vm, pattern)) {
            inspect_variable(inspection, pattern, position);
            return;
        }
        if (bel_is_literal(vm, pattern)) {
            object(inspection, position, "a parameter must be a variable", pattern,
                   bel_reserved_hint(pattern));
            return;
        }
        BelValue element = bel_car(vm, pattern);
        int place = position_of_car(inspection->checker, pattern, position);
        if (element == BEL_T) {
            inspect_qualified(inspection, pattern, place, depth);
            return;
        }
        if (bel_car(vm, element) == BEL_SYM(O))
            inspect_qualified(inspection, element, place, depth);
        else
            inspect(inspection, element, place, depth + 1);
    }
}

static Finding find_fault(Checker *checker, BelValue parameters, int position) {
    Inspection inspection = {.checker = checker};
    inspect(&inspection, parameters, position, 0);
    return inspection.fault;
}

bool check_parameters(Checker *checker, BelValue parameters, int position) {
    Finding fault = find_fault(checker, parameters, position);
    if (fault.message)
        add_finding(checker, fault);
    return !fault.message;
}

bool is_binding_list(BelVM *vm, BelValue pattern, BelValue name) {
    bool found = name == BEL_NIL;
    if (!BEL_IS_CONS(pattern) || bel_list_length(vm, pattern) < 1)
        return false;
    for (; pattern != BEL_NIL; pattern = bel_cdr(vm, pattern)) {
        BelValue binding = bel_car(vm, pattern);
        if (!BEL_IS_CONS(binding) || bel_list_length(vm, binding) != 2 ||
            !bel_is_variable(vm, BEL_CAR(binding)))
            return false;
        found |= BEL_CAR(binding) == name;
    }
    return found;
}

void add_foreign_let(Checker *checker, int position) {
    add_finding(checker,
                (Finding){position, "let does not take a list of bindings", .hint = bel_let_hint});
}

bool check_let(Checker *checker, BelValue pattern, bool has_body, int position) {
    Finding fault = find_fault(checker, BEL_LIST(checker->vm, pattern), position);
    if ((fault.message || !has_body) && is_binding_list(checker->vm, pattern, BEL_NIL)) {
        add_foreign_let(checker, position);
        return false;
    }
    if (!fault.message)
        return true;
    if (!fault.hint && BEL_IS_CONS(pattern))
        fault.hint = bel_let_hint;
    add_finding(checker, fault);
    return false;
}
