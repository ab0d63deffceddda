// What is known along a path, and how paths part and meet.
#include "belc/specialise/specialiser.h"

// What was learnt on another path has an older stamp. The first stage's functions are lists, but
// will be closures.
unsigned kinds_of(const Specialiser *s, const Var *var) {
    if (var->kind != VAR_CONSTANT)
        return var->seen == s->stamp ? var->kinds : var->born;
    return BEL_IS_CONS(var->value) && s->program->options.library ? KIND_CONS | KIND_CLOSURE
                                                                  : kind_of_constant(var->value);
}

void narrow(Specialiser *s, Var *var, unsigned kinds) {
    if (var->kind == VAR_CONSTANT)
        return;
    var->kinds = kinds_of(s, var) & kinds;
    var->seen = s->stamp;
}

Var *value_of(const Specialiser *s, Var *generic) {
    return generic->kind == VAR_CONSTANT ? generic : s->values[generic->index];
}

static int count_live(const Specialiser *s, const uint64_t *live) {
    int count = 0;
    for (int word = 0; word <= s->variable_count / 64; word++)
        count += __builtin_popcountll(live[word]);
    return count;
}

static void list_live(const Specialiser *s, const uint64_t *live, Var **variables) {
    for (int word = 0; word <= s->variable_count / 64; word++)
        for (uint64_t bits = live[word]; bits; bits &= bits - 1)
            *variables++ = s->variables[64 * word + __builtin_ctzll(bits)];
}

static Doubles copy_doubles(Specialiser *s, Doubles doubles) {
    Doubles copy = {0};
    for (int i = 0; i < doubles.count; i++)
        PUSH(s->scratch, copy, doubles.items[i]);
    return copy;
}

State save_state(Specialiser *s, const uint64_t *live) {
    State state = {s->builder, s->path, count_live(s, live), NULL, copy_doubles(s, s->unchecked)};
    Var **variables = NEW_ARRAY(s->scratch, Var *, state.count);
    list_live(s, live, variables);
    state.bindings = NEW_ARRAY(s->scratch, Binding, state.count);
    for (int i = 0; i < state.count; i++) {
        Var *value = value_of(s, variables[i]);
        state.bindings[i] = (Binding){variables[i], value, kinds_of(s, value)};
    }
    return state;
}

void restore_state(Specialiser *s, const State *state) {
    s->builder = state->builder;
    s->path = state->path;
    s->unchecked = copy_doubles(s, state->unchecked);

    s->stamp = ir_new_id(s->program);
    for (int i = 0; i < state->count; i++) {
        const Binding *binding = &state->bindings[i];
        s->values[binding->generic->index] = binding->value;
        if (binding->value->kind == VAR_LOCAL) {
            binding->value->kinds = binding->kinds;
            binding->value->seen = s->stamp;
        }
    }
}

// Joins

Available *common_part(Available *a, Available *b) {
    while (a != b) {
        if (a && (!b || a->depth >= b->depth))
            a = a->next;
        else
            b = b->next;
    }
    return a;
}

static void merge_path(const Specialiser *s, Path *path, const Path *other) {
    path->available = common_part(path->available, other->available);
    for (int i = 0; i < CHANGE_COUNT; i++)
        if (path->epochs[i] != other->epochs[i])
            path->epochs[i] = ir_new_id(s->program);
    if (path->checkpoint != other->checkpoint)
        path->checkpoint = NULL;
    if (path->reentry_id < other->reentry_id)
        path->reentry_id = other->reentry_id;
    if (path->room > other->room)
        path->room = other->room;
}

// Returns a parameter if the edges differ in the variable at this index, or else null.
static Var *merge_binding(Specialiser *s, const Join *join, int index, Binding *merged) {
    bool differs = false, is_double = true;
    for (int i = 0; i < join->edges.count; i++) {
        const Binding *binding = &join->edges.items[i].bindings[index];
        differs |= binding->value != merged->value;
        is_double &= binding->value->is_double ||
                     (binding->value->kind == VAR_CONSTANT && binding->kinds == KIND_FLOAT);
        merged->kinds |= binding->kinds;
    }
    if (!differs)
        return NULL;
    Var *parameter = merged->value = ir_variable(s->program, merged->generic->value);
    parameter->born = merged->kinds;
    parameter->is_double = is_double;
    return parameter;
}

void merge_edges(Specialiser *s, Join *join, Term *binder) {
    Arena *arena = s->program->arena;
    State merged = join->edges.items[0];
    merged.bindings =
        arena_copy(s->scratch, merged.bindings, (size_t)merged.count * sizeof(Binding));
    Cont *cont = binder->cont;
    int *indexes = NEW_ARRAY(s->scratch, int, merged.count);
    Var **parameters = NEW_ARRAY(s->scratch, Var *, merged.count);
    for (int i = 0; i < merged.count; i++)
        if ((parameters[cont->count] = merge_binding(s, join, i, &merged.bindings[i])) != NULL)
            indexes[cont->count++] = i;
    cont->parameters = arena_copy(arena, parameters, (size_t)cont->count * sizeof(Var *));

    for (int e = 0; e < join->edges.count; e++) {
        const State *edge = &join->edges.items[e];
        restore_state(s, edge);
        if (join->edges.count > 1)
            check_doubles(s);
        merged.unchecked = s->unchecked;

        for (int i = 0; i < cont->count; i++) {
            Var *value = edge->bindings[indexes[i]].value;
            parameters[i] = cont->parameters[i]->is_double ? unboxed(s, value) : boxed(s, value);
        }
        build_jump(&s->builder, cont, cont->count, parameters);
        merge_path(s, &merged.path, &edge->path);
    }
    merged.builder.hole = &cont->body;
    restore_state(s, &merged);
}

