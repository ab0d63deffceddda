// A list stands for its elements too, so pairs need no model. Arrays and tables are known by where
// they are made, fields by their names, and closures by their functions. Each of those is a bit,
// which in a large program it shares with others.
#include "belc/specialise/evidence.h"

#include "belc/lower/liveness.h"
#include "belc/specialise/kinds.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

#include <string.h>

enum { BITS = 64, LONGEST_CONSTANT = 256 };
enum {
    EXACT = KIND_FIXNUM | KIND_FRACTION,
    CONTAGIOUS = KIND_FLOAT | KIND_UNSEEN_FLOAT | KIND_COMPLEX
};

typedef struct Flow {
    unsigned kinds;
    uint64_t holders, fields, functions; // `fields` is for the key of a place
} Flow;

typedef struct Summary {
    Flow parameters[BEL_MAX_PARAMETERS], result;
} Summary;

typedef struct Numbering {
    Map bits; // plus one
    int count;
} Numbering;

typedef struct Analysis {
    Program *program;
    Arena scratch;
    bool is_part; // of a program, the rest of which may do anything
    bool changed;
    Flow unknown;
    Flow stored; // in pairs, after they were made
    Flow held[BITS], in_field[BITS];
    Summary summaries[BITS];
    Numbering holders, fields, functions;
    Map globals;
} Analysis;

static int number_of(Analysis *s, Numbering *numbering, uintptr_t key) {
    if (!map_get(&numbering->bits, key))
        map_set(&s->scratch, &numbering->bits, key, (uintptr_t)(numbering->count++ % BITS) + 1);
    return (int)map_get(&numbering->bits, key) - 1;
}

static Flow of_kinds(unsigned kinds) {
    return (Flow){.kinds = kinds};
}

static Flow either(Flow a, Flow b) {
    return (Flow){a.kinds | b.kinds, a.holders | b.holders, a.fields | b.fields,
                  a.functions | b.functions};
}

static void pour(Analysis *s, Flow *into, Flow flow) {
    s->changed |= (flow.kinds & ~into->kinds) || (flow.holders & ~into->holders) ||
                  (flow.fields & ~into->fields) || (flow.functions & ~into->functions);
    *into = either(*into, flow);
}

static void pour_all(Analysis *s, Flow *flows, uint64_t bits, Flow flow) {
    for (; bits; bits &= bits - 1)
        pour(s, &flows[__builtin_ctzll(bits)], flow);
}

static Flow any_of(const Flow *flows, uint64_t bits) {
    Flow flow = {0};
    for (; bits; bits &= bits - 1)
        flow = either(flow, flows[__builtin_ctzll(bits)]);
    return flow;
}

// Variables

// An array or a table that is made of real pairs.
static bool is_indexed_literal(BelValue value) {
    BelValue rest = BEL_IS_LIT_LIST(value) ? BEL_CDR(value) : BEL_NIL;
    return BEL_IS_CONS(rest) && (BEL_CAR(rest) == BEL_SYM(ARR) || BEL_CAR(rest) == BEL_SYM(TAB));
}

static unsigned kinds_within(BelVM *vm, BelValue value, int *budget) {
    unsigned kinds = 0;
    for (; BEL_IS_CONS(value) && --*budget > 0; value = BEL_CDR(value))
        kinds |= KIND_CONS | kinds_within(vm, BEL_CAR(value), budget) |
                 (is_indexed_literal(value) ? KIND_LITERAL : 0);
    unsigned last = kind_of_constant(value);
    if (last & KIND_OBJECT && bel_is_native_number(value))
        last = bel_is_real(vm, value) == BEL_NIL ? KIND_COMPLEX : KIND_FRACTION;
    return kinds | last;
}

static Flow *flow_of(Analysis *s, Var *var) {
    if (!var->flow) {
        var->flow = NEW(s->program->arena, Flow);
        if (var->kind == VAR_CONSTANT)
            var->flow->kinds = kinds_within(s->program->vm, var->value, &(int){LONGEST_CONSTANT});
    }
    return var->flow;
}

