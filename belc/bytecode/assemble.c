#include "belc/bytecode/assembler.h"
#include "rt/data/datum.h"

int constant_field(Assembly *assembly, BelValue value) {
    Arena *arena = assembly->program->arena;
    if (!map_get(&assembly->fields, value)) {
        map_set(arena, &assembly->fields, value,
                BEL_UNIT_CONSTANTS + (uintptr_t)assembly->constants.count);
        PUSH(arena, assembly->constants, value);
    }
    return (int)map_get(&assembly->fields, value);
}

// Instructions and labels

static Code *add_code(Assembler *a) {
    PUSH(a->program->arena, a->listing->code, (Code){.instruction = {0}});
    return &a->listing->code.items[a->listing->code.count - 1];
}

Instruction *add_instruction(Assembler *a, int op) {
    Instruction *instruction = &add_code(a)->instruction;
    instruction->op = (uint16_t)op;
    return instruction;
}

static int new_label(Assembler *a) {
    PUSH(a->program->arena, a->labels, -1);
    return a->labels.count - 1;
}

// A term's label is one more than its ordinal.
static int label_of(Assembler *a, const Term *term) {
    a->is_target[term->ordinal] = true;
    return term->ordinal + 1;
}

// These two are about the last instruction.

static void aim(Assembler *a, int label, bool is_slow) {
    PUSH(a->program->arena, a->fixups, (Fixup){a->listing->code.count - 1, label, is_slow});
}

static void refer_to(Assembler *a, const Function *function) {
    PUSH(a->program->arena, a->listing->references,
         (Reference){a->listing->code.count - 1, function});
}

static void add_jump(Assembler *a, int label) {
    add_instruction(a, OP_JUMP);
    aim(a, label, false);
}

// A jump to the next instruction is taken out.
static int place_label(Assembler *a, int label) {
    int last = a->listing->code.count - 1;
    const Fixup *fixup = a->fixups.count ? &a->fixups.items[a->fixups.count - 1] : NULL;
    if (fixup && fixup->instruction == last && fixup->label == label && a->last_labelled <= last &&
        a->listing->code.items[last].instruction.op == OP_JUMP) {
        a->fixups.count--;
        a->listing->code.count--;
    }
    a->last_labelled = a->labels.items[label] = a->listing->code.count;
    return label;
}

// The last instruction goes to a stub if it fails, which comes back to `stub.back`, or else to
// here.
static void add_stub(Assembler *a, Stub stub) {
    stub.label = new_label(a);
    stub.position = a->position;
    aim(a, stub.label, true);
    PUSH(a->program->arena, a->stubs, stub);
}

static void come_back_here(Assembler *a) {
    a->stubs.items[a->stubs.count - 1].back = place_label(a, new_label(a));
}

// Sites

// For each function that was inlined here, innermost first, the forms around the place in it.
static int position_field(Assembler *a, int position) {
    Assembly *assembly = a->assembly;
    if (assembly->compiled)
        return constant_field(assembly, BEL_FIX(position));
    const Position *positions = a->program->source.positions.items;
    if (position && !map_get(&assembly->position_fields, (uintptr_t)position)) {
        BelListBuilder calls = BEL_LIST_BUILDER;
        for (int at = position; at; at = positions[at].caller)
            bel_list_add(a->program->vm, &calls, positions[at].forms);
        map_set(a->program->arena, &assembly->position_fields, (uintptr_t)position,
                (uintptr_t)constant_field(assembly, calls.head));
    }
    return (int)map_get(&assembly->position_fields, (uintptr_t)position);
}

