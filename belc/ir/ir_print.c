// Prints the IR, for `--stage`.
#include "belc/ir/ir.h"

#include "rt/io/printer.h"

#include <ctype.h>

typedef struct Printer {
    Program *program;
    BelBuffer *text;
    Map numbers; // from each variable and continuation, in order of appearance
} Printer;

static void print_term(Printer *printer, const Term *term, int indent);

static size_t number_of(Printer *printer, const void *object) {
    if (!map_get(&printer->numbers, (uintptr_t)object))
        map_set(printer->program->arena, &printer->numbers, (uintptr_t)object,
                printer->numbers.count + 1);
    return map_get(&printer->numbers, (uintptr_t)object);
}

static void print_symbol(Printer *printer, BelValue symbol) {
    bel_print(printer->program->vm, printer->text, symbol, 0);
}

static void print_var(Printer *printer, const Var *var) {
    if (var->kind == VAR_CONSTANT) {
        print_constant(printer->program, printer->text, var->value);
    } else if (var->kind == VAR_GLOBAL) {
        print_symbol(printer, var->global->symbol);
    } else {
        if (var->value != BEL_NIL)
            print_symbol(printer, var->value);
        bel_buffer_format(printer->text, "%%%zu", number_of(printer, var));
    }
}

static void print_vars(Printer *printer, int count, Var *const *vars) {
    bel_buffer_add_text(printer->text, "(");
    for (int i = 0; i < count; i++) {
        bel_buffer_add_text(printer->text, i > 0 ? ", " : "");
        print_var(printer, vars[i]);
    }
    bel_buffer_add_text(printer->text, ")");
}

static void print_cont(Printer *printer, const Cont *cont) {
    if (cont->body)
        bel_buffer_format(printer->text, "%s%zu", cont->is_loop ? "loop" : "k",
                          number_of(printer, cont));
    else
        bel_buffer_add_text(printer->text, "return");
}

static void print_function(Printer *printer, const Function *function, int indent) {
    bel_buffer_add_text(printer->text, "fn ");
    print_var(printer, function->self);
    print_vars(printer, function->signature.count, function->parameters);
    bel_buffer_add_text(printer->text, function->body ? ":\n" : " is interpreted\n");
    if (function->body)
        print_term(printer, function->body, indent + 2);
}

static void print_primitive(Printer *printer, const Term *term) {
    print_var(printer, term->result);
    bel_buffer_add_text(printer->text, " = ");
    const char *name =
        term->primitive == PRIM_NATIVE ? term->native->name : primitives[term->primitive].id;
    for (; *name; name++)
        bel_buffer_add_char(printer->text, *name == '_' ? '-' : (uint32_t)tolower(*name));
    if (term->global) {
        bel_buffer_add_text(printer->text, " ");
        print_symbol(printer, term->global->symbol);
    }
    print_vars(printer, term->count, term->operands);
}

static void print_call(Printer *printer, const Term *term) {
    static const char *const kinds[] = {
        [CALL_VALUE] = "call",    [CALL_APPLY] = "apply",   [CALL_CCC] = "ccc",
        [CALL_LOCATE] = "locate", [CALL_LATE] = "evaluate", [CALL_DIRECT] = "direct"};
    bel_buffer_format(printer->text, "%s%s%s", term->atomic == ATOMIC_YES ? "atomic " : "",
                      term->cold ? "cold " : "", kinds[term->call]);
    if (term->call == CALL_DIRECT) {
        bel_buffer_add_text(printer->text, " ");
        if (term->global)
            print_symbol(printer, term->global->symbol);
        else
            print_var(printer, term->function->self);
    }
    print_vars(printer, term->count, term->operands);
    bel_buffer_add_text(printer->text, " -> ");
    print_cont(printer, term->cont);
}

// A continuation comes after the code that jumps to it.
static void print_term(Printer *printer, const Term *term, int indent) {
    enum { DEEPEST = 60 };
    BelBuffer *text = printer->text;
    if (term->kind == TERM_CONT)
        print_term(printer, term->next, indent);
    bel_buffer_format(text, "%*s",
                      (indent < DEEPEST ? indent : DEEPEST) - (term->kind == TERM_CONT), "");
    switch (term->kind) {
    case TERM_PRIM:
        print_primitive(printer, term);
        bel_buffer_add_text(text, "\n");
        print_term(printer, term->next, indent);
        break;
    case TERM_FUNCTION:
        print_var(printer, term->result);
        bel_buffer_add_text(text, " = ");
        if (term->count > 0) {
            print_vars(printer, term->count, term->operands);
            bel_buffer_add_text(text, " in ");
        }
        print_function(printer,
                       term->function->specialised ? term->function->specialised : term->function,
                       indent);
        print_term(printer, term->next, indent);
        break;
    case TERM_CONT:
        print_cont(printer, term->cont);
        print_vars(printer, term->cont->count, term->cont->parameters);
        bel_buffer_add_text(text, ":\n");
        print_term(printer, term->cont->body, indent);
        break;
    case TERM_IF:
        bel_buffer_add_text(text, "if ");
        print_var(printer, term->operands[0]);
        bel_buffer_add_text(text, "\n");
        print_term(printer, term->next, indent + 2);
        print_term(printer, term->other, indent);
        break;
    case TERM_JUMP:
        print_cont(printer, term->cont);
        print_vars(printer, term->count, term->operands);
        bel_buffer_add_text(text, "\n");
        break;
    case TERM_LEAVE:
        bel_buffer_add_text(text, "leave\n");
        break;
    case TERM_CALL:
        print_call(printer, term);
        bel_buffer_add_text(text, "\n");
        break;
    }
}

void ir_print(Program *program, BelBuffer *text, const Function *function) {
    Printer printer = {program, text, {0}};
    print_function(&printer, function, 0);
}
