// A context is (function . pattern). The function is a value from the evaluator, and a name or nil
// from compiled code. The pattern is the part of the parameter list that failed.
#include "rt/report/parameters.h"

#include "rt/control/global.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/io/printer.h"

#include <string.h>

enum { VALUE_BYTES = 200, MOST_PARAMETERS = 1 << 16 };

// A function's list would fill the message with its source and its environment.
void bel_describe_value(BelVM *vm, BelBuffer *text, BelValue value) {
    bool is_function = BEL_IS_PAIR(value) && bel_function_kind(vm, value) != BEL_NIL;
    BelValue name = is_function ? bel_name_of(vm, value) : BEL_NIL;
    if (name != BEL_NIL)
        bel_buffer_add_text(text, "the function ");
    bel_print(vm, text, name != BEL_NIL ? name : value, VALUE_BYTES);
}

// Copies a pattern, for as long as `*budget` lasts, and undoes what `import` has done to its names.
static BelValue as_written(BelVM *vm, BelValue pattern, int *budget) {
    if (BEL_IS_SYMBOL(pattern)) {
        const char *mark = strstr(bel_symbol(vm, pattern)->name, "//");
        return mark && mark[2] ? bel_symbol_named(vm, mark + 2) : pattern;
    }
    if (BEL_IS_CLOSURE(pattern) && bel_name_of(vm, pattern) != BEL_NIL)
        return bel_name_of(vm, pattern);
    if (!BEL_IS_CONS(pattern) || bel_is_literal(vm, pattern) || bel_is_variable(vm, pattern) ||
        --*budget < 0)
        return pattern;
    BelValue first = as_written(vm, BEL_CAR(pattern), budget);
    return bel_cons(vm, first, as_written(vm, BEL_CDR(pattern), budget));
}

void bel_describe_pattern(BelVM *vm, BelBuffer *text, BelValue pattern) {
    int budget = VALUE_BYTES / 2;
    BelValue written = as_written(vm, pattern, &budget);
    bel_describe_value(vm, text, budget < 0 ? pattern : written);
}

static bool has_element(BelVM *vm, BelValue parameters) {
    return BEL_IS_PAIR(parameters) && !bel_is_variable(vm, parameters) &&
           !bel_is_literal(vm, parameters) && bel_car(vm, parameters) != BEL_T;
}

static bool is_optional(BelVM *vm, BelValue element) {
    return bel_car(vm, element) == BEL_SYM(O);
}

BelArity bel_arity_of(BelVM *vm, BelValue parameters) {
    BelArity arity = {0};
    for (; has_element(vm, parameters) && arity.most < MOST_PARAMETERS;
         parameters = bel_cdr(vm, parameters)) {
        arity.most++;
        if (!is_optional(vm, bel_car(vm, parameters)))
            arity.least = arity.most;
    }
    arity.unlimited = parameters != BEL_NIL;
    return arity;
}

BelValue bel_parameters_of(BelVM *vm, BelValue f) {
    if (bel_is_lit(vm, f, BEL_SYM(MAC)))
        f = bel_element(vm, f, 2);
    return bel_is_lit(vm, f, BEL_SYM(CLO)) ? bel_element(vm, f, 3) : BEL_MISSING;
}

void bel_describe_arity(BelBuffer *text, const char *function, BelArity arity, size_t count) {
    size_t last = arity.unlimited ? arity.least : arity.most;
    bel_buffer_format(text, "%s takes ", function);
    if (arity.unlimited || (arity.least == 0 && arity.most > 0))
        bel_buffer_add_text(text, arity.unlimited ? "at least " : "at most ");
    else if (arity.least < arity.most)
        bel_buffer_format(text, "%zu %s ", arity.least, arity.least + 1 < last ? "to" : "or");
    bel_buffer_format(text, "%zu argument%s, and got %zu", last, last == 1 ? "" : "s", count);
}

BelValue bel_mismatch_name(BelVM *vm, BelValue context) {
    BelValue f = BEL_CAR(context);
    return BEL_IS_SYMBOL(f) ? f : bel_name_of(vm, f);
}