unsigned evidence_for(const Var *var) {
    return var->flow ? var->flow->kinds : 0;
}

static Flow operand(Analysis *s, const Term *term, int index) {
    return *flow_of(s, term->operands[index]);
}

static Flow closure_of(Analysis *s, const Function *function) {
    return (Flow){KIND_CLOSURE,
                  .functions = (uint64_t)1 << number_of(s, &s->functions, (uintptr_t)function)};
}

static Flow *global_flow(Analysis *s, const Name *name) {
    if (!map_get(&s->globals, (uintptr_t)name)) {
        Flow *flow = NEW(&s->scratch, Flow);
        const Function *function = name->definition ? name->definition->function : NULL;
        *flow = function ? closure_of(s, function) : (Flow){0};
        if (s->is_part || name->library != BEL_UNBOUND)
            *flow = either(*flow, s->unknown);
        map_set(&s->scratch, &s->globals, (uintptr_t)name, (uintptr_t)flow);
    }
    return (Flow *)map_get(&s->globals, (uintptr_t)name);
}

static void note_constant(const Analysis *s, Name *name, const Var *value) {
    if (!s->is_part && !name->definition && name->assignments == 1 && value->kind == VAR_CONSTANT &&
        bel_is_native_number(value->value))
        name->constant = value->value;
}

// Arrays, tables and places

static Flow *field_flow(Analysis *s, BelValue name) {
    return &s->in_field[number_of(s, &s->fields, name)];
}

static Flow make_holder(Analysis *s, const Term *term, unsigned kind, Flow contents) {
    int bit = number_of(s, &s->holders, (uintptr_t)term);
    pour(s, &s->held[bit], contents);
    return (Flow){kind, .holders = (uint64_t)1 << bit};
}

static Flow read_place(const Analysis *s, Flow holder, Flow key) {
    Flow flow = either(any_of(s->in_field, key.fields), any_of(s->held, holder.holders));
    if (holder.kinds & KIND_CONS)
        flow = either(flow, either(holder, s->stored));
    return s->is_part ? either(flow, s->unknown) : flow;
}

static void write_place(Analysis *s, Flow holder, Flow key, Flow value) {
    if (key.fields)
        pour_all(s, s->in_field, key.fields, value);
    else
        pour_all(s, s->held, holder.holders, value);
    if (key.kinds & KIND_SYMBOL)
        pour(s, &s->stored, value);
}

static void set_element(Analysis *s, const Term *term) {
    if (!term->initialises) {
        write_place(s, operand(s, term, 0), operand(s, term, 1), operand(s, term, 2));
        return;
    }
    pour(s, field_flow(s, initialised_field(s->program, term)), operand(s, term, 2));
}

static Flow result_of_calling(const Analysis *s, uint64_t functions) {
    Flow flow = {0};
    for (; functions; functions &= functions - 1)
        flow = either(flow, s->summaries[__builtin_ctzll(functions)].result);
    return flow;
}

// A pair whose car is a symbol may become an entry of a table, or a template's default.
static Flow make_pair(Analysis *s, const Term *term) {
    Flow rest = operand(s, term, 1);
    const Var *key = term->operands[0];
    if (key->kind == VAR_CONSTANT && BEL_IS_SYMBOL(key->value) &&
        program_name(s->program, key->value)->element != 0)
        pour(s, field_flow(s, key->value),
             rest.kinds == KIND_CLOSURE ? result_of_calling(s, rest.functions) : rest);
    unsigned kinds = is_constant(key, BEL_SYM(LIT)) ? KIND_CONS | KIND_LITERAL : KIND_CONS;
    return either(of_kinds(kinds), either(operand(s, term, 0), rest));
}

// Calls