// Exits

Exit *make_exit(Specialiser *s, const Term *point, const uint64_t *live) {
    Arena *arena = s->program->arena;
    Exit *exit = NEW(arena, Exit);
    exit->point = point;
    exit->count = count_live(s, live);
    exit->variables = NEW_ARRAY(arena, Var *, exit->count);
    exit->values = NEW_ARRAY(arena, Var *, exit->count);
    list_live(s, live, exit->variables);
    for (int i = 0; i < exit->count; i++)
        exit->values[i] = value_of(s, exit->variables[i]);
    return exit;
}

Exit *checkpoint(Specialiser *s) {
    if (!s->path.checkpoint)
        s->path.checkpoint = make_exit(s, s->point, s->point->live);
    return s->path.checkpoint;
}

void note_effect(Specialiser *s, Effect effect) {
    s->path.checkpoint = NULL;
    Change first = effect == EFFECT_ANY     ? CHANGE_ANY
                   : effect == EFFECT_STORE ? CHANGE_CELL
                                            : CHANGE_STORE;
    for (int i = (int)first; i < CHANGE_COUNT; i++)
        s->path.epochs[i] = ir_new_id(s->program);
    if (effect == EFFECT_ANY)
        s->path.available = NULL;
}

// Common subexpressions

Change change_for(Primitive primitive) {
    unsigned flags = primitives[primitive].flags;
    if (primitive == PRIM_ELEMENT || primitive == PRIM_MEMBER || primitive == PRIM_PLACE_GET)
        return CHANGE_STORE;
    return flags & READS ? CHANGE_CELL : flags & COMPACT ? CHANGE_OPENING : CHANGE_ANY;
}

Var *find_available(const Specialiser *s, Primitive primitive, const Name *global, int count,
                    Var *const *operands) {
    enum { FURTHEST = 200 };
    unsigned flags = primitives[primitive].flags;
    const Available *entry = flags & (STABLE | READS) && count <= 2 ? s->path.available : NULL;
    for (int i = 0; entry && i < FURTHEST; entry = entry->next, i++)
        if (entry->primitive == primitive && entry->global == global &&
            (count < 1 || entry->operands[0] == operands[0]) &&
            (count < 2 || entry->operands[1] == operands[1]) &&
            entry->epoch == s->path.epochs[change_for(primitive)])
            return entry->result;
    return NULL;
}

void make_available(Specialiser *s, Primitive primitive, Name *global, int count,
                    Var *const *operands, Var *result) {
    if (!(primitives[primitive].flags & (STABLE | READS)) || count > 2)
        return;
    Available *next = s->path.available;
    Available *entry = s->path.available = NEW(s->scratch, Available);
    *entry = (Available){.next = next,
                         .depth = next ? next->depth + 1 : 1,
                         .primitive = primitive,
                         .global = global,
                         .count = count,
                         .result = result,
                         .epoch = s->path.epochs[change_for(primitive)]};
    for (int i = 0; i < count; i++) {
        entry->operands[i] = operands[i];
        entry->kinds[i] = kinds_of(s, operands[i]);
    }
}

static Var *build_or_find(Specialiser *s, Primitive primitive, Name *global, unsigned kinds,
                          int count, Var *const *operands, bool rejoins) {
    const PrimitiveInfo *info = &primitives[primitive];
    Var *result = find_available(s, primitive, global, count, operands);
    if (result)
        return result;
    Exit *exit = info->fast && !(info->flags & PURE) ? checkpoint(s) : NULL;
    result = build_global(&s->builder, primitive, global, count, operands);
    result->definition->exit = exit;
    result->definition->rejoins = rejoins || info->flags & PURE;
    for (int i = 0; i < count && info->flags & OPENS; i++)
        if (kinds_of(s, operands[i]) & (KIND_OBJECT | KIND_CONS))
            s->path.epochs[CHANGE_OPENING] = ir_new_id(s->program);
    result->is_double = info->flags & DOUBLE;

    result->born = result->is_double ? KIND_FLOAT : kinds;
    if (!(info->flags & TEST))
        make_available(s, primitive, global, count, operands, result);
    return result;
}

Var *build(Specialiser *s, Primitive primitive, Name *global, unsigned kinds, int count,
           Var *const *operands) {
    return build_or_find(s, primitive, global, kinds, count, operands, false);
}

Var *build_rejoining(Specialiser *s, Primitive primitive, Name *global, unsigned kinds, int count,
                     Var *const *operands) {
    return build_or_find(s, primitive, global, kinds, count, operands, true);
}
