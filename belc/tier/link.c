// A unit is one block: the BelUnit, its routines, their code and tables, and its assumptions.
#include "belc/tier/link.h"

#include "belc/tier/interpret.h"
#include "rt/control/units.h"
#include "rt/data/closure.h"

#include <string.h>

typedef struct Linker {
    Assembly *assembly;
    VECTOR(BelUnitAssumption) assumptions;
    Map assumed;
    BelUnit *unit;
    char *next; // in its block
} Linker;

static void add_assumptions(Linker *linker, const Assumptions *assumptions) {
    Arena *arena = linker->assembly->program->arena;
    for (int i = 0; i < assumptions->count; i++) {
        const Name *name = assumptions->items[i].name;
        bool is_defined = assumptions->items[i].kind >= BEL_ASSUME_DEFINED;
        int kind = is_defined ? BEL_ASSUME_DEFINED : assumptions->items[i].kind;
        uintptr_t kinds = map_get(&linker->assumed, name->symbol);
        if (kinds >> kind & 1)
            continue;
        map_set(arena, &linker->assumed, name->symbol, kinds | 1U << kind);
        BelUnitAssumption assumption = {
            kind, constant_field(linker->assembly, name->symbol),
            constant_field(linker->assembly, is_defined ? name->definition->value : BEL_NIL)};
        PUSH(arena, linker->assumptions, assumption);
    }
}

#define BYTES_OF(vector) (((size_t)(vector).count * sizeof *(vector).items + 7) & ~(size_t)7)
#define PLACE(linker, vector) \
    place(linker, (vector).items, (size_t)(vector).count * sizeof *(vector).items)

static void *place(Linker *linker, const void *items, size_t bytes) {
    void *start = bytes ? memcpy(linker->next, items, bytes) : NULL;
    linker->next += (bytes + 7) & ~(size_t)7;
    return start;
}

static void place_code(Linker *linker, Routine *routine, const Listing *listing) {
    Code *code = PLACE(linker, listing->code);
    const char *holes = linker->next;
    PLACE(linker, listing->holes);
    routine->frames.lazy = PLACE(linker, listing->lazy);
    routine->diversions = PLACE(linker, listing->diversions);
    routine->code = code;
    routine->start = code + listing->start;
    routine->poll = code + listing->poll;
    for (int i = 0; i < listing->sites.count; i++) {
        Resumption *resumption = &code[listing->sites.items[i]].resumption;
        resumption->site.code = &routine->frames;
        resumption->holes = (int32_t)(holes + (size_t)resumption->holes * sizeof(uint16_t) -
                                      (const char *)resumption);
    }
    for (int i = 0; i < listing->references.count; i++) {
        Reference reference = listing->references.items[i];
        code[reference.instruction].instruction.word = reference.function
                                                           ? (BelValue)reference.function->routine
                                                           : (BelValue)&linker->unit->gate;
    }
}

// A closure's last variable is the unit's object.
static void describe_routine(const Linker *linker, const Function *function, int source) {
    Routine *routine = function->routine;
    BelVM *vm = linker->assembly->program->vm;
    routine->base.code = (BelCode){.module = &bel_run_time_module,
                                   .parameters = (unsigned char)function->signature.count,
                                   .required = (unsigned char)function->signature.required,
                                   .rest = function->signature.rest,
                                   .free_count = (unsigned short)(function->free.count + 1),
                                   .source = source};
    routine->base.unit = linker->unit;
    routine->gate =
        function->escapes ? &linker->unit->gate : (const BelValue *)&vm->control.stack_end;
    set_entries(routine, function->signature);
}

// `extra` bytes follow the routines' code.
static Routine *make_unit(Linker *linker, const Functions *functions, const Listing *listings,
                          const int *sources, size_t extra) {
    const Assembly *assembly = linker->assembly;
    size_t bytes = sizeof(BelUnit) + extra;
    for (int i = 0; i < functions->count; i++)
        bytes += sizeof(Routine) + BYTES_OF(listings[i].code) + BYTES_OF(listings[i].holes) +
                 BYTES_OF(listings[i].lazy) + BYTES_OF(listings[i].diversions);
    BelUnit *unit = linker->unit = bel_unit_new(
        assembly->program->vm, bytes, BEL_UNIT_CONSTANTS + (size_t)assembly->constants.count);
    for (int i = 0; i < assembly->constants.count; i++)
        bel_fields(unit->object)[BEL_UNIT_CONSTANTS + i] = assembly->constants.items[i];
    Routine *routines = (Routine *)(unit + 1);
    linker->next = (char *)(routines + functions->count);
    for (int i = 0; i < functions->count; i++)
        functions->items[i]->routine = &routines[i];
    for (int i = 0; i < functions->count; i++) {
        describe_routine(linker, functions->items[i], sources[i]);
        place_code(linker, &routines[i], &listings[i]);
    }
    unit->code = &routines[0].base.code;
    return routines;
}

BelUnit *link_functions(Program *program, const Functions *functions, const BelHotCode *code) {
    Assembly assembly = {.program = program};
    Linker linker = {.assembly = &assembly};
    Listing *listings = NEW_ARRAY(program->arena, Listing, functions->count);
    int *sources = NEW_ARRAY(program->arena, int, functions->count);
    for (int i = 0; i < functions->count; i++) {
        Function *function = functions->items[i];
        if (!assemble(&assembly, function, &listings[i]))
            return NULL;
        if (i > 0 && function->escapes)
            sources[i] = constant_field(&assembly, describe_view(program->vm, function->view));
        add_assumptions(&linker, &function->assumptions);
    }
    sources[0] = code->description == BEL_NIL ? BEL_OWN_SOURCE
                                              : constant_field(&assembly, code->description);
    for (int i = 0; i < assembly.inlined.count; i++)
        add_assumptions(&linker, &assembly.inlined.items[i]->definition->function->assumptions);

    Routine *root = make_unit(&linker, functions, listings, sources, BYTES_OF(linker.assumptions));
    BelUnit *unit = linker.unit;
    root->base.code.free_count = BEL_CODE(code->closure)->free_count;
    unit->depth = (int)BEL_UNFIX(code->depth);
    unit->assumption_count = linker.assumptions.count;
    unit->assumptions = PLACE(&linker, linker.assumptions);
    return unit;
}

BelUnit *link_twin(Assembly *assembly, Function *function, const Listing *listing,
                   const Numbers *exits) {
    Linker linker = {.assembly = assembly};
    Routine *routine =
        make_unit(&linker, &(Functions){&function, 1, 1}, listing, (int[]){0}, BYTES_OF(*exits));
    routine->exits = PLACE(&linker, *exits);
    linker.unit->compiled = assembly->compiled;
    return linker.unit;
}
