// A variable needs a cell if it is assigned, or if a macro that arrives at run time could assign
// it. But if no closure captures it, it can hold its plain value until a cell is really needed. It
// is then changed, in its frame, to a forward to the cell. That happens at two points:
//
// - a late call, which passes the cell to the evaluator
// - the capture of the frame, since every copy of a frame must share the one variable:
//
//       (let x 0 (ccc (fn (c) (set k c))) (++ x))    gives 1, and each (k nil) one more
//
// For the second, each site lists the slots of its lazy cells. See bel_capture_shared.
#include "belc/lower/lazy_cells.h"
#include "belc/lower/liveness.h"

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
        if (term->kind == TERM_PRIM && !term->is_tied &&
            (term->primitive == PRIM_CELL_GET || term->primitive == PRIM_CELL_SET))
            count_use(term->operands[0], function);
        for (int i = 1;
             term->kind == TERM_CALL && term->call == CALL_LATE && term->cold && i < term->count;
             i++)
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
        else if (term->kind == TERM_PRIM && term->primitive == PRIM_CELL_SET &&
                 made_by(term->operands[0], PRIM_LAZY_CELL))
            term->primitive = PRIM_LAZY_SET;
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

void defer_cells(Program *program, Function *function) {
    count_uses(function->body, function);
    rewrite(program, &function->body);
}

// Cells that would soon be forced

static bool may_capture(const Term *term) {
    return term->kind == TERM_CALL && !term->cold && term->cont->body &&
           (term->call == CALL_CCC || term->call == CALL_VALUE);
}

static void make_real(Term *term) {
    term->primitive = term->primitive == PRIM_LAZY_CELL  ? PRIM_CELL
                      : term->primitive == PRIM_LAZY_GET ? PRIM_CELL_GET
                      : term->primitive == PRIM_LAZY_SET ? PRIM_CELL_SET
                                                         : PRIM_COPY;
    term->count -= term->primitive == PRIM_COPY;
}

// The lazy cell that a term is about, or null.
static const Var *lazy_cell_of(const Term *term) {
    if (term->kind != TERM_PRIM)
        return NULL;
    return term->primitive == PRIM_LAZY_CELL ? term->result
           : term->primitive == PRIM_LAZY_GET || primitives[term->primitive].flags & REBINDS
               ? term->operands[0]
               : NULL;
}

void make_captured_cells(Program *program, Function *function) {
    if (!program->facts.uses_ccc || !function->body)
        return;
    Arena scratch = {0};
    Terms terms = list_terms(&scratch, function);
    find_liveness(&scratch, function, &terms);
    uint64_t captured = 0, assigned = 0;
    for (int i = 0; i < terms.count; i++) {
        const Term *term = terms.items[i];
        captured |= may_capture(term) ? term->assigned : 0;
        if (term->kind == TERM_PRIM && term->primitive == PRIM_LAZY_SET)
            assigned |= term->operands[0]->cell_bit;
    }
    for (int i = 0; i < terms.count; i++) {
        const Var *cell = lazy_cell_of(terms.items[i]);
        if (cell && cell->cell_bit & captured & assigned)
            make_real(terms.items[i]);
    }
    arena_free(&scratch);
}