// Follows the last instruction with a site, whose frame holds `live` apart from `result`. That may
// be null.
static void add_site(Assembler *a, const uint64_t *live, const Var *result) {
    Arena *arena = a->program->arena;
    Listing *listing = a->listing;
    int size = reserve_live(a, live, result);
    int first_hole = listing->holes.count;
    for (int reg = 0; reg < size; reg++)
        if (!is_taken(a, reg))
            PUSH(arena, listing->holes, (uint16_t)reg);
    PUSH(arena, a->lazy_starts, a->lazy_slots.count);
    for (int i = 0; i < a->lazy_cells.count; i++)
        if (is_live(live, a->lazy_cells.items[i]))
            PUSH(arena, a->lazy_slots, a->registers[a->lazy_cells.items[i]->index]);

    a->too_large |= listing->sites.count == UINT16_MAX;
    bool is_used = result && is_live(live, result);
    Resumption resumption = {.site = {NULL, (uint16_t)size, (uint16_t)listing->sites.count,
                                      position_field(a, a->position)},
                             .result = (uint16_t)(is_used ? a->registers[result->index] : size),
                             .hole_count = (uint16_t)(listing->holes.count - first_hole),
                             .holes = first_hole};
    PUSH(arena, listing->sites, listing->code.count);
    add_code(a)->resumption = resumption;
}

static void set_operands(Instruction *instruction, int count, const int *registers) {
    uint16_t *fields[] = {&instruction->a, &instruction->b, &instruction->c, &instruction->d};
    for (int i = 0; i < count; i++)
        *fields[i] = (uint16_t)registers[i];
}

// Primitives

static BelValue global_word(Assembler *a, const Term *term) {
    return (BelValue)bel_variable(a->program->vm, term->global->symbol);
}

static void add_slow_call(Assembler *a, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    int registers[BEL_MAX_DIRECT];
    reserve_live(a, term->live, NULL);
    for (int i = 0; i < term->count; i++)
        registers[i] = operand_register(a, term->operands[i]);
    const BelNative *native = info->native ? primitive_native(term->primitive) : term->native;
    Instruction *call = add_instruction(
        a, info->slow ? PRIMITIVE_OPCODE(term->primitive, VARIANT_SLOW) : OP_NATIVE0 + term->count);
    set_operands(call, term->count, registers);
    call->locked = term->atomic == ATOMIC_YES;
    if (!info->slow)
        call->word = (BelValue)native->function;
    else if (term->global)
        call->word = global_word(a, term);
    add_site(a, term->next->live, term->result);
}

// `variant` is the one that takes no constant.
static Instruction *add_fast_path(Assembler *a, const Term *term, Variant variant) {
    Primitive primitive = term->primitive;
    bool takes_constant = term->count >= 2 && is_immediate(term->operands[term->count - 1]) &&
                          primitive_takes_constant(primitive);
    int count = term->count - takes_constant;
    int registers[BEL_MAX_DIRECT];
    reserve_live(a, term->live, NULL);
    for (int i = 0; i < count; i++)
        registers[i] = operand_register(a, term->operands[i]);
    Instruction *fast = add_instruction(a, PRIMITIVE_OPCODE(primitive, variant + takes_constant));
    set_operands(fast, count, registers);
    if (takes_constant) {
        fast->word = term->operands[count]->value;
        constant_field(a->assembly, BEL_IS_SYMBOL(fast->word) ? fast->word : BEL_NIL);
    } else if (primitive == PRIM_GATE_IS_OPEN && term->function) {
        fast->word =
            (BelValue)bel_slot_of(a->program->vm, term->function->code, term->function->code->gate);
    } else if (primitive == PRIM_GATE_IS_OPEN) {
        PUSH(a->program->arena, a->assembly->inlined, term->global);
        refer_to(a, NULL);
    } else if (term->global) {
        fast->word = global_word(a, term);
    }
    return fast;
}

static bool needs_stub(const Term *term) {
    return primitives[term->primitive].fast && primitive_may_fail(term->primitive);
}

static void assemble_copy(Assembler *a, const Term *term) {
    const Var *from = term->operands[term->count - 1];
    int wanted = from->kind == VAR_LOCAL ? a->registers[from->index] : 0;
    Move move = {define_variable(a, term->result, term->next->live, wanted), from};
    move_all(a, 1, &move, 0);
    if (term->primitive == PRIM_LAZY_CELL)
        PUSH(a->program->arena, a->lazy_cells, term->result);
}

