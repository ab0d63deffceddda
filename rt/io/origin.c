// BEL_ROOT_ORIGINS lists the loaded files, each as (name . notes). The notes are newest first: a
// (pair . position) for each pair, and after those of one form the name that it defines, or nil.
#include "rt/io/origin.h"

#include "rt/core/vm.h"
#include "rt/data/datum.h"
#include "rt/data/pair.h"

#include <stdlib.h>

typedef struct BelIndexedForm {
    BelValue form;
    BelWhere where;
} BelIndexedForm;

BelWhere bel_where_in_module(BelVM *vm, const BelModule *module, const BelPosition *position) {
    const BelFile *file = &module->files[position->file];
    return (BelWhere){
        bel_datum(vm, bel_instance_of(vm, module), position->function),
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

// Loaded files

BelSpot bel_spot_in_stream(BelVM *vm, BelValue file, size_t position) {
    return (BelSpot){bel_symbol(vm, file)->name, NULL, (int)(position >> BEL_COLUMN_BITS),
                     (int)(position & BEL_COLUMN_MASK), 0};
}

BelValue bel_origins_of_file(BelVM *vm, BelValue file, bool reset) {
    BelValue *files = &vm->roots[BEL_ROOT_ORIGINS];
    BelValue notes = bel_associate(vm, file, *files);
    if (!notes) {
        notes = bel_cons(vm, file, BEL_NIL);
        *files = bel_cons(vm, notes, *files);
    }
    if (reset)
        BEL_CDR(notes) = BEL_NIL;
    return notes;
}

static void add_note(BelVM *vm, BelValue notes, BelValue note) {
    bel_store(vm, &BEL_CDR(notes), bel_cons(vm, note, BEL_CDR(notes)));
}

// The evaluator marks only the forms that start with a name.
void bel_origins_note_pair(BelVM *vm, BelValue notes, BelValue pair, size_t position) {
    if (BEL_IS_SYMBOL(BEL_CAR(pair)))
        add_note(vm, notes, bel_cons(vm, pair, BEL_FIX(position)));
}

void bel_origins_note_form(BelVM *vm, BelValue notes, BelValue form) {
    add_note(vm, notes, bel_defined_name(vm, form));
}

// The index

// If memory is short, a form goes without its origin.
static void add_form(BelOrigins *origins, BelValue form, BelWhere where) {
    if (origins->count == origins->capacity) {
        size_t capacity = origins->capacity ? 2 * origins->capacity : 256;
        BelIndexedForm *forms = realloc(origins->forms, capacity * sizeof *forms);
        if (!forms)
            return;
        origins->forms = forms;
        origins->capacity = capacity;
    }
    origins->forms[origins->count++] = (BelIndexedForm){form, where};
}

static void index_module(BelVM *vm, BelOrigins *origins, const BelInstance *instance) {
    const BelModule *module = instance->module;
    for (const BelOrigin *origin = module->origins; origin && origin->position.line; origin++)
        if (instance->data[origin->pair])
            add_form(origins, instance->data[origin->pair],
                     bel_where_in_module(vm, module, &origin->position));
}

static void index_file(BelVM *vm, BelOrigins *origins, BelValue notes) {
    BelValue function = BEL_NIL;
    for (BelValue rest = BEL_CDR(notes); rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue note = BEL_CAR(rest);
        if (BEL_IS_SYMBOL(note)) {
            function = note;
        } else {
            BelSpot spot = bel_spot_in_stream(vm, BEL_CAR(notes), (size_t)BEL_UNFIX(BEL_CDR(note)));
            add_form(origins, BEL_CAR(note), (BelWhere){function, spot});
        }
    }
}

static int compare_forms(const void *a, const void *b) {
    BelValue first = ((const BelIndexedForm *)a)->form, second = ((const BelIndexedForm *)b)->form;
    return (first > second) - (first < second);
}

static void make_index(BelVM *vm, BelOrigins *origins) {
    origins->made = true;
    for (const BelInstance *instance = vm->modules.newest; instance; instance = instance->next)
        index_module(vm, origins, instance);
    for (BelValue rest = vm->roots[BEL_ROOT_ORIGINS]; rest != BEL_NIL; rest = BEL_CDR(rest))
        index_file(vm, origins, BEL_CAR(rest));
    if (origins->count > 0)
        qsort(origins->forms, origins->count, sizeof *origins->forms, compare_forms);
}

bool bel_origins_find(BelVM *vm, BelOrigins *origins, BelValue form, BelWhere *where) {
    if (!origins->made)
        make_index(vm, origins);
    if (origins->count == 0 || form == BEL_NIL)
        return false;
    const BelIndexedForm *found = bsearch(&(BelIndexedForm){.form = form}, origins->forms,
                                          origins->count, sizeof *found, compare_forms);
    if (found)
        *where = found->where;
    return found;
}

void bel_origins_free(BelOrigins *origins) {
    free(origins->forms);
    *origins = (BelOrigins){0};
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