// What a native or a library function may give: its arguments or their elements, and whatever
// those that are functions give for the others.
static Flow opaque_result(Analysis *s, const Term *term, int first) {
    Flow data = {0};
    uint64_t functions = 0;
    for (int i = first; i < term->count; i++) {
        Flow flow = operand(s, term, i);
        if (flow.kinds == KIND_CLOSURE)
            functions |= flow.functions;
        else
            data = either(data, either(flow, any_of(s->held, flow.holders)));
    }
    data = either(either(data, s->unknown), result_of_calling(s, functions));
    for (; functions; functions &= functions - 1)
        for (int i = 0; i < BEL_MAX_PARAMETERS; i++)
            pour(s, &s->summaries[__builtin_ctzll(functions)].parameters[i], data);
    return data;
}

static bool is_one_dimension(const Var *list) {
    const Term *pair = made_by(list, PRIM_JOIN);
    return pair ? is_constant(pair->operands[1], BEL_NIL)
                : list->kind == VAR_CONSTANT && BEL_IS_CONS(list->value) &&
                      BEL_CDR(list->value) == BEL_NIL;
}

static Flow call_library(Analysis *s, const Term *term, const char *name) {
    static const char *const on_floats[] = {"%exp", "%log", "%sin", "%cos", "%atan"};
    for (size_t i = 0; i < sizeof on_floats / sizeof on_floats[0]; i++)
        if (strcmp(name, on_floats[i]) == 0)
            return of_kinds(KIND_FLOAT);
    Flow result = opaque_result(s, term, term->kind == TERM_CALL);
    if (strcmp(name, "%table") == 0 || strcmp(name, "table") == 0 || strcmp(name, "inst") == 0)
        return make_holder(s, term, KIND_TABLE, result);
    if (strcmp(name, "%spliced-array") == 0)
        return make_holder(s, term, KIND_ARRAY, result);
    if (strcmp(name, "%any-array") != 0)
        return result;

    Flow array = make_holder(s, term, KIND_ARRAY, operand(s, term, 2));
    return is_one_dimension(term->operands[1]) ? array : make_holder(s, term, KIND_ARRAY, array);
}

static Flow call_directly(Analysis *s, const Term *term) {
    if (!term->function->body)
        return opaque_result(s, term, 1);
    for (int i = 1; i < term->count; i++)
        pour(s, flow_of(s, term->function->parameters[i - 1]), operand(s, term, i));
    return *flow_of(s, term->function->exit->parameters[0]);
}

static Flow call_value(Analysis *s, const Term *term) {
    Flow op = operand(s, term, 0);
    for (uint64_t bits = op.functions; bits; bits &= bits - 1)
        for (int i = 1; i < term->count && i <= BEL_MAX_PARAMETERS; i++)
            pour(s, &s->summaries[__builtin_ctzll(bits)].parameters[i - 1], operand(s, term, i));
    Flow result = either(result_of_calling(s, op.functions), any_of(s->held, op.holders));
    if (op.kinds & (KIND_OTHER | KIND_TABLE))
        result = either(result, s->unknown);
    if (op.kinds & KIND_LITERAL)
        result = either(result, either(op, s->stored));
    bool is_library = op.kinds & KIND_CLOSURE && !op.functions;
    return is_library || (op.kinds & KIND_FIXNUM && !(op.kinds & KIND_ARRAY))
               ? either(result, opaque_result(s, term, 1))
               : result;
}

static Flow analyse_call(Analysis *s, const Term *term) {
    if (term->call == CALL_DIRECT)
        return term->function
                   ? call_directly(s, term)
                   : call_library(s, term, program_spelling(s->program, term->global->symbol));
    if (term->call == CALL_LOCATE)
        return operand(s, term, 0);
    return term->call == CALL_VALUE ? call_value(s, term) : opaque_result(s, term, 0);
}

// Primitives

static bool is_numeric(const Term *term) {
    return term && term->kind == TERM_PRIM && primitives[term->primitive].flags & NUMERIC;
}