static void assemble_primitive(Assembler *a, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    if (term->primitive == PRIM_LAZY_CELL || term->primitive == PRIM_COPY) {
        assemble_copy(a, term);
        return;
    }
    int result = define_variable(a, term->result, term->next->live, 0);
    if (!info->code) {
        add_slow_call(a, term);
        a->listing->calls[term->ordinal] = a->listing->code.count - 2;
        return;
    }
    add_fast_path(a, term, VARIANT_VALUE)->r = (uint16_t)result;
    if (info->flags & ALLOCATES)
        add_stub(a, (Stub){.op = OP_COLLECT, .live = term->next->live});
    else if (needs_stub(term))
        add_stub(a, (Stub){.term = term});
    else
        return;
    come_back_here(a);
}

static void list_registers(Assembler *a, int count, const int *registers) {
    Code *list = NULL;
    for (int i = 0; i < count; i++) {
        list = i % REGISTERS_IN_A_CODE == 0 ? add_code(a) : list;
        list->registers[i % REGISTERS_IN_A_CODE] = (uint16_t)registers[i];
    }
}

static void assemble_closure(Assembler *a, const Term *term) {
    int result = define_variable(a, term->result, term->next->live, 0);
    int *registers = NEW_ARRAY(a->program->arena, int, term->count + 1);
    int count = 0;
    reserve_live(a, term->live, NULL);
    for (; count < term->count; count++)
        registers[count] = operand_register(a, term->operands[count]);
    if (!term->function->code)
        registers[count++] = REGISTER_UNIT;
    Instruction *closure = add_instruction(a, OP_CLOSURE);
    closure->r = (uint16_t)result;
    closure->a = (uint16_t)count;
    closure->word = (BelValue)term->function->code;
    if (!term->function->code)
        refer_to(a, term->function);
    add_stub(a, (Stub){.op = OP_COLLECT, .live = term->next->live});
    list_registers(a, count, registers);
    come_back_here(a);
}

// Jumps

// The first jump decides where a continuation's parameters are. `operands` may be null.
static void place_parameters(Assembler *a, const Cont *cont, Var *const *operands) {
    for (int i = 0; i < cont->count; i++) {
        const Var *parameter = cont->parameters[i];
        bool has_register = operands && operands[i]->kind == VAR_LOCAL;
        if (is_live(cont->live, parameter) && !a->registers[parameter->index])
            define_variable(a, parameter, cont->live,
                            has_register ? a->registers[operands[i]->index] : 0);
    }
}

static void go_to(Assembler *a, const Cont *cont) {
    int label = label_of(a, cont->body);
    if (a->labels.items[label] < 0) {
        add_jump(a, label);
        return;
    }
    add_instruction(a, OP_LOOP);
    aim(a, label, false);
    add_stub(a, (Stub){.back = label,
                       .op = OP_POLL,
                       .locked = cont->atomic == ATOMIC_YES,
                       .live = cont->live});
}

static int spare_register(Assembler *a, const Term *term, int above) {
    int end = reserve_live(a, term->live, NULL);
    return end > above ? end : above;
}

static void assemble_jump(Assembler *a, const Term *term) {
    const Cont *cont = term->cont;
    if (!cont->body) {
        reserve_live(a, term->live, NULL);
        int value = operand_register(a, term->operands[0]);
        add_instruction(a, OP_RETURN)->a = (uint16_t)value;
        return;
    }
    place_parameters(a, cont, term->operands);
    Move *moves = NEW_ARRAY(a->program->arena, Move, term->count);
    int count = 0;
    for (int i = 0; i < term->count; i++)
        if (is_live(cont->live, cont->parameters[i]))
            moves[count++] = (Move){a->registers[cont->parameters[i]->index], term->operands[i]};
    move_all(a, count, moves, spare_register(a, term, reserve_live(a, cont->live, NULL)));
    go_to(a, cont);
}

// Calls

// Moves the operands to the callee's frame, from its register `first` on.
static Instruction *add_placed_call(Assembler *a, const Term *term, Opcode op, int first) {
    Move *moves = NEW_ARRAY(a->program->arena, Move, term->count);
    for (int i = 0; i < term->count; i++)
        moves[i] = (Move){first + i, term->operands[i]};
    move_all(a, term->count, moves, spare_register(a, term, first + term->count));
    Instruction *call = add_instruction(a, op);
    call->a = (uint16_t)term->count;
    return call;
}

