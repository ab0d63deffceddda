// Warnings about calls, from what their arguments are sure to be. A table, an array and a number
// are lists to Bel, so (len tab) is no error: it counts the elements of (lit tab ...).
#include "belc/check/checker.h"

#include "rt/number/number.h"
#include "rt/report/hints.h"

#include <string.h>

enum { LONGEST_CHAIN = 8 }; // of variables that are bound to one another

typedef struct Kind {
    const char *noun, *hint;
} Kind;

static const Kind table_kind = {"a table", bel_table_hint};
static const Kind number_kind = {"a number", "to count from 1 to n, write (for i 1 n ...)"};
static const Kind array_kind = {"an array", "to walk an array, write (for i 1 n (a i))"};

// The name of the library's function that an operator is sure to be, or "".
static const char *standard_name(const Checker *checker, const Node *op) {
    const Name *name = NULL;
    if (op->kind == NODE_CONSTANT)
        name = program_library_name(checker->program, op->value);
    else if (op->kind == NODE_GLOBAL && name_meaning(op->name) == MEANING_LIBRARY)
        name = op->name;
    return name ? program_spelling(checker->program, name->symbol) : "";
}

// The expression whose value a variable is sure to hold, or null.
static const Node *value_of(const Checker *checker, const Node *node) {
    if (node->kind == NODE_LOCAL)
        return local_value(checker, node->variable);
    const Name *name = node->name;
    const Usage *usage = usage_of(checker, name);
    bool is_set_once = usage && usage->sets == 1 && name->assignments == 1 && !name->definition &&
                       !name->dynamic && name->library == BEL_UNBOUND;
    return is_set_once && !is_in_doubt(checker, name) ? usage->first_set->parts[1] : NULL;
}

// Returns null unless the value is sure to be a table, an array or a number.
static const Kind *kind_of(const Checker *checker, const Node *node) {
    for (int i = 0;
         node && i < LONGEST_CHAIN && (node->kind == NODE_LOCAL || node->kind == NODE_GLOBAL); i++)
        node = value_of(checker, node);
    if (node && node->kind == NODE_CONSTANT && bel_is_native_number(node->value))
        return &number_kind;
    if (!node || node->kind != NODE_CALL)
        return NULL;
    const char *maker = standard_name(checker, node->parts[0]);
    if (bel_has_word("table inst", maker))
        return &table_kind;
    if (bel_has_word("+ - * / inc dec len", maker))
        return &number_kind;
    return strcmp(maker, "array") == 0 ? &array_kind : NULL;
}

// Which argument of a standard function, from 1, is a list that it walks; or 0.
static int list_argument(const char *function) {
    static const char *const takers[] = {
        "len rev last dock dedup dups cut tokens",
        "map fuse reduce keep rem all some find mem pos get gets sort best nth first drop",
        "foldl foldr"};
    for (int i = 0; i < 3; i++)
        if (bel_has_word(takers[i], function))
            return i + 1;
    return 0;
}

static void warn_of_walk(Checker *checker, const Node *call, const char *function) {
    int index = list_argument(function);
    const Kind *kind = index && index < call->count ? kind_of(checker, call->parts[index]) : NULL;
    if (!kind)
        return;
    const char *text = text_at(checker, call->position);
    if (text[0] == '(' && bel_name_length(text + 1) > 0) // it may be a macro, such as `each`
        function =
            arena_format(checker->program->arena, "%.*s", (int)bel_name_length(text + 1), text + 1);
    add_warning(checker, call->parts[index]->position,
                arena_format(checker->program->arena, "%s needs a list, and this is %s", function,
                             kind->noun),
                kind->hint);
}

static bool is_constant(const Node *node, BelValue value) {
    return node->kind == NODE_CONSTANT && node->value == value;
}

// A string is a constant that starts with a character.
static bool is_never_stream(const Checker *checker, const Node *node) {
    return kind_of(checker, node) || (node->kind == NODE_CONSTANT && BEL_IS_CONS(node->value) &&
                                      BEL_IS_CHAR(BEL_CAR(node->value)));
}

static void warn_of_call(Checker *checker, const Node *call) {
    const char *function = standard_name(checker, call->parts[0]);
    warn_of_walk(checker, call, function);
    if (call->count > 1 &&
        (is_constant(call->parts[0], BEL_FIX(0)) ||
         (strcmp(function, "nth") == 0 && is_constant(call->parts[1], BEL_FIX(0)))))
        add_warning(checker, call->position, "there is no position 0", bel_position_hint);
    if (call->count > 2 && strncmp(text_at(checker, call->position), "(!= ", strlen("(!= ")) == 0)
        add_warning(checker, call->position, "!= is no comparison: it reads as (upon '=)",
                    bel_foreign_hint("!="));
    if (call->count > 2 && bel_has_word(bel_writers, function) &&
        is_never_stream(checker, call->parts[2]))
        add_warning(checker, call->parts[2]->position, "this is not a stream", bel_writer_hint);
    if (call->count > 1 && bel_has_word(bel_readers, function) &&
        is_never_stream(checker, call->parts[1]))
        add_warning(checker, call->parts[1]->position, "this is not a stream", bel_reader_hint);
}

void warn_of_calls(Checker *checker) {
    for (int i = 0; i < checker->calls.count; i++)
        if (!checker->calls.items[i]->applied)
            warn_of_call(checker, checker->calls.items[i]);
}