static Flow calculate(Analysis *s, const Term *term) {
    unsigned a = operand(s, term, 0).kinds, b = operand(s, term, term->count - 1).kinds;
    unsigned exact = a & EXACT && b & EXACT ? KIND_FIXNUM | ((a | b) & KIND_FRACTION) : 0;
    if (exact && term->primitive == PRIM_DIVIDE)
        exact |= s->program->options.floats ? KIND_FLOAT : KIND_FRACTION;
    return of_kinds(exact | ((a | b) & CONTAGIOUS));
}

// A cell stands for its contents.
static Flow analyse_cell(Analysis *s, const Term *term) {
    if (term->count == 2)
        pour(s, flow_of(s, term->operands[0]), operand(s, term, 1));
    return operand(s, term, 0);
}

static Flow analyse_primitive(Analysis *s, Term *term) {

    switch (term->primitive) {
    case PRIM_FLOAT:
    case PRIM_SQRT:
        return of_kinds(KIND_FLOAT);
    case PRIM_FLOOR:
    case PRIM_FLOOR_QUOTIENT:
    case PRIM_CHARN:
        return of_kinds(KIND_FIXNUM);
    case PRIM_JOIN:
        return make_pair(s, term);
    case PRIM_CAR:
    case PRIM_CDR:
    case PRIM_CONS_CAR:
    case PRIM_CONS_CDR:
        return either(operand(s, term, 0), s->stored);
    case PRIM_XAR:
    case PRIM_XDR:
        pour(s, &s->stored, operand(s, term, 1));
        return operand(s, term, 1);
    case PRIM_CELL:
    case PRIM_LAZY_CELL:
    case PRIM_NTH_PAIR:
        return operand(s, term, 1);
    case PRIM_CELL_GET:
    case PRIM_CELL_SET:
    case PRIM_LAZY_GET:
    case PRIM_LAZY_SET:
        return analyse_cell(s, term);
    case PRIM_COPY:
    case PRIM_LOCAL_GET:
    case PRIM_UNREVERSE:
        return operand(s, term, 0);
    case PRIM_FREE:
        return *term->result->flow;

    case PRIM_GLOBAL_GET:
    case PRIM_DYNAMIC_GET:
    case PRIM_OPERATOR_GET:
        return *global_flow(s, term->global);
    case PRIM_GLOBAL_SET:
        note_constant(s, term->global, term->operands[0]);
        pour(s, global_flow(s, term->global), operand(s, term, 0));
        return operand(s, term, 0);
    case PRIM_NEW_ARRAY:
    case PRIM_SMALL_ARRAY:
        return make_holder(s, term, KIND_ARRAY, operand(s, term, 1));
    case PRIM_NEW_RECORD:
        return of_kinds(KIND_TABLE);
    case PRIM_MEMBER_FIELD:
        return (Flow){.fields = (uint64_t)1 << number_of(s, &s->fields, term->operands[1]->value)};
    case PRIM_MEMBER:
        return either(*field_flow(s, term->operands[1]->value),
                      s->is_part ? s->unknown : (Flow){0});
    case PRIM_RECORD_LOCATE:
        return operand(s, term, 0);
    case PRIM_ELEMENT:
        return either(any_of(s->held, operand(s, term, 0).holders),
                      s->is_part ? s->unknown : (Flow){0});
    case PRIM_PLACE_GET:
        return read_place(s, operand(s, term, 0), operand(s, term, 1));
    case PRIM_ELEMENT_SET:
    case PRIM_PLACE_PUT:
        set_element(s, term);
        return operand(s, term, 2);
    case PRIM_NATIVE:
        return call_library(s, term, term->native->name);
    case PRIM_PLACE_KEY:

        return (Flow){0};
    default:
        return primitives[term->primitive].flags & TEST ? of_kinds(KIND_NIL | KIND_SYMBOL)
               : is_numeric(term)                       ? calculate(s, term)
                                                        : opaque_result(s, term, 0);
    }
}