// The operands from `first` on go in a to d, and the one before them, if `op` needs it, in r.
static Instruction *add_call(Assembler *a, const Term *term, int op, int first, bool needs_r) {
    int registers[1 + BEL_MAX_DIRECT] = {0};
    reserve_live(a, term->live, NULL);
    for (int i = needs_r ? 0 : first; i < term->count; i++)
        registers[i] = operand_register(a, term->operands[i]);
    Instruction *call = add_instruction(a, op);
    call->r = (uint16_t)registers[0];
    set_operands(call, term->count - first, registers + first);
    return call;
}

static Instruction *add_direct_call(Assembler *a, const Term *term, int frame) {
    int count = term->count - 1;
    bool has_self = term->operands[0]->kind == VAR_LOCAL;
    const BelCode *code = term->function ? term->function->code : BEL_CODE(term->global->library);
    Instruction *call = count > BEL_MAX_DIRECT
                            ? add_placed_call(a, term, code ? OP_COMPILED_PLACED : OP_LOCAL_PLACED,
                                              frame + REGISTER_SELF)
                            : add_call(a, term,
                                       (code    ? OP_COMPILED0
                                        : frame ? OP_LOCAL0
                                                : OP_TAIL_LOCAL0) +
                                           count,
                                       1, has_self);
    if (code)
        call->word = count > BEL_MAX_DIRECT ? (BelValue)code : (BelValue)code->body;
    else
        refer_to(a, term->function);
    return call;
}

static Instruction *add_any_call(Assembler *a, const Term *term, int frame) {
    Instruction *call = NULL;
    switch (term->call) {
    case CALL_VALUE:
        if (term->count > 1 + BEL_MAX_DIRECT)
            return add_placed_call(a, term, OP_CALL_PLACED, frame + REGISTER_SELF);
        return add_call(a, term, (frame ? OP_CALL0 : OP_TAIL_CALL0) + term->count - 1, 1, true);
    case CALL_DIRECT:
        return add_direct_call(a, term, frame);
    case CALL_LATE:
        call = add_placed_call(a, term, OP_LATE, frame + REGISTER_SELF);
        call->word =
            (BelValue)constant_field(a->assembly, describe_view(a->program->vm, term->view));
        break;
    case CALL_APPLY:
    case CALL_CCC:
    case CALL_LOCATE:
        call = add_call(a, term, OP_RUNTIME1 + term->count - 1, 0, false);
        call->word = term->call == CALL_APPLY ? (BelValue)bel_apply
                     : term->call == CALL_CCC ? (BelValue)bel_ccc
                                              : (BelValue)bel_locate;
        break;
    }
    return call;
}

static void assemble_call(Assembler *a, const Term *term) {
    const Cont *cont = term->cont;
    if (!cont->body) {
        add_any_call(a, term, 0);
        return;
    }
    place_parameters(a, cont, NULL);
    int frame = reserve_live(a, cont->live, cont->parameters[0]) + 1;
    add_any_call(a, term, frame)->frame = frame;
    add_site(a, cont->live, cont->parameters[0]);
    go_to(a, cont);
}

// Terms

static void assemble_if(Assembler *a, const Term *term) {
    if (term->kind == TERM_IF) {
        reserve_live(a, term->live, NULL);
        int test = operand_register(a, term->operands[0]);
        add_instruction(a, OP_IF)->a = (uint16_t)test;
        aim(a, label_of(a, term->other), false);
        return;
    }
    int otherwise = label_of(a, term->next->other);
    add_fast_path(a, term, VARIANT_TEST);
    aim(a, otherwise, false);
    if (needs_stub(term)) {
        define_variable(a, term->result, term->next->live, 0);
        add_stub(a, (Stub){.term = term, .otherwise = otherwise});
        come_back_here(a);
    }
}

// If the C stack must be dropped first, that is done by a poll.
static void assemble_reentry(Assembler *a, const Entry *entry) {
    int *registers = NEW_ARRAY(a->program->arena, int, entry->count);
    for (int i = 0; i < entry->count; i++)
        registers[i] = a->registers[entry->variables[i]];
    int top = reserve_live(a, entry->loop->live, NULL);
    Instruction *reenter = add_instruction(a, OP_REENTER);
    reenter->a = (uint16_t)entry->count;
    reenter->b = (uint16_t)top;
    reenter->target = entry->resume_index;
    reenter->word = (BelValue)a->assembly->compiled;
    add_stub(a, (Stub){.back = label_of(a, entry->loop->body),
                       .op = OP_POLL,
                       .locked = entry->loop->atomic == ATOMIC_YES,
                       .live = entry->loop->live});
    list_registers(a, entry->count, registers);
}