// The variable inside any `t` and `o` forms, or else the pattern there.
static BelValue unwrap(BelVM *vm, BelValue pattern) {
    for (int i = 0; i < MOST_PARAMETERS; i++)
        if (bel_car(vm, pattern) == BEL_T || is_optional(vm, pattern))
            pattern = bel_element(vm, pattern, 1);
        else
            break;
    return pattern;
}

static bool has_nested_list(BelVM *vm, BelValue parameters) {
    for (size_t left = bel_arity_of(vm, parameters).most; left > 0; left--) {
        if (!bel_is_variable(vm, unwrap(vm, bel_car(vm, parameters))))
            return true;
        parameters = bel_cdr(vm, parameters);
    }
    return false;
}

// An anonymous function is known by its parameters.
static void describe_count(BelVM *vm, BelBuffer *text, const char *function, BelValue f,
                           size_t count) {
    BelValue parameters = bel_parameters_of(vm, f);
    if (!function) {
        bel_buffer_add_text(text, "(fn ");
        bel_describe_pattern(vm, text, parameters);
    }
    bel_describe_arity(text, function ? function : " ...)", bel_arity_of(vm, parameters), count);
}

static void describe_shortage(BelVM *vm, BelBuffer *text, const char *function, BelValue context) {
    BelValue rest = bel_parameters_of(vm, BEL_CAR(context));
    BelArity arity = bel_arity_of(vm, rest);
    size_t count = 0;
    for (; count < arity.most && rest != BEL_CDR(context); count++)
        rest = bel_cdr(vm, rest);
    if (count < arity.most) {
        describe_count(vm, text, function, BEL_CAR(context), count);
        bel_buffer_add_text(text, ", so there is none for ");
    } else {
        bel_buffer_format(text, "%s needs a longer list, with an element for ",
                          function ? function : "this pattern");
    }
    bel_describe_pattern(vm, text, unwrap(vm, bel_car(vm, BEL_CDR(context))));
}

static void describe_surplus(BelVM *vm, BelBuffer *text, const char *function, BelValue context,
                             BelValue surplus) {
    BelValue parameters = bel_parameters_of(vm, BEL_CAR(context));
    const BelNative *native = bel_native_of(BEL_CAR(context));
    ptrdiff_t count = bel_list_length(vm, surplus);
    if (native) {
        size_t most = (size_t)native->arity;
        bel_describe_arity(text, function, (BelArity){most, most, false}, (size_t)count);
    } else if (count > 0 && parameters != BEL_MISSING && !has_nested_list(vm, parameters) &&
               !bel_arity_of(vm, parameters).unlimited) {
        describe_count(vm, text, function, BEL_CAR(context),
                       bel_arity_of(vm, parameters).most + (size_t)count);
    } else {
        bel_buffer_format(text, "%s needs a shorter list, and has no parameter for ",
                          function ? function : "this pattern");
        bel_describe_value(vm, text, count == 1 ? bel_car(vm, surplus) : surplus);
    }
}

void bel_describe_mismatch(BelVM *vm, BelBuffer *text, const char *function, BelValue error,
                           BelValue context, BelValue culprit) {
    BelValue pattern = BEL_CDR(context);
    const char *owner = function ? function : "this pattern";
    if (error == bel_symbol_named(vm, "underargs")) {
        describe_shortage(vm, text, function, context);
        return;
    }
    if (error == bel_symbol_named(vm, "overargs")) {
        describe_surplus(vm, text, function, context, culprit);
        return;
    }
    if (error == bel_symbol_named(vm, "literal-parm")) {
        bel_buffer_format(text, "%s needs a variable for a parameter", owner);
        culprit = pattern;
    } else if (bel_car(vm, pattern) == BEL_T) {
        bel_buffer_format(text, "%s needs its parameter ", function ? function : "this function");
        bel_describe_pattern(vm, text, unwrap(vm, pattern));
        bel_buffer_add_text(text, " to satisfy ");
        bel_describe_value(vm, text, bel_element(vm, pattern, 2));
    } else {
        bel_buffer_format(text, "%s needs a list to match ", owner);
        bel_describe_pattern(vm, text, pattern);
    }
    bel_buffer_add_text(text, ", and got ");
    bel_describe_value(vm, text, culprit);
}
