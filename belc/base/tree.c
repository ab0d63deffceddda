#include "belc/base/tree.h"

#include "rt/data/pair.h"
#include "rt/io/printer.h"

static bool is_element(BelVM *vm, BelValue parameters) {
    return BEL_IS_CONS(parameters) && !bel_is_variable(vm, parameters) &&
           BEL_CAR(parameters) != BEL_T && !bel_is_literal(vm, parameters);
}

Signature signature_of(BelVM *vm, BelValue parameters) {
    Signature signature = {0};
    for (; is_element(vm, parameters); parameters = BEL_CDR(parameters)) {
        if (signature.count == BEL_MAX_PARAMETERS - 1 && BEL_CDR(parameters) != BEL_NIL)
            break;
        signature.count++;
        if (bel_car(vm, BEL_CAR(parameters)) != BEL_SYM(O))
            signature.required = signature.count;
    }
    signature.rest = parameters != BEL_NIL;
    signature.count += signature.rest;
    return signature;
}

// `where` can reach a captured variable through any function that ends in it. The library's
// variables are places of no use.
bool variable_has_cell(const Program *program, const Variable *variable) {
    const Capture *capture = variable->capture;
    if (capture && (!capture->is_cell || !capture->is_self))
        return capture->is_cell;
    if (variable->needs_cell || variable->sealed || variable->is_place)
        return variable->needs_cell;
    return (variable->captured &&
            (variable->in_tail || (variable->in_late_tail && program->facts.is_open))) ||
           (variable->late_argument && program->facts.is_open);
}

static bool is_only_called(const Program *program, const Variable *variable) {
    return variable->values == 0 && !variable_has_cell(program, variable);
}

bool lambda_may_escape(const Program *program, const Lambda *lambda) {
    if (lambda->self && !is_only_called(program, lambda->self))
        return true;
    return lambda->holder ? !is_only_called(program, lambda->holder) : !lambda->is_operator;
}

void print_constant(Program *program, BelBuffer *text, BelValue value) {
    const Name *name = program_library_name(program, value);
    if (name) {
        bel_buffer_format(text, "<%s>", program_spelling(program, name->symbol));
    } else if (BEL_IS_MARKER(value)) {
        bel_buffer_add_text(text, value == BEL_MISSING ? "<missing>" : "<unbound>");
    } else {
        if (!bel_is_literal(program->vm, value))
            bel_buffer_add_text(text, "'");
        bel_print(program->vm, text, value, 60);
    }
}

typedef struct Printer {
    Program *program;
    BelBuffer *text;
    int indent;
} Printer;

static void print_node(Printer *printer, const Node *node);

static void print_variable(Printer *printer, const Variable *variable) {
    if (BEL_IS_SYMBOL(variable->name))
        bel_print(printer->program->vm, printer->text, variable->name, 0);
    else
        bel_buffer_format(printer->text, "%%%d", variable->depth);
}

static void print_pattern(Printer *printer, const Pattern *pattern) {
    switch (pattern->kind) {
    case PATTERN_VARIABLE:
        print_variable(printer, pattern->variable);
        return;
    case PATTERN_NIL:
    case PATTERN_LITERAL:
        print_constant(printer->program, printer->text, pattern->source);
        return;
    case PATTERN_PAIR:
        bel_buffer_add_text(printer->text, "(");
        print_pattern(printer, pattern->first);
        bel_buffer_add_text(printer->text, " . ");
        print_pattern(printer, pattern->rest);
        break;
    case PATTERN_TYPED:
    case PATTERN_OPTIONAL:
        bel_buffer_add_text(printer->text, pattern->kind == PATTERN_TYPED ? "(t " : "(o ");
        print_pattern(printer, pattern->first);
        bel_buffer_add_text(printer->text, " ");
        print_node(printer, pattern->expression);
        break;
    }
    bel_buffer_add_text(printer->text, ")");
}

static bool is_leaf(const Node *node) {
    return node->kind == NODE_CONSTANT || node->kind == NODE_LOCAL || node->kind == NODE_GLOBAL;
}

static void print_part(Printer *printer, const Node *node, bool on_new_line) {
    printer->indent += 2;
    bel_buffer_format(printer->text, "%s%*s", on_new_line ? "\n" : " ",
                      on_new_line ? printer->indent : 0, "");
    print_node(printer, node);
    printer->indent -= 2;
}

static void print_parts(Printer *printer, const Node *node) {
    bool on_new_line = false;
    for (int i = 0; i < node->count; i++) {
        on_new_line |= !is_leaf(node->parts[i]);
        print_part(printer, node->parts[i], on_new_line);
    }
}

static void print_parameters(Printer *printer, const Lambda *lambda) {
    bel_buffer_add_text(printer->text, " (");
    for (int i = 0; i < lambda->signature.count; i++) {
        bool rest = lambda->signature.rest && i == lambda->signature.count - 1;
        bel_buffer_format(printer->text, "%s%s", i > 0 ? " " : "", rest ? ". " : "");
        print_pattern(printer, lambda->parameters[i]);
    }
    bel_buffer_add_text(printer->text, ")");
}

static void print_node(Printer *printer, const Node *node) {
    static const char *const heads[] = {
        [NODE_LAMBDA] = "fn",     [NODE_IF] = "if",        [NODE_DO] = "do",
        [NODE_LET] = "let",       [NODE_CALL] = "call",    [NODE_LATE] = "evaluate",
        [NODE_WHERE] = "where",   [NODE_SET] = "set",      [NODE_PLACE] = "place",
        [NODE_ATOMIC] = "atomic", [NODE_DYN] = "dyn",      [NODE_AFTER] = "after",
        [NODE_CCC] = "ccc",       [NODE_THREAD] = "thread"};
    BelBuffer *text = printer->text;
    if (node->kind == NODE_CONSTANT)
        print_constant(printer->program, text, node->value);
    else if (!is_leaf(node))
        bel_buffer_format(text, "(%s", heads[node->kind]);
    const Variable *variable = node->kind == NODE_LAMBDA ? node->lambda->self : node->variable;
    if (!is_leaf(node) && (variable || node->name || node->kind == NODE_LATE))
        bel_buffer_add_text(text, " ");
    if (variable)
        print_variable(printer, variable);
    if (node->name)
        bel_print(printer->program->vm, text, node->name->symbol, 0);
    if (is_leaf(node))
        return;
    if (node->kind == NODE_LATE)
        print_constant(printer->program, text, node->late->form);
    if (node->lambda)
        print_parameters(printer, node->lambda);
    print_parts(printer, node);
    if (node->lambda)
        print_part(printer, node->lambda->body, true);
    bel_buffer_add_text(text, ")");
}

void tree_print(Program *program, BelBuffer *text, const Lambda *lambda) {
    Printer printer = {program, text, 0};
    print_node(&printer, &(Node){.kind = NODE_LAMBDA, .lambda = (Lambda *)lambda});
    bel_buffer_add_text(text, "\n");
}
