// Chooses the instructions for each term.
#include "belc/bytecode/assembler.h"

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

static bool fits_instruction(const Var *var) {
    return is_immediate(var) || (var->kind == VAR_CONSTANT && BEL_IS_SHORT_FLOAT(var->value));
}

// The operand that can go in the instruction's `word`, or -1.
static int constant_operand(const Term *term) {
    if (term->count < 2 || !primitive_takes_constant(term->primitive))
        return -1;
    if (fits_instruction(term->operands[term->count - 1]))
        return term->count - 1;
    return float_path(term->primitive) && fits_instruction(term->operands[0]) ? 0 : -1;
}

// `variant` is the one that takes no constant.
static Instruction *add_fast_path(Assembler *a, const Term *term, Variant variant) {
    Primitive primitive = term->primitive;
    int constant = constant_operand(term);
    int registers[BEL_MAX_DIRECT];
    reserve_live(a, term->live, NULL);
    for (int i = 0; i < term->count; i++)
        registers[i] = i == constant ? 0 : operand_register(a, term->operands[i]);
    Constant which = constant < 0 ? CONSTANT_NONE : constant > 0 ? CONSTANT_LAST : CONSTANT_FIRST;
    Instruction *fast = add_instruction(a, PRIMITIVE_OPCODE(primitive, (int)variant + (int)which));
    set_operands(fast, term->count, registers);
    if (constant >= 0) {
        fast->word = term->operands[constant]->value;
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
    if (term->primitive == PRIM_LAZY_CELL && !a->is_quick)
        PUSH(a->program->arena, a->lazy_cells, term->result);
}

// In the quick body a lazy cell is a plain register.
static void assemble_quick_access(Assembler *a, const Term *term) {
    const Var *cell = term->operands[0];
    if (term->primitive == PRIM_LAZY_SET) {
        end_aliases_of(a, cell, term->next->live);
        move_all(a, 1, &(Move){a->registers[cell->index], term->operands[1]}, 0);
    } else if (is_live(term->next->live, cell)) {
        add_alias(a, term->result, cell);
    } else {
        move_all(a, 1, &(Move){a->registers[term->result->index], cell}, 0);
    }
}

// The lazy cell that a primitive's value may go straight to, or null.
static const Var *assigned_cell(const Assembler *a, const Term *term) {
    const Term *next = term->next;
    return a->is_quick && is_primitive(next, PRIM_LAZY_SET) && next->operands[1] == term->result &&
                   !is_live(next->next->live, term->result) &&
                   !(primitives[term->primitive].flags & ALLOCATES)
               ? next->operands[0]
               : NULL;
}

// Returns the last term that it has dealt with.
static const Term *assemble_fast_path(Assembler *a, const Term *term, int result) {
    const Var *cell = assigned_cell(a, term);
    if (cell)
        end_aliases_of(a, cell, term->next->live);
    add_fast_path(a, term, VARIANT_VALUE)->r =
        (uint16_t)(cell ? a->registers[cell->index] : result);
    if (primitives[term->primitive].flags & ALLOCATES) {
        add_stub(a, (Stub){.op = OP_COLLECT, .live = term->next->live});
        come_back_here(a);
    } else if (needs_stub(term)) {
        add_stub(a, (Stub){.term = term, .live = term->next->live, .assigned = cell});
        come_back_here(a);
    }
    return cell ? term->next : term;
}

// Returns the last term that it has dealt with.
static const Term *assemble_primitive(Assembler *a, const Term *term) {
    Primitive primitive = term->primitive;
    if (primitive == PRIM_LAZY_CELL || primitive == PRIM_COPY) {
        assemble_copy(a, term);
        return term;
    }
    if (a->is_quick && (primitive == PRIM_LAZY_GET || primitive == PRIM_LAZY_SET)) {
        assemble_quick_access(a, term);
        return term;
    }
    int wanted = primitive == PRIM_LAZY_GET ? a->registers[term->operands[0]->index] : 0;
    int result = define_variable(a, term->result, term->next->live, wanted);
    if (primitives[primitive].code)
        return assemble_fast_path(a, term, result);
    end_aliases(a, term->next->live);
    add_slow_call(a, term);
    if (!a->is_quick)
        a->listing->calls[term->ordinal] = a->listing->code.count - 2;
    return term;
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
    int label = term_label(a, cont->body);
    if (cont->body->ordinal > a->term->ordinal) {
        add_jump(a, label);
        return;
    }
    a->aliases = NULL;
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
    end_aliases(a, cont->live);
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
    end_aliases(a, cont->live);
    int frame = reserve_live(a, cont->live, cont->parameters[0]) + 1;
    add_any_call(a, term, frame)->frame = frame;
    add_site(a, cont->live, cont->parameters[0]);
    go_to(a, cont);
}

// Terms

// Returns the last term that it has dealt with.
static const Term *assemble_test(Assembler *a, const Term *term) {
    const Term *fused = fuse_access(a, term);
    if (fused)
        return fused;
    if (needs_stub(term))
        keep_aliases(a, term->next->live);
    int otherwise = branch_to(a, term->next->other);
    add_fast_path(a, term, VARIANT_TEST);
    aim(a, otherwise, false);
    if (needs_stub(term)) {
        define_variable(a, term->result, term->next->live, 0);
        add_stub(a, (Stub){.term = term, .live = term->next->live, .otherwise = otherwise});
        come_back_here(a);
    }
    return term->next;
}

static void assemble_if(Assembler *a, const Term *term) {
    reserve_live(a, term->live, NULL);
    int test = operand_register(a, term->operands[0]);
    add_instruction(a, OP_IF)->a = (uint16_t)test;
    aim(a, branch_to(a, term->other), false);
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
    add_stub(a, (Stub){.back = term_label(a, entry->loop->body),
                       .op = OP_POLL,
                       .locked = entry->loop->atomic == ATOMIC_YES,
                       .live = entry->loop->live});
    list_registers(a, entry->count, registers);
}

// A late call needs real cells. Returns the last term of the path that is left to the careful body.
static const Term *leave_quick_body(Assembler *a, const Term *term) {
    end_aliases(a, term->live);
    add_jump(a, careful_label(term));
    while (term->next)
        term = term->next;
    return term;
}

// Returns the last term that it has dealt with.
static const Term *assemble_term(Assembler *a, const Term *term) {
    if (a->is_quick && is_primitive(term, PRIM_FORCE_CELL))
        return leave_quick_body(a, term);
    keep_aliases(a, term->live);
    if (only_decides(term))
        return assemble_test(a, term);
    if (term->kind == TERM_CONT || is_dead(term))
        return term;
    if (term->result)
        keep_aliases(a, term->next->live);
    if (term->kind == TERM_PRIM)
        return assemble_primitive(a, term);
    (term->kind == TERM_IF     ? assemble_if
     : term->kind == TERM_JUMP ? assemble_jump
     : term->kind == TERM_CALL ? assemble_call
                               : assemble_closure)(a, term);
    return term;
}

// Assembles a term, and those that follow it by `next`.
static void assemble_path(Assembler *a, const Term *term) {
    a->aliases = a->branch_aliases[term->ordinal];
    for (; term && !a->too_large; term = assemble_term(a, term)->next) {
        a->term = term;
        a->position = a->positions[term->ordinal];
        place_label(a, term_label(a, term));
        const Entry *entry = (const Entry *)map_get(&a->assembly->entries, (uintptr_t)term);
        if (entry)
            assemble_reentry(a, entry);
        if (!a->is_quick)
            a->listing->starts[term->ordinal] = a->listing->code.count;
    }
}

static void assemble_stub(Assembler *a, const Stub *stub) {
    a->position = stub->position;
    a->term = stub->owner;
    a->aliases = stub->aliases;
    place_label(a, stub->label);
    end_aliases(a, stub->live);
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
    if (stub->term && stub->assigned)
        move_all(a, 1, &(Move){a->registers[stub->assigned->index], stub->term->result}, 0);
    add_jump(a, stub->back);
}

static void assemble_body(Assembler *a, const Terms *paths) {
    Function *function = a->function;
    a->listing->start = a->listing->code.count;
    Stub entry = {.label = new_label(a),
                  .back = place_label(a, new_label(a)),
                  .op = OP_POLL,
                  .live = function->body->live,
                  .position = function->position};
    a->stubs.count = 0;
    PUSH(a->program->arena, a->stubs, entry);
    for (int i = 0; i < paths->count; i++)
        assemble_path(a, paths->items[i]);
    for (int i = 0; i < a->stubs.count && !a->too_large; i++)
        assemble_stub(a, &a->stubs.items[i]);
    a->listing->poll = a->labels.items[entry.label];
}

// A term with no position of its own has that of the one before.
static int *find_positions(const Assembler *a) {
    int *positions = NEW_ARRAY(a->program->arena, int, a->terms.count);
    for (int i = 0, position = a->function->position; i < a->terms.count; i++) {
        const Term *term = a->terms.items[i];
        if (term->position && term->kind != TERM_CONT && term->kind != TERM_JUMP)
            position = term->position;
        positions[i] = position;
    }
    return positions;
}

bool assemble(Assembly *assembly, Function *function, Listing *listing) {
    Arena *arena = assembly->program->arena;
    Assembler a = {.assembly = assembly,
                   .program = assembly->program,
                   .listing = listing,
                   .function = function,
                   .terms = list_terms(arena, function)};
    int count = a.terms.count;
    a.variable_count = find_liveness(arena, function, &a.terms);
    a.positions = find_positions(&a);
    a.has_quick_body = !assembly->compiled && has_lazy_cells(&a.terms);
    a.resumptions = NEW_ARRAY(arena, int, 2 * count);
    a.branch_aliases = NEW_ARRAY(arena, const Alias *, count);
    listing->starts = NEW_ARRAY(arena, int, count);
    listing->calls = NEW_ARRAY(arena, int, count);
    start_registers(&a, &a.terms);
    listing->registers = a.registers;
    for (int i = NO_LABEL; i <= 2 * count; i++)
        new_label(&a);
    Terms paths = order_paths(arena, &a.terms);
    assemble_body(&a, &paths);
    a.is_quick = a.has_quick_body;
    if (a.is_quick)
        assemble_body(&a, &paths);
    if (!a.too_large)
        finish_listing(&a);
    return !a.too_large;
}
