// Bel has no function that makes an array of given elements, so programs write out its list:
//
//     (def vector xs `(lit arr ,@xs))
//
// If nothing else can hold the pairs of that list, they need not exist, and the array is compact.
#include "belc/optimise/simplifier.h"

#include <string.h>

enum { MOST_IN_LINE = 32 };

static bool is_native(const Term *term, const char *name) {
    return term && term->kind == TERM_PRIM && term->primitive == PRIM_NATIVE &&
           strcmp(term->native->name, name) == 0;
}

static bool is_primitive(const Term *term, Primitive primitive) {
    return term && term->kind == TERM_PRIM && term->primitive == primitive;
}

// The term that made a variable, if `user` is its one use; or null. Nothing may come between them
// that could run twice, as a loop can, or anything that may call a handler.
static Term *sole_maker(const Var *var, const Term *user) {
    bool is_sole =
        var->kind == VAR_LOCAL && var->uses == 1 && var->stretch == user->result->stretch;
    return is_sole ? var->definition : NULL;
}

// Whether a term gives a new, proper list.
static bool ends_list(const Term *term) {
    return is_primitive(term, PRIM_UNREVERSE) && is_constant(term->operands[1], BEL_NIL);
}

// Returns how many elements a list has, or -1 unless all its pairs are made just for `user`.
static int find_elements(Var *list, const Term *user, Var **elements) {
    int count = 0;
    for (const Term *join; count < MOST_IN_LINE; list = join->operands[1]) {
        if (!is_primitive(join = sole_maker(list, user), PRIM_JOIN))
            break;
        elements[count++] = join->operands[0];
    }
    return is_constant(list, BEL_NIL) ? count : -1;
}

// Makes the term at `link` give an array of the elements of a list, if they are known.
static bool fill_in_line(Program *program, Term **link, Var *list) {
    Term *term = *link;
    Var *elements[MOST_IN_LINE];
    int count = find_elements(list, term, elements);
    if (count < 0)
        return false;
    Builder builder = builder_at(program, link);
    Var *first = count > 0 ? elements[0] : ir_constant(program, BEL_NIL);
    Var *array = build_primitive(&builder, PRIM_NEW_ARRAY,
                                 OPERANDS(ir_constant(program, BEL_FIX(count)), first));
    for (int i = 1; i < count; i++)
        build_primitive(&builder, PRIM_ELEMENT_SET,
                        OPERANDS(array, ir_constant(program, BEL_FIX(i + 1)), elements[i]));
    term->primitive = PRIM_COPY;
    term->count = 1;
    term->result->replacement = term->operands[0] = array;
    *builder.hole = term;
    return true;
}

static void fill_at_run_time(Term *term, Var *list) {
    term->primitive = PRIM_NATIVE;
    term->native = bel_native_named("%spliced-array");
    term->count = 1;
    term->operands[0] = list;
}

// Whether the one use of a term's value is as this operand of the next.
static bool feeds_next(const Term *term, int index) {
    return term->result->uses == 1 && term->next->operands[index] == term->result;
}

// Whether a term and the next put `arr` and `lit` before a list. The optimiser may have relied on
// the result's being a real pair, if anything reads it as one.
static bool adds_tags(const Term *term) {
    const Term *next = term->next;
    return is_primitive(term, PRIM_JOIN) && is_constant(term->operands[0], BEL_SYM(ARR)) &&
           is_primitive(next, PRIM_JOIN) && is_constant(next->operands[0], BEL_SYM(LIT)) &&
           feeds_next(term, 1) && next->result->reads == 0;
}

// Whether the four terms from this one are `(lit arr ,@xs).
static bool splices_after_tags(const Term *term) {
    const Term *splice = term->next;
    return is_native(term, "%spa") && is_native(splice, "%splice") && feeds_next(term, 0) &&
           is_constant(splice->operands[1], BEL_NIL) && adds_tags(splice->next) &&
           feeds_next(splice, 1);
}

// Whether a continuation's one parameter has one use, and always gets a list that is just made.
static bool gets_new_list(const Cont *cont) {
    const Var *list = cont->count == 1 && cont->calls == 0 ? cont->parameters[0]->incoming : NULL;
    return list && !cont->is_loop && cont->parameters[0]->uses == 1 && list->uses == 1 &&
           ends_list(list->definition) && list->definition->next->kind == TERM_JUMP;
}

// `new_list` is known to be a proper list that only this term uses, unless it is null.
static bool make_array(Program *program, Term *term, const Var *new_list) {
    Var *list = term->operands[1];
    if (list != new_list && !ends_list(sole_maker(list, term)))
        return fill_in_line(program, &term->next, list);
    fill_at_run_time(term->next, list);
    return true;
}

// The first of those terms makes the array, and takes the result of the last.
static void fuse_splice(Term *term) {
    const Term *last = term->next->next->next;
    last->result->stretch = term->result->stretch;
    term->result = last->result;
    term->result->definition = term;
    term->next = last->next;
    fill_at_run_time(term, term->operands[0]);
}

static bool search(Program *program, Term **link, const Var *new_list) {
    bool changed = false;
    check_stack(program);
    for (Term *term; (term = *link) != NULL; link = &term->next, new_list = NULL) {
        if (splices_after_tags(term)) {
            fuse_splice(term);
            changed = true;
        }
        if (adds_tags(term))
            changed |= make_array(program, term, new_list);
        else if (is_native(term, "%spliced-array"))
            changed |= fill_in_line(program, link, term->operands[0]);
        else if (term->kind == TERM_FUNCTION)
            changed |= search(program, &term->function->body, NULL);
        else if (term->kind == TERM_IF)
            changed |= search(program, &term->other, NULL);
        else if (term->kind == TERM_CONT)
            changed |= search(program, &term->cont->body,
                              gets_new_list(term->cont) ? term->cont->parameters[0] : NULL);
    }
    return changed;
}

bool make_arrays(Program *program, Function *top) {
    return program->facts.spells_arrays && search(program, &top->body, NULL);
}
