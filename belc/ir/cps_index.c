// The fast paths of calls that index a list, an array or a table, and of `make`.
#include "belc/ir/converter.h"

#include "rt/data/compact/shape.h"
#include "rt/data/compact/template.h"

enum { FURTHEST_INDEX = 12 };

bool is_library(Converter *c, const Var *var, const char *name) {
    return is_constant(var, bel_library_value(c->program->vm, name));
}

static void give_element(Converter *c, Var *holder, Var *key, Target target) {
    Builder *builder = &c->builder;
    if (target.stored && !is_constant(key, BEL_SYM(A))) {
        build_primitive(builder, PRIM_ELEMENT_SET, OPERANDS(holder, key, target.stored));
        build_jump(builder, target.done, OPERANDS(target.stored));
        return;
    }
    if (target.is_place) {
        build_jump(builder, target.cont, OPERANDS(holder, key));
        return;
    }
    Var *value = is_constant(key, BEL_SYM(A))
                     ? build_primitive(builder, PRIM_CONS_CAR, OPERANDS(holder))
                     : build_primitive(builder, PRIM_ELEMENT, OPERANDS(holder, key));
    build_jump(builder, target.cont, OPERANDS(value));
}

void pass_or_jump(Converter *c, Var *test, Cont *failure) {
    Builder failed = c->builder;
    failed.hole = build_if(&c->builder, test);
    build_jump(&failed, failure, 0, NULL);
}

// (nth 3 xs) and (3 xs) need no loop while the list is made of real pairs.
bool try_list_index(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    bool named = call->count == 3 && is_library(c, call->operands[0], "nth");
    if ((!named && call->count != 2) || !is_fixnum(call->operands[named]))
        return false;
    BelInt index = BEL_UNFIX(call->operands[named]->value);
    if (index < 1 || index > FURTHEST_INDEX)
        return false;
    Cont *general = build_cont(builder, 0);
    if (!named)
        pass_or_jump(c, build_primitive(builder, PRIM_IS_STANDARD, 0, NULL), general);
    Var *list = call->operands[call->count - 1];
    for (;; index--) {
        pass_or_jump(c, build_primitive(builder, PRIM_IS_CONS, OPERANDS(list)), general);
        if (index == 1)
            break;
        list = build_primitive(builder, PRIM_CONS_CDR, OPERANDS(list));
    }
    give_element(c, list, constant(c, BEL_SYM(A)), call->target);
    builder->hole = &general->body;
    return true;
}

// Whether an operand may well be an array or a table.
static bool may_be_compact(const Call *call, const Var *var) {
    const Node *op = call->node->parts[0];
    return !call->node->sealed && var->kind == VAR_LOCAL && !function_of(var) &&
           !(op->kind == NODE_GLOBAL && name_meaning(op->name) == MEANING_DEFINED);
}

static void try_array_index(Converter *c, const Call *call) {
    bool named = call->count >= 3 && is_library(c, call->operands[0], "aref");
    Var *array = call->operands[named];
    if (call->count - named < 2 || call->count - named > 4 || !may_be_compact(call, array) ||
        !c->program->facts.uses_arrays)
        return;
    for (int i = named + 1; i < call->count; i++)
        if (call->operands[i]->kind == VAR_CONSTANT && !is_fixnum(call->operands[i]))
            return;
    Cont *general = build_cont(&c->builder, 0);
    for (int i = named + 1;; i++) {
        Var *index = call->operands[i];
        pass_or_jump(c, build_primitive(&c->builder, PRIM_ARRAY_HAS, OPERANDS(array, index)),
                     general);
        if (i == call->count - 1)
            break;
        array = build_primitive(&c->builder, PRIM_ELEMENT, OPERANDS(array, index));
    }
    give_element(c, array, call->operands[call->count - 1], call->target);
    c->builder.hole = &general->body;
}

