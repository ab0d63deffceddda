// The origins are an array of notes outside the heap, each weak in its form. Reading only appends
// to it. A search first brings a hash table up to date, so a program that never asks for an origin
// never pays for the table, nor for notes on its modules.
//
// The table goes by address. A minor collection can move only the forms of the newest notes, so it
// takes just those out of the table; a major one drops the table.
#include "rt/io/origin.h"

#include "rt/core/vm.h"
#include "rt/data/datum.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"

#include <stdlib.h>

enum { LEAST_CAPACITY = 256, MOST_NOTES = 1 << 30 };

typedef struct BelOriginNote {
    BelValue form;
    uint32_t next; // the number of the next older note in its bucket, from 1, or 0
    bool in_module;
    union {
        struct {
            const BelModule *module;
            const BelPosition *position;
        } compiled;
        struct {
            uint32_t file, function; // the indices of symbols, which the note keeps alive
            size_t position;
        } read;
    };
} BelOriginNote;

BelWhere bel_where_in_module(BelVM *vm, const BelModule *module, const BelPosition *position) {
    const BelFile *file = &module->files[position->file];
    return (BelWhere){
        .function = bel_datum(vm, bel_instance_of(vm, module), position->function),
        {file->name, file->text, position->line, position->column, (size_t)file->length}};
}

BelValue bel_defined_name(BelVM *vm, BelValue form) {
    BelValue head = bel_car(vm, form);
    BelValue name = bel_element(vm, form, 1);
    bool defines = head == BEL_SYM(SET) ? bel_car(vm, bel_element(vm, form, 2)) == BEL_SYM(FN)
                                        : head == BEL_SYM(DEF) || head == BEL_SYM(MAC) ||
                                              head == bel_symbol_named(vm, "defmemo");
    return defines && BEL_IS_SYMBOL(name) ? name : BEL_NIL;
}

// Notes

static bool resize_notes(BelOrigins *origins, uint32_t capacity) {
    BelOriginNote *notes =
        capacity <= MOST_NOTES ? realloc(origins->notes, capacity * sizeof *notes) : NULL;
    if (!notes)
        return false;
    origins->notes = notes;
    origins->capacity = capacity;
    return true;
}

static void add_note(BelOrigins *origins, BelOriginNote note) {
    if (origins->count < origins->capacity ||
        resize_notes(origins, origins->capacity ? 2 * origins->capacity : LEAST_CAPACITY))
        origins->notes[origins->count++] = note;
}

// Code that is read at run time

BelSpot bel_spot_in_stream(BelVM *vm, BelValue file, size_t position) {
    return (BelSpot){bel_symbol(vm, file)->name, NULL, (int)(position >> BEL_COLUMN_BITS),
                     (int)(position & BEL_COLUMN_MASK), 0};
}

// The evaluator marks only the forms that start with a name, and no quotation.
BelValue bel_positions_add(BelVM *vm, BelValue positions, BelValue list, size_t position) {
    if (!BEL_IS_SYMBOL(BEL_CAR(list)) || BEL_CAR(list) == BEL_SYM(QUOTE))
        return positions;
    return bel_cons(vm, bel_cons(vm, list, BEL_FIX(position)), positions);
}

void bel_origins_note(BelVM *vm, const char *file, BelValue form, BelValue positions) {
    if (positions == BEL_NIL)
        return;
    BelOriginNote note = {.read = {.file = (uint32_t)(bel_symbol_named(vm, file) >> 3),
                                   .function = (uint32_t)(bel_defined_name(vm, form) >> 3)}};
    for (; positions != BEL_NIL; positions = BEL_CDR(positions)) {
        note.form = BEL_CAR(BEL_CAR(positions));
        note.read.position = (size_t)BEL_UNFIX(BEL_CDR(BEL_CAR(positions)));
        add_note(&vm->origins, note);
    }
}

// Modules, whose pairs are built on demand

static void note_compiled(BelVM *vm, const BelInstance *instance, const BelOrigin *origin) {
    BelValue form = instance->data[origin->pair];
    if (form)
        add_note(&vm->origins, (BelOriginNote){.form = form,
                                               .in_module = true,
                                               .compiled = {instance->module, &origin->position}});
}

static void note_module(BelVM *vm, BelInstance *instance) {
    const BelModule *module = instance->module;
    for (const BelOrigin *origin = module->origins; origin && origin->position.line; origin++) {
        note_compiled(vm, instance, origin);
        instance->origin_count++;
    }
    if (instance->origin_count > 0)
        instance->fresh_pairs = malloc((size_t)module->pair_count * sizeof(int));
}

// Modules can share a pair, and its first note is the one that counts. So the oldest goes first.
static void note_new_modules(BelVM *vm) {
    BelOrigins *origins = &vm->origins;
    uint32_t first = origins->count;
    for (BelInstance *instance = vm->modules.newest; instance != origins->newest_module;
         instance = instance->next)
        note_module(vm, instance);
    origins->newest_module = vm->modules.newest;
    for (uint32_t end = origins->count; first + 1 < end; first++, end--) {
        BelOriginNote note = origins->notes[first];
        origins->notes[first] = origins->notes[end - 1];
        origins->notes[end - 1] = note;
    }
}