// The program

static void analyse_term(Analysis *s, Term *term) {
    if (term->kind == TERM_PRIM)
        pour(s, flow_of(s, term->result), analyse_primitive(s, term));
    else if (term->kind == TERM_FUNCTION)
        pour(s, flow_of(s, term->result), closure_of(s, term->function));
    else if (term->kind == TERM_CALL && !term->cold)
        pour(s, flow_of(s, term->cont->parameters[0]), analyse_call(s, term));
    for (int i = 0; term->kind == TERM_JUMP && i < term->count; i++)
        pour(s, flow_of(s, term->cont->parameters[i]), operand(s, term, i));
}

// A free variable is one with the variable that was captured.
static Terms prepare_function(Analysis *s, const Function *function) {
    Terms terms = function->body ? list_terms(&s->scratch, function) : (Terms){0};
    for (int i = 0; i < terms.count; i++) {
        const Term *term = terms.items[i];
        if (term->kind == TERM_PRIM && term->primitive == PRIM_FREE)
            term->result->flow =
                flow_of(s, function->free.items[BEL_UNFIX(term->operands[1]->value)]);
    }
    return terms;
}

static void analyse_function(Analysis *s, const Function *function, const Terms *terms) {
    bool is_value = map_get(&s->functions.bits, (uintptr_t)function);
    Summary *summary =
        is_value ? &s->summaries[number_of(s, &s->functions, (uintptr_t)function)] : NULL;
    if (summary)
        pour(s, flow_of(s, function->self), closure_of(s, function));
    for (int i = 0; i < function->signature.count; i++) {
        Flow *parameter = flow_of(s, function->parameters[i]);
        if (summary)
            pour(s, parameter, summary->parameters[i]);
        if (s->is_part && function->escapes)
            pour(s, parameter, s->unknown);
    }
    for (int i = 0; i < terms->count; i++)
        analyse_term(s, terms->items[i]);
    if (summary)
        pour(s, &summary->result, *flow_of(s, function->exit->parameters[0]));
}

// A number of which nothing is known has come by a way that was missed.
static void allow_for_missed_flows(Analysis *s, const Terms *terms) {
    for (int i = 0; i < terms->count; i++) {
        const Term *term = terms->items[i];
        for (int j = 0; is_numeric(term) && j < term->count; j++)
            if (term->operands[j]->kind == VAR_LOCAL &&
                !is_numeric(term->operands[j]->definition) &&
                !(operand(s, term, j).kinds & (EXACT | CONTAGIOUS)))
                pour(s, flow_of(s, term->operands[j]), s->unknown);
    }
}

void gather_evidence(Program *program, const Functions *functions) {
    const Options *options = &program->options;
    Analysis *s = NEW(program->arena, Analysis);
    s->program = program;
    s->is_part = is_part_of_program(options);
    s->unknown =
        of_kinds(KIND_OTHER | KIND_FIXNUM | (program->facts.uses_floats ? KIND_UNSEEN_FLOAT : 0) |
                 (s->is_part ? KIND_CLOSURE | KIND_ARRAY | KIND_TABLE : 0) |
                 (options->library ? KIND_FRACTION : 0));
    Terms *terms = NEW_ARRAY(&s->scratch, Terms, functions->count);
    for (int i = 0; i < functions->count; i++)
        terms[i] = prepare_function(s, functions->items[i]);
    for (int stage = 0; stage < 2; stage++) {
        for (int i = 0; stage > 0 && i < functions->count; i++)
            allow_for_missed_flows(s, &terms[i]);
        for (s->changed = true; s->changed;) {
            s->changed = false;
            for (int i = 0; i < functions->count; i++)
                if (functions->items[i]->body)
                    analyse_function(s, functions->items[i], &terms[i]);
        }
    }
    arena_free(&s->scratch);
}