// p!x needs no call if the shape of p has x.
static void try_member(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    Cont *general = build_cont(builder, 0);
    pass_or_jump(c, build_primitive(builder, PRIM_RECORD_HAS, 2, call->operands), general);
    if (call->target.is_place) {
        Var *field = build_primitive(builder, PRIM_MEMBER_FIELD, 2, call->operands);
        give_element(c, call->operands[0], field, call->target);
    } else {
        Var *value = build_primitive(builder, PRIM_MEMBER, 2, call->operands);
        build_jump(builder, call->target.cont, OPERANDS(value));
    }
    builder->hole = &general->body;
}

// The place (tab k) needs no list of arguments.
static void try_table_place(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    Term **other = build_if(builder, build_primitive(builder, PRIM_IS_RECORD, 1, call->operands));
    Var *holder = build_primitive(builder, PRIM_RECORD_LOCATE, 2, call->operands);
    Var *key = build_primitive(builder, PRIM_PLACE_KEY, 0, NULL);
    build_jump(builder, call->target.cont, OPERANDS(holder, key));
    builder->hole = other;
}

// Nor does the place (i xs).
static void try_list_place(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    Cont *general = build_cont(builder, 0);
    pass_or_jump(c, build_primitive(builder, PRIM_IS_FIXNUM, 1, call->operands), general);
    pass_or_jump(c, build_primitive(builder, PRIM_IS_STANDARD, 0, NULL), general);
    Var *pair = build_primitive(builder, PRIM_NTH_PAIR, 2, call->operands);
    pass_or_jump(c, build_primitive(builder, PRIM_IS_CONS, OPERANDS(pair)), general);
    give_element(c, pair, constant(c, BEL_SYM(A)), call->target);
    builder->hole = &general->body;
}

bool try_compact_index(Converter *c, const Call *call) {
    try_array_index(c, call);
    if (call->count != 2 || !may_be_compact(call, call->operands[0]))
        return false;
    const Var *key = call->operands[1];
    if (key->kind == VAR_CONSTANT && BEL_IS_SYMBOL(key->value) && key->value > BEL_T) {
        try_member(c, call);
        return program_name(c->program, key->value)->element != 0;
    }
    if (call->target.is_place && c->program->facts.uses_tables)
        try_table_place(c, call);
    if (call->target.is_place && key->kind == VAR_LOCAL)
        try_list_place(c, call);
    return false;
}

// (array '(3)) has a known size for as long as the program leaves the quoted list alone.
bool try_small_array(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    if (call->count < 2 || call->count > 3 || !is_library(c, call->operands[0], "array"))
        return false;
    Var *dimensions = call->operands[1];
    if (dimensions->kind != VAR_CONSTANT || !BEL_IS_SMALL_DIMENSION(dimensions->value))
        return false;
    Var *length = constant(c, BEL_CAR(dimensions->value));
    Var *element = call->count == 3 ? call->operands[2] : constant(c, BEL_NIL);
    Term **changed =
        build_if(builder, build_primitive(builder, PRIM_LISTS_ONLY, OPERANDS(dimensions, length)));
    Var *array = build_primitive(builder, PRIM_NEW_ARRAY, OPERANDS(length, element));
    build_jump(builder, call->target.cont, OPERANDS(array));
    builder->hole = changed;
    return true;
}

BelValue initialised_field(const Program *program, const Term *store) {
    BelValue plan = store->operands[0]->definition->operands[0]->value;
    return bel_plan_field(program->vm, plan, store->operands[1]->value);
}

static bool are_symbols(BelValue list, int count) {
    for (; BEL_IS_CONS(list) && BEL_IS_SYMBOL(BEL_CAR(list)); list = BEL_CDR(list))
        count--;
    return list == BEL_NIL && count == 0;
}

// The fields of a new record, and the values that a call has for them.
typedef struct Layout {
    int count;
    BelValue keys[BEL_MOST_MEMBERS]; // 0 for a field that is left to its default
    Var *values[BEL_MOST_MEMBERS];
} Layout;

