// In a program that uses macros as values, every variable that an unknown call mentions has a
// cell, which would slow all its higher-order code. But if one function only reads such a cell, or
// hands it to the evaluator, the variable holds its plain value until a macro does turn up. It is
// then changed, in its frame, to a forward to the cell.
//
// A continuation that was captured earlier would bring back the plain value, so a program that
// may get hold of one keeps its cells.
#include "belc/lower/lazy_cells.h"

static void count_use(Var *var, const Function *function) {
    if (made_by(var, PRIM_CELL) && var->owner == function)
        var->index++;
}

// Counts in `index` the uses of each cell that a forward could serve.
static void count_uses(Term *term, Function *function) {
    for (; term; term = term->next) {
        if (term->result) {
            term->result->owner = function;
            term->result->index = 0;
        }
        if (term->kind == TERM_PRIM && term->primitive == PRIM_CELL_GET)
            count_use(term->operands[0], function);
        for (int i = 1; term->kind == TERM_CALL && term->call == CALL_LATE && i < term->count; i++)
            count_use(term->operands[i], function);
        if (term->kind == TERM_IF)
            count_uses(term->other, function);
        else if (term->kind == TERM_CONT)
            count_uses(term->cont->body, function);
        else if (term->kind == TERM_FUNCTION)
            count_uses(term->function->body, term->function);
    }
}

static void force_cells(Program *program, Term **link) {
    Term *call = *link;
    Builder builder = {program, link, call->position, call->atomic};
    for (int i = 1; i < call->count; i++) {
        const Term *lazy = made_by(call->operands[i], PRIM_LAZY_CELL);
        if (lazy)
            call->operands[i] = build_primitive(&builder, PRIM_FORCE_CELL,
                                                OPERANDS(lazy->result, lazy->operands[0]));
    }
    *builder.hole = call;
}

static void rewrite(Program *program, Term **link) {
    for (Term *term; (term = *link) != NULL; link = &term->next) {
        if (term->kind == TERM_PRIM && term->primitive == PRIM_CELL &&
            term->result->index == term->result->uses)
            term->primitive = PRIM_LAZY_CELL;
        else if (term->kind == TERM_PRIM && term->primitive == PRIM_CELL_GET &&
                 made_by(term->operands[0], PRIM_LAZY_CELL))
            term->primitive = PRIM_LAZY_GET;
        else if (term->kind == TERM_CALL && term->call == CALL_LATE)
            force_cells(program, link);
        else if (term->kind == TERM_IF)
            rewrite(program, &term->other);
        else if (term->kind == TERM_CONT)
            rewrite(program, &term->cont->body);
        else if (term->kind == TERM_FUNCTION)
            rewrite(program, &term->function->body);
    }
}

// The handler that `eif` binds `err` to ends in a continuation, and unseen code may do anything.
static bool may_reenter(Program *program) {
    return program->facts.calls_ccc || program->facts.handles_errors ||
           program->options.open_world || program->options.module ||
           program_name_of(program, "eval")->values > 0 ||
           program_name(program, BEL_SYM(THROW))->values > 0 ||
           program_name(program, BEL_SYM(ERR))->values > 0 || program_loads_late(program);
}

void defer_cells(Program *program, Function *function) {
    if (may_reenter(program))
        return;
    count_uses(function->body, function);
    rewrite(program, &function->body);
}
