#include "belc/emit/twin.h"

#include "belc/bytecode/twin.h"
#include "belc/lower/liveness.h"

typedef struct TwinWriter {
    Emitter *emitter;
    int (*datum)(void *context, BelValue value);
    void *context;
    BelBuffer *bytes;
    Map conts; // to their numbers
} TwinWriter;

static void put(const TwinWriter *w, int number) {
    unsigned rest = (unsigned)number;
    for (; rest >= 128; rest >>= 7)
        bel_buffer_add(w->bytes, &(char){(char)(rest | 128)}, 1);
    bel_buffer_add(w->bytes, &(char){(char)rest}, 1);
}

static void put_datum(const TwinWriter *w, BelValue value) {
    put(w, w->datum(w->context, value));
}

// `number` is for one that is not a constant.
static void put_operand(const TwinWriter *w, const Var *var, int number) {
    if (var->kind != VAR_CONSTANT)
        put(w, 2 * number);
    else
        put(w,
            1 + 2 * (var->value == BEL_MISSING   ? TWIN_MISSING
                     : var->value == BEL_UNBOUND ? TWIN_UNBOUND
                                                 : TWIN_DATUMS + w->datum(w->context, var->value)));
}

static void put_operands(const TwinWriter *w, const Term *term) {
    put(w, term->count);
    for (int i = 0; i < term->count; i++)
        put_operand(w, term->operands[i], term->operands[i]->index);
}

static void put_position_and_operands(const TwinWriter *w, const Term *term) {
    put(w, position_index(w->emitter, term->position));
    put_operands(w, term);
}

static void put_cont(const TwinWriter *w, const Cont *cont) {
    put(w, (int)map_get(&w->conts, (uintptr_t)cont));
}

static void put_primitive(const TwinWriter *w, const Term *term) {
    put(w, (int)term->primitive);
    put(w, (int)term->atomic);
    put_position_and_operands(w, term);
    put(w, term->primitive == PRIM_GATE_IS_OPEN ? 1 + term->global->definition->function->number
           : primitive_mentions(term->primitive, 'g')
               ? 1 + w->datum(w->context, term->global->symbol)
               : 0);
    if (term->primitive == PRIM_NATIVE)
        put_datum(w, bel_symbol_named(w->emitter->program->vm, term->native->name));
}

static void put_call(const TwinWriter *w, const Term *term) {
    put(w, (int)term->call);
    put_position_and_operands(w, term);
    put_cont(w, term->cont);
    if (term->call == CALL_DIRECT)
        put(w, term->function ? 1 + term->function->number : 0);
    if (term->call == CALL_DIRECT && !term->function)
        put_datum(w, term->global->symbol);
    else if (term->call == CALL_LATE)
        put_datum(w, describe_view(w->emitter->program->vm, term->view));
}

static void put_term(TwinWriter *w, const Term *term) {
    put(w, (int)term->kind);
    switch (term->kind) {
    case TERM_PRIM:
        put_primitive(w, term);
        break;
    case TERM_FUNCTION:
        put_position_and_operands(w, term);
        put(w, term->function->number);
        break;
    case TERM_CONT:
        map_set(&w->emitter->scratch, &w->conts, (uintptr_t)term->cont, w->conts.count + 1);
        put(w, term->cont->count);
        put(w, term->cont->is_loop);
        put(w, (int)term->cont->atomic);
        break;
    case TERM_IF:
        put_operands(w, term);
        break;
    case TERM_JUMP:
        put_operands(w, term);
        put_cont(w, term->cont);
        break;
    case TERM_CALL:
        put_call(w, term);
        break;
    case TERM_LEAVE:
        break;
    }
}

static bool is_same_move(Departure a, int i, Departure b, int j) {
    const Var *first = a.exit->values[i], *second = b.exit->values[j];
    return a.exit->variables[i] == b.exit->variables[j] && first->kind == second->kind &&
           (first->kind == VAR_CONSTANT ? first->value == second->value : a.slots[i] == b.slots[j]);
}

static void put_departure(const TwinWriter *w, Departure departure, Departure before) {
    const Exit *exit = departure.exit;
    int most = exit->count < before.exit->count ? exit->count : before.exit->count;
    int front = 0, back = 0;
    while (front < most && is_same_move(departure, front, before, front))
        front++;
    while (front + back < most &&
           is_same_move(departure, exit->count - 1 - back, before, before.exit->count - 1 - back))
        back++;
    put(w, exit->point->ordinal);
    put(w, exit->result != NULL);
    if (exit->result)
        put_operand(w, exit->result, departure.slots[exit->count]);
    put(w, front);
    put(w, back);
    put(w, exit->count - front - back);
    for (int i = front; i < exit->count - back; i++) {
        put(w, exit->variables[i]->index);
        put_operand(w, exit->values[i], departure.slots[i]);
    }
}

void write_twin(Emitter *emitter, const Function *function,
                int (*datum)(void *context, BelValue value), void *context, BelBuffer *bytes) {
    TwinWriter w = {emitter, datum, context, bytes, {0}};
    const Twin *twin = function->twin;
    Terms terms = list_terms(&emitter->scratch, function);
    for (int i = 0; i < terms.count; i++)
        put_term(&w, terms.items[i]);
    put(&w, twin->reentries.count);
    for (int i = 0; i < twin->reentries.count; i++) {
        const Reentry *reentry = twin->reentries.items[i];
        put_cont(&w, reentry->loop);
        put(&w, twin->first_reentry + i);
        put(&w, reentry->exit->count);
        for (int j = 0; j < reentry->exit->count; j++)
            put(&w, reentry->exit->variables[j]->index);
    }
    put(&w, twin->departures.count);
    for (int i = 0; i < twin->departures.count; i++)
        put_departure(&w, twin->departures.items[i],
                      i > 0 ? twin->departures.items[i - 1] : (Departure){&(Exit){0}, NULL});
    arena_clear(&emitter->scratch);
}