static int position_in(BelValue list, BelValue key) {
    int position = 0;
    for (; list != BEL_NIL && BEL_CAR(list) != key; list = BEL_CDR(list))
        position++;
    return list == BEL_NIL ? -1 : position;
}

// Puts each value at the position of its key in `order`. Returns false if they do not fit.
static bool lay_out(Converter *c, Layout *layout, BelValue order, BelValue keys,
                    Var *const *values) {
    layout->count = (int)bel_list_length(c->program->vm, order);
    if (layout->count > BEL_MOST_MEMBERS)
        return false;
    for (int i = 0; i < layout->count; i++) {
        layout->keys[i] = 0;
        layout->values[i] = constant(c, BEL_NIL);
    }
    for (; keys != BEL_NIL; keys = BEL_CDR(keys), values++) {
        int position = position_in(order, BEL_CAR(keys));
        if (position < 0 || layout->keys[position])
            return false;
        layout->keys[position] = BEL_CAR(keys);
        layout->values[position] = *values;
    }
    return true;
}

static Var *build_record(Converter *c, Var *plan, const Layout *layout) {
    Var *size = constant(c, BEL_FIX(BEL_RECORD_VALUES + layout->count));
    Var *record = build_primitive(&c->builder, PRIM_NEW_RECORD, OPERANDS(plan, size));
    for (int i = 0; i < layout->count; i++) {
        Var *element = constant(c, BEL_FIX(BEL_RECORD_VALUES + i));
        if (layout->keys[i])
            build_primitive(&c->builder, PRIM_ELEMENT_SET,
                            OPERANDS(record, element, layout->values[i]))
                ->definition->initialises = true;
    }
    return record;
}

// (%make 'name '(field ...) value ...) puts its values in a new record: in the template's order if
// that is known, and otherwise in its own.
bool convert_make(Converter *c, const Call *call) {
    enum { NAME = 1, FIELDS, VALUES };
    BelVM *vm = c->program->vm;
    Builder *builder = &c->builder;
    Var *const *operands = call->operands;
    int count = call->count - VALUES;
    if (count < 0 || !is_library(c, operands[0], "%make") || operands[NAME]->kind != VAR_CONSTANT ||
        !BEL_IS_SYMBOL(operands[NAME]->value) || operands[FIELDS]->kind != VAR_CONSTANT ||
        !are_symbols(operands[FIELDS]->value, count))
        return false;
    Layout layout;
    BelValue keys = operands[FIELDS]->value;
    BelValue order = program_name(c->program, operands[NAME]->value)->fields;
    bool is_known = order != BEL_NIL && lay_out(c, &layout, order, keys, operands + VALUES);
    if (!is_known && !lay_out(c, &layout, keys, keys, operands + VALUES))
        return false;

    Var *plan = constant(c, bel_make_plan(vm, operands[NAME]->value,
                                          bel_list_of(vm, (size_t)layout.count, layout.keys)));
    Term **stale = build_if(builder, build_primitive(builder, PRIM_PLAN_HOLDS, OPERANDS(plan)));
    Var *defaults = build_primitive(builder, PRIM_PLAN_DEFAULTS, OPERANDS(plan));
    Var *record = build_record(c, plan, &layout);
    Term **complete = build_if(builder, defaults);
    build_call(builder, CALL_VALUE, call->target.cont,
               OPERANDS(constant(c, bel_library_value(vm, "%add-defaults")), record, defaults))
        ->cold = is_known && count == layout.count;
    builder->hole = complete;
    build_jump(builder, call->target.cont, OPERANDS(record));

    builder->hole = stale;
    Var *values = build_list(builder, layout.count, layout.values, constant(c, BEL_NIL));
    build_call(builder, CALL_VALUE, call->target.cont,
               OPERANDS(constant(c, bel_library_value(vm, "%make-slowly")), plan, values))
        ->cold = true;
    return true;
}
