// Decides which part each function goes in, what it is called, and where its slots are.
//
// A large executable is compiled in parts, whose objects are cached by their text. So an edit of
// one definition should leave the text of the other parts exactly as it was:
//
//   - A hash of a definition's name chooses the part for it and for the functions inside it.
//   - A function's name in C counts only the functions that have the same stem.
//   - Each part has a block of slots to itself. Any more that it needs come after all the blocks.
//   - The hash also places a definition's gate in that block, since inlined copies test it.
//   - Whatever tells of positions in the source goes in the last part, with the tables.
//
// None of this is needed for correctness: a part whose text does change is compiled again.
#include "belc/base/library.h"
#include "belc/emit/c_text.h"
#include "belc/emit/emitter.h"
#include "belc/emit/hash.h"
#include "belc/lower/liveness.h"

#include <string.h>

enum {
    TERMS_IN_A_PART = 1000, // at most, on average; gcc takes about half a second for so many
    MANY_PARTS = 16, // from here on they are twice as large, since each start of gcc has a cost
    SLOTS_IN_A_PART = 384,
    MOST_PARTS = 256,
    HASHED_BYTES = 80 // of a form that has no name
};

bool is_exported(const Program *program, const Function *function) {
    return program->options.library && function->global;
}

// Slots

// Takes the first free slot of the part's block, searching from `start` round to there again.
static int place_slot(Emitter *emitter, Slot slot, int start) {
    const Part *part = emitter->part;
    for (int i = 0; i < part->slot_count; i++) {
        int index = part->first_slot + (start + i) % part->slot_count;
        if (!emitter->slots.items[index].kind && !emitter->slots.items[index].value) {
            emitter->slots.items[index] = slot;
            return index;
        }
    }
    PUSH(emitter->program->arena, emitter->slots, slot);
    return emitter->slots.count - 1;
}

int add_slot(Emitter *emitter, int kind, BelValue value) {
    return place_slot(emitter, (Slot){kind, value}, 0);
}

static int shared_slot(Emitter *emitter, Map *slots, int kind, BelValue value) {
    if (!map_get(slots, value))
        map_set(emitter->program->arena, slots, value,
                (uintptr_t)add_slot(emitter, kind, value) + 1);
    return (int)map_get(slots, value) - 1;
}

int constant_slot(Emitter *emitter, BelValue value) {
    return shared_slot(emitter, &emitter->part->constant_slots, BEL_SLOT_CONSTANT, value);
}

int global_slot(Emitter *emitter, const Name *name) {
    return shared_slot(emitter, &emitter->part->global_slots, BEL_SLOT_GLOBAL, name->symbol);
}

// Parts

// Of those for functions. It is a power of two, so that it seldom changes as a program grows.
static int count_parts(Emitter *emitter, const Functions *functions) {
    size_t terms = 0;
    for (int i = 0; emitter->program->options.in_parts && i < functions->count; i++) {
        if (functions->items[i]->body)
            terms += (size_t)list_terms(&emitter->scratch, functions->items[i]->specialised).count;
        arena_clear(&emitter->scratch);
    }
    int count = 1;
    while (count < MOST_PARTS &&
           terms > (size_t)count * TERMS_IN_A_PART * (count < MANY_PARTS ? 1 : 2))
        count *= 2;
    return count;
}

// A program that is not divided has one part, for its functions and its tables.
static void make_parts(Emitter *emitter, int count) {
    Arena *arena = emitter->program->arena;
    PUSH(arena, emitter->slots, (Slot){BEL_SLOT_GATE, BEL_NIL});
    for (int i = 0; count > 1 && i < count; i++) {
        PUSH(arena, emitter->parts,
             (Part){.first_slot = emitter->slots.count, .slot_count = SLOTS_IN_A_PART});
        for (int j = 0; j < SLOTS_IN_A_PART; j++)
            PUSH(arena, emitter->slots, (Slot){0});
    }
    PUSH(arena, emitter->parts, (Part){0});
}

