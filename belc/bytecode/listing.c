// The parts of a listing: instructions, labels, stubs and sites.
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

void list_registers(Assembler *a, int count, const int *registers) {
    Code *list = NULL;
    for (int i = 0; i < count; i++) {
        list = i % REGISTERS_IN_A_CODE == 0 ? add_code(a) : list;
        list->registers[i % REGISTERS_IN_A_CODE] = (uint16_t)registers[i];
    }
}

int new_label(Assembler *a) {
    PUSH(a->program->arena, a->labels, -1);
    return a->labels.count - 1;
}

int term_label(const Assembler *a, const Term *term) {
    return (a->is_quick ? a->terms.count : 0) + careful_label(term);
}

void aim(Assembler *a, int label, bool is_slow) {
    PUSH(a->program->arena, a->fixups, (Fixup){a->listing->code.count - 1, label, is_slow});
}

void refer_to(Assembler *a, const Function *function) {
    PUSH(a->program->arena, a->listing->references,
         (Reference){a->listing->code.count - 1, function});
}

void add_jump(Assembler *a, int label) {
    add_instruction(a, OP_JUMP);
    aim(a, label, false);
}

// A jump to the next instruction is taken out.
int place_label(Assembler *a, int label) {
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

void add_stub(Assembler *a, Stub stub) {
    stub.label = new_label(a);
    stub.position = a->position;
    stub.owner = a->term;
    stub.aliases = a->aliases;
    aim(a, stub.label, true);
    PUSH(a->program->arena, a->stubs, stub);
}

void come_back_here(Assembler *a) {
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

// A term has at most a poll and one other site, and has them in both bodies.
static void add_diversion(Assembler *a) {
    Listing *listing = a->listing;
    bool is_poll = listing->code.items[listing->code.count - 1].instruction.op == OP_POLL;
    int after = listing->code.count + 1;
    int *careful = a->term ? &a->resumptions[2 * a->term->ordinal + is_poll] : &after;
    if (!a->is_quick)
        *careful = after;
    PUSH(a->program->arena, listing->diversions, *careful);
}

void add_site(Assembler *a, const uint64_t *live, const Var *result) {
    Arena *arena = a->program->arena;
    Listing *listing = a->listing;
    int size = reserve_live(a, live, result);
    int first_hole = listing->holes.count;
    for (int reg = 0; reg < size; reg++)
        if (!is_taken(a, reg))
            PUSH(arena, listing->holes, (uint16_t)reg);
    int lazy = 0;

    for (int i = 0; i < a->lazy_cells.count; i++)
        if (is_live(live, a->lazy_cells.items[i]) &&
            (!a->term || may_be_assigned(a->term, a->lazy_cells.items[i])))
            lazy = lazy_link(arena, &a->lazy, a->registers[a->lazy_cells.items[i]->index], lazy);
    PUSH(arena, a->lazy.sites, lazy);

    if (a->has_quick_body)
        add_diversion(a);

    a->too_large |= listing->sites.count == UINT16_MAX;
    bool is_used = result && is_live(live, result);
    Resumption resumption = {.site = {NULL, (uint16_t)size, (uint16_t)listing->sites.count,
                                      (unsigned)position_field(a, a->position), 0},
                             .result = (uint16_t)(is_used ? a->registers[result->index] : size),
                             .hole_count = (uint16_t)(listing->holes.count - first_hole),
                             .holes = first_hole};
    PUSH(arena, listing->sites, listing->code.count);
    add_code(a)->resumption = resumption;
}

// The end

// Where a label is, or if there is just a jump there, where that leads.
static int destination(const Assembler *a, const int *jumps, int label) {
    int place = a->labels.items[label];
    while (jumps[place] != NO_LABEL)
        place = a->labels.items[jumps[place]];
    return place;
}

// Every cycle has an OP_LOOP, so jumps alone make none.
void finish_listing(const Assembler *a) {
    Listing *listing = a->listing;
    int *jumps = NEW_ARRAY(a->program->arena, int, listing->code.count);
    for (int i = 0; i < a->fixups.count; i++) {
        Fixup fixup = a->fixups.items[i];
        if (listing->code.items[fixup.instruction].instruction.op == OP_JUMP)
            jumps[fixup.instruction] = fixup.label;
    }
    for (int i = 0; i < a->fixups.count; i++) {
        Fixup fixup = a->fixups.items[i];
        Instruction *instruction = &listing->code.items[fixup.instruction].instruction;
        *(fixup.is_slow ? &instruction->slow : &instruction->target) =
            (destination(a, jumps, fixup.label) - fixup.instruction) * (int)sizeof(Code);
    }
    listing->lazy = finish_lazy_table(a->program->arena, &a->lazy);
}
