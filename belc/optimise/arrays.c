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

// The term that made a variable, if that has one use, which sees each value just once; or null.
static Term *sole_maker(const Var *var, const void *region) {
    return var->kind == VAR_LOCAL && var->uses == 1 && var->region == region ? var->definition
                                                                             : NULL;
}

static bool is_primitive(const Term *term, Primitive primitive) {
    return term && term->kind == TERM_PRIM && term->primitive == primitive;
}

// Whether a term gives a new, proper list.
static bool copies_list(const Term *term) {
    return (is_native(term, "%splice") || is_primitive(term, PRIM_UNREVERSE)) &&
           is_constant(term->operands[1], BEL_NIL);
}

// Returns how many elements a list has, or -1 unless all its pairs are made here.
static int find_elements(Var *list, const void *region, Var **elements) {
    int count = 0;
    for (const Term *join; count < MOST_IN_LINE; list = join->operands[1]) {
        if (!is_primitive(join = sole_maker(list, region), PRIM_JOIN))
            break;
        elements[count++] = join->operands[0];
    }
    return is_constant(list, BEL_NIL) ? count : -1;
}

// A native is not dropped when its value is unused, but a copy is.
static void make_harmless(Term *term) {
    term->primitive = PRIM_COPY;
    term->count = 1;
}

// The same as find_elements, also through a ,@. If it succeeds, the list must have no further use.
static int take_elements(Var *list, const void *region, Var **elements) {
    Term *splice = sole_maker(list, region);
    Term *check = is_native(splice, "%splice") && copies_list(splice)
                      ? sole_maker(splice->operands[0], region)
                      : NULL;
    if (!is_native(check, "%spa"))
        return find_elements(list, region, elements);
    int count = find_elements(check->operands[0], region, elements);
    if (count >= 0) {
        make_harmless(splice);
        make_harmless(check);
    }
    return count;
}

// Makes the term at `link` give an array of the elements of a list, if they are known.
static bool fill_in_line(Program *program, Term **link, Var *list) {
    Term *term = *link;
    Var *elements[MOST_IN_LINE];
    int count = take_elements(list, term->result->region, elements);
    if (count < 0)
        return false;
    Builder builder = builder_at(program, link);
    Var *first = count > 0 ? elements[0] : ir_constant(program, BEL_NIL);
    Var *array = build_primitive(&builder, PRIM_NEW_ARRAY,
                                 OPERANDS(ir_constant(program, BEL_FIX(count)), first));
    for (int i = 1; i < count; i++)
        build_primitive(&builder, PRIM_ELEMENT_SET,
                        OPERANDS(array, ir_constant(program, BEL_FIX(i + 1)), elements[i]));
    term->result->replacement = term->operands[0] = array;
    make_harmless(term);
    *builder.hole = term;
    return true;
}

// Whether a term and the next put `arr` and `lit` before a list. The optimiser may have relied on
// the result's being a real pair, if anything reads it as one.
static bool adds_tags(const Term *term) {
    const Term *next = term->next;
    return is_primitive(term, PRIM_JOIN) && is_constant(term->operands[0], BEL_SYM(ARR)) &&
           term->result->uses == 1 && is_primitive(next, PRIM_JOIN) &&
           is_constant(next->operands[0], BEL_SYM(LIT)) && next->operands[1] == term->result &&
           next->result->reads == 0;
}

// Whether a continuation's one parameter has one use, and always gets a list that has just been
// made.
static bool gets_new_list(const Cont *cont) {
    const Var *list = cont->count == 1 && cont->calls == 0 ? cont->parameters[0]->incoming : NULL;
    return list && !cont->is_loop && cont->parameters[0]->uses == 1 && list->uses == 1 &&
           copies_list(list->definition) && list->definition->next->kind == TERM_JUMP;
}

// `new_list` is known to be a proper list that only this term uses, unless it is null.
static bool make_array(Program *program, Term *term, const Var *new_list) {
    Var *list = term->operands[1];
    Term *array = term->next;
    if (fill_in_line(program, &term->next, list))
        return true;
    if (list != new_list && !copies_list(sole_maker(list, array->result->region)))
        return false;
    array->primitive = PRIM_NATIVE;
    array->native = bel_native_named("%array-of");
    array->operands[0] = list;
    array->count = 1;
    return true;
}

static bool search(Program *program, Term **link, const Var *new_list) {
    bool changed = false;
    check_stack(program);
    for (Term *term; (term = *link) != NULL; link = &term->next, new_list = NULL) {
        if (adds_tags(term))
            changed |= make_array(program, term, new_list);
        else if (is_native(term, "%array-of"))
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