static void assemble_terms(Assembler *a, const Terms *terms) {
    for (int i = 0; i < terms->count && !a->too_large; i++) {
        const Term *term = terms->items[i];
        if (term->position && term->kind != TERM_CONT && term->kind != TERM_JUMP)
            a->position = term->position;
        if (a->is_target[i])
            place_label(a, label_of(a, term));
        const Entry *entry = (const Entry *)map_get(&a->assembly->entries, (uintptr_t)term);
        if (entry)
            assemble_reentry(a, entry);
        a->listing->starts[i] = a->listing->code.count;
        if (term->kind == TERM_IF || only_decides(term)) {
            assemble_if(a, term);
            i += term->kind != TERM_IF;
        } else if (term->kind == TERM_JUMP) {
            assemble_jump(a, term);
        } else if (term->kind == TERM_CALL) {
            assemble_call(a, term);
        } else if (term->kind != TERM_CONT && !is_dead(term)) {
            (term->kind == TERM_PRIM ? assemble_primitive : assemble_closure)(a, term);
        }
    }
}

static void assemble_stub(Assembler *a, const Stub *stub) {
    a->position = stub->position;
    place_label(a, stub->label);
    if (stub->term) {
        add_slow_call(a, stub->term);
    } else {
        add_instruction(a, stub->op)->locked = stub->locked;
        add_site(a, stub->live, NULL);
    }
    if (stub->term && stub->otherwise != NO_LABEL) {
        add_instruction(a, OP_IF)->a = (uint16_t)a->registers[stub->term->result->index];
        aim(a, stub->otherwise, false);
    }
    add_jump(a, stub->back);
}

static void finish_listing(const Assembler *a) {
    Listing *listing = a->listing;
    for (int i = 0; i < a->fixups.count; i++) {
        Fixup fixup = a->fixups.items[i];
        Instruction *instruction = &listing->code.items[fixup.instruction].instruction;
        *(fixup.is_slow ? &instruction->slow : &instruction->target) =
            (a->labels.items[fixup.label] - fixup.instruction) * (int)sizeof(Code);
    }
    int first = a->lazy_starts.count + 1;
    for (int i = 0; a->lazy_slots.count > 0 && i < first; i++)
        PUSH(a->program->arena, listing->lazy,
             first + (i < a->lazy_starts.count ? a->lazy_starts.items[i] : a->lazy_slots.count));
    for (int i = 0; i < a->lazy_slots.count; i++)
        PUSH(a->program->arena, listing->lazy, a->lazy_slots.items[i]);
}

bool assemble(Assembly *assembly, Function *function, Listing *listing) {
    Program *program = assembly->program;
    Assembler a = {.assembly = assembly,
                   .program = program,
                   .listing = listing,
                   .function = function,
                   .position = function->position};
    Terms terms = list_terms(program->arena, function);
    a.variable_count = find_liveness(program->arena, function, &terms);
    a.is_target = NEW_ARRAY(program->arena, bool, terms.count);
    listing->starts = NEW_ARRAY(program->arena, int, terms.count);
    listing->calls = NEW_ARRAY(program->arena, int, terms.count);
    start_registers(&a, &terms);
    listing->registers = a.registers;
    for (int i = NO_LABEL; i <= terms.count; i++)
        new_label(&a);
    Stub entry = {.label = new_label(&a),
                  .back = place_label(&a, new_label(&a)),
                  .op = OP_POLL,
                  .live = function->body->live,
                  .position = function->position};
    PUSH(program->arena, a.stubs, entry);
    assemble_terms(&a, &terms);
    for (int i = 0; i < a.stubs.count && !a.too_large; i++)
        assemble_stub(&a, &a.stubs.items[i]);
    if (a.too_large)
        return false;
    listing->poll = a.labels.items[entry.label];
    finish_listing(&a);
    return true;
}
