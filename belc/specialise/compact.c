// Arrays and records. Their tests are taken apart, so that each part is made only once.
#include "belc/lower/liveness.h"
#include "belc/specialise/specialiser.h"

static bool is_known(const Specialiser *s, Primitive test, Var *value) {
    return find_available(s, test, NULL, OPERANDS(value)) == constant_var(s, BEL_T);
}

bool is_called_as_array(const Var *generic) {
    return (evidence_for(generic) & (KIND_ARRAY | KIND_CLOSURE | KIND_TABLE | KIND_LITERAL)) ==
           KIND_ARRAY;
}

static bool is_within_new_array(const Var *array, const Var *index) {
    const Term *made = made_by(array, PRIM_NEW_ARRAY);
    return made && is_fixnum(made->operands[0]) && is_fixnum(index) &&
           index->value - BEL_FIX(1) < made->operands[0]->value;
}

static bool is_counted(const Specialiser *s, const Var *generic) {
    return evidence_for(generic) == KIND_FIXNUM ||
           (generic->kind == VAR_LOCAL && s->is_number[generic->index]);
}

// Its failure leads to a call, which is right for any operator, an array too.
static Var *test_index(Specialiser *s, const Term *term, Var *const *operands) {
    unsigned seen = evidence_for(term->operands[0]);
    if (!only_decides(term))
        return NULL;
    if (!(seen & KIND_ARRAY) && seen & (KIND_CLOSURE | KIND_TABLE))
        return constant_var(s, BEL_NIL);
    // The call is quick for an array too, so it alone serves where a function is as likely.
    if (seen & KIND_CLOSURE && term->next->next->primitive == PRIM_ELEMENT &&
        !is_only(s, operands[1], KIND_FIXNUM) && !is_counted(s, term->operands[1]))
        return constant_var(s, BEL_NIL);
    bool may_index_list = seen & KIND_FIXNUM && evidence_for(term->operands[1]) & KIND_CONS &&
                          !is_only(s, operands[1], KIND_FIXNUM);
    if (!is_called_as_array(term->operands[0]) || may_index_list ||
        !(kinds_of(s, operands[0]) & KIND_OBJECT))
        return NULL;
    bool is_new =
        is_known(s, PRIM_IS_YOUNG, operands[0]) && is_known(s, PRIM_IS_ARRAY, operands[0]);
    require_kind(s, PRIM_IS_ARRAY, operands[0]);
    require_kind(s, PRIM_IS_FIXNUM, operands[1]);
    if (!is_new || !is_within_new_array(operands[0], operands[1]))
        require(s, build_test(s, PRIM_IN_BOUNDS, NULL, 2, operands), true);
    return constant_var(s, BEL_T);
}

bool is_sure_member(const Term *term) {
    return only_decides(term) && term->primitive == PRIM_RECORD_HAS && is_cold(term->next->other);
}

static Var *test_member(Specialiser *s, const Term *term, Var *const *operands) {
    if (!is_sure_member(term))
        return NULL;
    require_kind(s, PRIM_IS_RECORD, operands[0]);
    build(s, PRIM_FIND_FIELD, NULL, KIND_FIXNUM, 2, operands);
    return constant_var(s, BEL_T);
}

static Var *get_element(Specialiser *s, Var *holder, Var *index) {
    return build(s, PRIM_ELEMENT, NULL, KIND_ANY, OPERANDS(holder, index));
}

// The name of the field that an index was found for, or 0.
static BelValue field_name(const Var *index) {
    const Term *found = made_by(index, PRIM_FIND_FIELD);
    return found ? found->operands[1]->value : 0;
}

// After a store to p!x, q!y is what it was, even if q is p.
static void keep_other_fields(Specialiser *s, const Path *before, const Var *index) {
    enum { FURTHEST = 24 };
    const Available *entry = field_name(index) ? before->available : NULL;
    for (int i = 0; entry && i < FURTHEST; entry = entry->next, i++)
        if (entry->primitive == PRIM_ELEMENT && entry->epoch == before->epochs[CHANGE_STORE] &&
            field_name(entry->operands[1]) && field_name(entry->operands[1]) != field_name(index))
            make_available(s, PRIM_ELEMENT, NULL, 2, entry->operands, entry->result);
}

static Var *set_element(Specialiser *s, Var *const *operands) {
    Path before = s->path;
    Term *store = build(s, PRIM_ELEMENT_SET, NULL, KIND_ANY, 3, operands)->definition;
    store->stores_immediate =
        is_only(s, operands[2], KIND_IMMEDIATE) || is_known(s, PRIM_IS_YOUNG, operands[0]);
    note_effect(s, EFFECT_ELEMENT);
    keep_other_fields(s, &before, operands[1]);
    make_available(s, PRIM_ELEMENT, NULL, 2, operands, operands[2]);
    return operands[2];
}

static bool is_element(const Specialiser *s, Var *const *place) {
    return is_only(s, place[1], KIND_FIXNUM) &&
           (is_known(s, PRIM_IS_RECORD, place[0]) || is_known(s, PRIM_IS_ARRAY, place[0]));
}

static Var *make_object(Specialiser *s, const Term *term, Var *const *operands) {
    bool is_array = term->primitive == PRIM_NEW_ARRAY;
    if (is_array)
        require(s, build_test(s, PRIM_IS_STANDARD, NULL, 0, NULL), true);
    Var *object = build(s, term->primitive, NULL, KIND_OBJECT, 2, operands);
    make_available(s, PRIM_IS_YOUNG, NULL, OPERANDS(object), constant_var(s, BEL_T));
    make_available(s, is_array ? PRIM_IS_ARRAY : PRIM_IS_RECORD, NULL, OPERANDS(object),
                   constant_var(s, BEL_T));
    object->definition->serves = object;
    return object;
}

// Filling in a new record is no effect. Its fields are read from the values that they were given,
// and if that is all the use that it has, it is never made.
static Var *initialise(Specialiser *s, const Term *term, Var *const *operands) {
    Var *key = constant_var(s, initialised_field(s->program, term));
    Term *store = build(s, PRIM_ELEMENT_SET, NULL, KIND_ANY, 3, operands)->definition;
    store->stores_immediate = true;
    store->serves = operands[0];
    make_available(s, PRIM_FIND_FIELD, NULL, OPERANDS(operands[0], key), operands[1]);
    make_available(s, PRIM_ELEMENT, NULL, 2, operands, operands[2]);
    return operands[2];
}

Var *specialise_compact(Specialiser *s, const Term *term, Var *const *operands) {
    Var *field;
    switch (term->primitive) {
    case PRIM_ARRAY_HAS:
        return test_index(s, term, operands);
    case PRIM_RECORD_HAS:
        return test_member(s, term, operands);
    case PRIM_MEMBER_FIELD:
        return find_available(s, PRIM_FIND_FIELD, NULL, 2, operands);
    case PRIM_MEMBER:
        field = find_available(s, PRIM_FIND_FIELD, NULL, 2, operands);
        return field ? get_element(s, operands[0], field) : NULL;
    case PRIM_ELEMENT_SET:
        return term->initialises ? initialise(s, term, operands) : set_element(s, operands);
    case PRIM_PLACE_GET:
        return is_element(s, operands) ? get_element(s, operands[0], operands[1]) : NULL;
    case PRIM_PLACE_PUT:
        return is_element(s, operands) ? set_element(s, operands) : NULL;
    case PRIM_NEW_ARRAY:
    case PRIM_NEW_RECORD:
        return make_object(s, term, operands);
    default:
        return NULL;
    }
}