// Of the name that a step defines, or else of the start of its text.
static uint64_t hash_step(const Program *program, const Step *step) {
    if (step->name) {
        const BelSymbol *name = bel_symbol(program->vm, step->name->symbol);
        return hash_bytes(name->name, name->length);
    }
    if (!step->position)
        return 0;
    Position position = program->source.positions.items[step->position];
    const SourceFile *file = &program->source.files.items[position.file];
    const char *text = file->text + position.offset;
    size_t length = 0;
    while (length < HASHED_BYTES && position.offset + length < file->length && text[length] != '\n')
        length++;
    return hash_bytes(text, length);
}

// Names

static const char *stem_of(const Emitter *emitter, const Step *step, uint64_t hash) {
    Program *program = emitter->program;
    char stem[C_STEM_SIZE] = "";
    if (step->name)
        make_c_stem(stem, program_spelling(program, step->name->symbol));
    if (*stem)
        return arena_format(program->arena, "%s", stem);
    return is_divided(emitter) ? arena_format(program->arena, "top_%04x", (unsigned)(hash >> 48))
                               : "top";
}

// The function `foo` has tables such as f0_foo_code, so it is counted together with `foo-code`.
static uintptr_t counter_of(const char *stem) {
    static const char *const tables[] = {"_code", "_sites", "_lazy"};
    size_t length = strlen(stem);
    for (size_t i = 0; i < sizeof tables / sizeof tables[0];) {
        size_t size = strlen(tables[i]);
        bool ends = length > size && memcmp(stem + length - size, tables[i], size) == 0;
        length -= ends ? size : 0;
        i = ends ? 0 : i + 1;
    }
    return (uintptr_t)hash_bytes(stem, length) | 1;
}

static const char *name_in_c(Program *program, Map *counts, const Function *function,
                             const char *stem) {
    if (is_exported(program, function))
        return library_c_name(program, function->global);
    uintptr_t counter = counter_of(stem);
    int count = (int)map_get(counts, counter);
    map_set(program->arena, counts, counter, (uintptr_t)count + 1);
    return arena_format(program->arena, "%sf%d_%s", program->options.library ? "bel_" : "", count,
                        stem);
}

// The layout

static bool needs_gate(const Program *program, const Function *function) {
    return function->escapes && function->body && !program->options.library;
}

// `functions` has each step's function, followed by those inside it.
void lay_out(Emitter *emitter, const Functions *functions) {
    Program *program = emitter->program;
    int part_count = count_parts(emitter, functions);
    make_parts(emitter, part_count);
    Map steps = {0}, counts = {0};
    for (int i = 0; i < program->steps.count; i++)
        if (program->steps.items[i]->function)
            map_set(program->arena, &steps, (uintptr_t)program->steps.items[i]->function,
                    (uintptr_t)program->steps.items[i]);
    const char *stem = "";
    for (int i = 0; i < functions->count; i++) {
        Function *function = functions->items[i];
        const Step *step = (const Step *)map_get(&steps, (uintptr_t)function);
        if (step) {
            uint64_t hash = hash_step(program, step);
            emitter->part = &emitter->parts.items[hash % (uint64_t)part_count];
            stem = stem_of(emitter, step, hash);
            if (step->name && needs_gate(program, function))
                function->gate = place_slot(emitter, (Slot){BEL_SLOT_GATE, BEL_NIL},
                                            (int)(hash / MOST_PARTS % SLOTS_IN_A_PART));
        }
        function->number = i;
        function->c_name = name_in_c(program, &counts, function, stem);
        PUSH(program->arena, emitter->part->functions, function);
    }
    for (int i = 0; i < emitter->parts.count; i++) {
        Part *part = emitter->part = &emitter->parts.items[i];
        for (int j = 0; j < part->functions.count; j++)
            if (!part->functions.items[j]->gate && needs_gate(program, part->functions.items[j]))
                part->functions.items[j]->gate = add_slot(emitter, BEL_SLOT_GATE, BEL_NIL);
    }
}
