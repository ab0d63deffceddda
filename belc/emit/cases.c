// A symbol's number is not known until the module is linked, so C cannot switch on it. A table that
// is made then gives the symbol's place in the chain, and the switch skips to that comparison:
//
//     switch (BEL_CASE(BEL_SLOT(7), x)) {
//     case 0: case 1: break;
//     case 2: goto case5;
//     ...
#include "belc/emit/cases.h"

#include "belc/lower/liveness.h"
#include "rt/data/compact/shape.h"
#include "rt/data/pair.h"

// For fewer, the comparisons cost less than the table.
enum { FEWEST_CASES = 8 };

static bool is_link(const Term *term, const Var *subject) {
    return only_decides(term) && term->primitive == PRIM_ID && term->operands[0] == subject &&
           is_immediate(term->operands[1]) && BEL_IS_SYMBOL(term->operands[1]->value) &&
           term->next->next->kind != TERM_LEAVE && term->next->other->kind != TERM_LEAVE;
}

static bool is_repeated(const Term *first, const Term *link) {
    while (first->operands[1]->value != link->operands[1]->value)
        first = first->next->other;
    return first != link;
}

static int count_links(const Term *first) {
    int count = 0;
    for (const Term *term = first;
         count < BEL_MOST_MEMBERS && is_link(term, first->operands[0]) && !is_repeated(first, term);
         term = term->next->other)
        count++;
    return count;
}

static void write_switch(Writer *w, const Term *first, int count) {
    BelListBuilder symbols = BEL_LIST_BUILDER;
    const Term *term = first;
    for (int i = 0; i < count; i++, term = term->next->other)
        bel_list_add(w->program->vm, &symbols, term->operands[1]->value);
    write_line(w, "switch (BEL_CASE(BEL_SLOT(%d), %s)) {",
               add_slot(w->emitter, BEL_SLOT_CASES, symbols.head),
               c_operand(w, first->operands[0]));
    write_line(w, "case 0: case 1: break;");
    term = first->next->other;
    for (int i = 2; i <= count; i++, term = term->next->other)
        write_line(w, "case %d: goto case%d;", i, label_of(w, term));
    write_line(w, "default: goto case%d;", label_of(w, term));
    write_line(w, "}");
}

// tcc's switch is itself a search.
void write_cases(Writer *w, const Term *term) {
    if (map_get(&w->labels, (uintptr_t)term))
        write_label(w, "case", label_of(w, term));
    else if (!w->program->options.for_tcc && term->kind == TERM_PRIM && term->count == 2 &&
             count_links(term) >= FEWEST_CASES)
        write_switch(w, term, count_links(term));
}