static int compare_pair(const void *pair, const void *origin) {
    return *(const int *)pair - ((const BelOrigin *)origin)->pair;
}

// A module lists its origins in the order of its pairs.
static void note_fresh_pairs(BelVM *vm) {
    for (BelInstance *instance = vm->modules.newest; instance; instance = instance->next) {
        for (int i = 0; i < instance->fresh_count; i++) {
            const BelOrigin *origin =
                bsearch(&instance->fresh_pairs[i], instance->module->origins,
                        (size_t)instance->origin_count, sizeof *origin, compare_pair);
            if (origin)
                note_compiled(vm, instance, origin);
        }
        instance->fresh_count = 0;
    }
    vm->origins.any_fresh = false;
}

// The table

static uint32_t *bucket_of(const BelOrigins *origins, BelValue form) {
    return &origins->buckets[(form * 0x9E3779B97F4A7C15U >> 32) & (origins->bucket_count - 1)];
}

static void drop_table(BelOrigins *origins) {
    free(origins->buckets);
    origins->buckets = NULL;
    origins->bucket_count = origins->indexed_count = 0;
}

// Returns false if there are no notes, or memory is short.
static bool update_table(BelOrigins *origins) {
    if (origins->count > origins->bucket_count) {
        drop_table(origins);
        origins->buckets = calloc(origins->capacity, sizeof *origins->buckets);
        origins->bucket_count = origins->buckets ? origins->capacity : 0;
    }
    if (!origins->buckets)
        return false;
    while (origins->indexed_count < origins->count) {
        BelOriginNote *note = &origins->notes[origins->indexed_count++];
        uint32_t *bucket = bucket_of(origins, note->form);
        note->next = *bucket;
        *bucket = origins->indexed_count;
    }
    return true;
}

static BelWhere where_of(BelVM *vm, const BelOriginNote *note) {
    if (note->in_module)
        return bel_where_in_module(vm, note->compiled.module, note->compiled.position);
    return (BelWhere){.function = BEL_SYMBOL(note->read.function),
                      bel_spot_in_stream(vm, BEL_SYMBOL(note->read.file), note->read.position)};
}

bool bel_origins_find(BelVM *vm, BelValue form, BelWhere *where) {
    BelOrigins *origins = &vm->origins;
    if (!BEL_IS_CONS(form))
        return false;
    if (origins->newest_module != vm->modules.newest)
        note_new_modules(vm);
    if (origins->any_fresh)
        note_fresh_pairs(vm);
    if (!update_table(origins))
        return false;
    const BelOriginNote *oldest = NULL;
    for (uint32_t i = *bucket_of(origins, form); i; i = origins->notes[i - 1].next)
        if (origins->notes[i - 1].form == form)
            oldest = &origins->notes[i - 1];
    if (oldest)
        *where = where_of(vm, oldest);
    return oldest;
}

// Collections. An old note counts toward the heap's limit.

void bel_origins_sweep_young(BelVM *vm) {
    BelOrigins *origins = &vm->origins;
    while (origins->indexed_count > origins->old_count) {
        const BelOriginNote *newest = &origins->notes[--origins->indexed_count];
        *bucket_of(origins, newest->form) = newest->next;
    }
    uint32_t kept = origins->old_count;
    for (uint32_t i = kept; i < origins->count; i++) {
        BelOriginNote *note = &origins->notes[i];
        if (!bel_is_young(vm, note->form) || bel_heap_survives(vm, &note->form))
            origins->notes[kept++] = *note;
    }
    vm->heap.old_bytes += (kept - origins->old_count) * sizeof(BelOriginNote);
    origins->count = origins->old_count = kept;
}

void bel_origins_sweep(BelVM *vm) {
    BelOrigins *origins = &vm->origins;
    drop_table(origins);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < origins->count; i++) {
        BelOriginNote *note = &origins->notes[i];
        if (!bel_heap_survives(vm, &note->form))
            continue;
        if (!note->in_module) {
            vm->symbols.entries[note->read.file].marked = true;
            vm->symbols.entries[note->read.function].marked = true;
        }
        origins->notes[kept++] = *note;
    }
    vm->heap.old_bytes += kept * sizeof(BelOriginNote);
    origins->count = origins->old_count = kept;
    if (origins->capacity > LEAST_CAPACITY && kept < origins->capacity / 4)
        resize_notes(origins, origins->capacity / 2);
}

void bel_origins_free(BelVM *vm) {
    for (BelInstance *instance = vm->modules.newest; instance; instance = instance->next)
        free(instance->fresh_pairs);
    free(vm->origins.notes);
    free(vm->origins.buckets);
}

BelSpot bel_spot_of_definition(BelVM *vm, BelValue name) {
    for (const BelInstance *instance = vm->modules.newest; instance; instance = instance->next) {
        const BelModule *module = instance->module;
        for (int i = 0; i < module->step_count; i++) {
            if (!module->steps[i].position || name == BEL_NIL)
                continue;
            BelWhere where =
                bel_where_in_module(vm, module, &module->positions[module->steps[i].position]);
            if (where.function == name)
                return where.spot;
        }
    }
    return (BelSpot){0};
}
