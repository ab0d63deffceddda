// Register allocation, and moves between registers.
#include "belc/bytecode/assembler.h"

static void note_hints(Assembler *a, const Term *term) {
    for (int i = 0; term->kind == TERM_JUMP && term->cont->body && i < term->count; i++)
        if (term->operands[i]->kind == VAR_LOCAL)
            a->hints[term->operands[i]->index] = term->cont->parameters[i];
}

static void assign(Assembler *a, const Var *var, int reg) {
    a->registers[var->index] = reg;
}

void start_registers(Assembler *a, const Terms *terms) {
    Arena *arena = a->program->arena;
    a->hints = NEW_ARRAY(arena, const Var *, a->variable_count);
    a->registers = NEW_ARRAY(arena, int, a->variable_count);
    assign(a, a->function->self, REGISTER_SELF);
    for (int i = 0; i < a->function->signature.count; i++)
        assign(a, a->function->parameters[i], REGISTER_PARAMETERS + i);
    for (int i = 0; i < terms->count; i++)
        note_hints(a, terms->items[i]);
}

bool is_taken(const Assembler *a, int reg) {
    return reg < a->taken.count && a->taken.items[reg];
}

static void take(Assembler *a, int reg) {
    while (a->taken.count <= reg)
        PUSH(a->program->arena, a->taken, false);
    a->taken.items[reg] = true;
    a->too_large |= reg >= MOST_REGISTERS;
}

int reserve_live(Assembler *a, const uint64_t *live, const Var *except) {
    a->taken.count = 0;
    take(a, REGISTER_UNIT);
    for (int word = 0; live && word <= a->variable_count / 64; word++) {
        for (uint64_t bits = live[word]; bits; bits &= bits - 1) {
            int index = 64 * word + __builtin_ctzll(bits);
            if (!except || index != except->index)
                take(a, a->registers[index]);
        }
    }
    return a->taken.count;
}

int take_register(Assembler *a, int wanted) {
    int reg = wanted;
    if (is_taken(a, wanted))
        for (reg = REGISTER_SELF; is_taken(a, reg);)
            reg++;
    take(a, reg);
    return reg;
}

int define_variable(Assembler *a, const Var *var, const uint64_t *live, int wanted) {
    if (a->is_quick)
        return a->registers[var->index];
    const Var *hint = a->hints[var->index];
    reserve_live(a, live, var);
    if (hint && !is_taken(a, a->registers[hint->index]))
        wanted = a->registers[hint->index];
    assign(a, var, take_register(a, wanted));
    return a->registers[var->index];
}

void load_constant(Assembler *a, int reg, BelValue value) {
    bool moves = BEL_IS_POINTER(value);
    BelValue field =
        moves || BEL_IS_SYMBOL(value) ? (BelValue)constant_field(a->assembly, value) : 0;
    Instruction *load = add_instruction(a, moves ? OP_CONSTANT : OP_LOAD);
    load->r = (uint16_t)reg;
    load->word = moves ? field : value;
}

int operand_register(Assembler *a, const Var *var) {
    if (var->kind == VAR_LOCAL)
        return register_of(a, var);
    int reg = take_register(a, 0);
    load_constant(a, reg, var->value);
    return reg;
}

void add_move(Assembler *a, int to, int from) {
    Instruction *move = add_instruction(a, OP_MOVE);
    move->r = (uint16_t)to;
    move->a = (uint16_t)from;
}

static bool is_source(int count, const int *sources, int reg) {
    for (int i = 0; i < count; i++)
        if (sources[i] == reg)
            return true;
    return false;
}

// A move waits while another still needs what it would overwrite. If all wait they form a cycle,
// which is broken by saving one register.
void move_all(Assembler *a, int count, const Move *moves, int spare) {
    int *sources = NEW_ARRAY(a->program->arena, int, count); // 0 once it is done
    int left = 0;
    for (int i = 0; i < count; i++) {
        int from = moves[i].from->kind == VAR_LOCAL ? register_of(a, moves[i].from) : 0;
        sources[i] = from == moves[i].to ? 0 : from;
        left += sources[i] != 0;
    }
    while (left > 0) {
        int before = left, waiting = 0;
        for (int i = 0; i < count; i++) {
            if (sources[i] && is_source(count, sources, moves[i].to)) {
                waiting = moves[i].to;
            } else if (sources[i]) {
                add_move(a, moves[i].to, sources[i]);
                sources[i] = 0;
                left--;
            }
        }
        if (left < before)
            continue;
        add_move(a, spare, waiting);
        for (int i = 0; i < count; i++)
            sources[i] = sources[i] == waiting ? spare : sources[i];
        spare++;
    }
    for (int i = 0; i < count; i++)
        if (moves[i].from->kind == VAR_CONSTANT)
            load_constant(a, moves[i].to, moves[i].from->value);
}
