#include "belc/index/origins.h"

#include "belc/front/macro.h"
#include "belc/index/slots.h"

// A half of a pair in an expansion that holds the symbol, and what the probe has in its place.
typedef struct Sighting {
    BelValue *slot;
    BelValue in_probe;
} Sighting;

typedef struct Probe {
    const Trail *trail;
    Program *program;
    Arena *arena;
    VECTOR(BelValue *) slots; // of the mentions in the call
    Map markers;              // from the symbol that stands for a mention to its Origin
    VECTOR(Sighting) sightings;
} Probe;

Origin *origin_in(const Trail *trail, const BelValue *slot) {
    Origin *origin =
        *slot == trail->symbol ? (Origin *)map_get(&trail->index->origins, (uintptr_t)slot) : NULL;
    // One from another form is a constant of the macro's.
    return origin && origin->mention->form == trail->form ? origin : NULL;
}

static void set_origin(const Trail *trail, const BelValue *slot, const Origin *origin) {
    map_set(trail->index->program->arena, &trail->index->origins, (uintptr_t)slot,
            (uintptr_t)origin);
}

void copy_origin(const Trail *trail, const BelValue *from, const BelValue *to) {
    if (mention_in(trail->index, from))
        set_origin(trail, to, (const Origin *)map_get(&trail->index->origins, (uintptr_t)from));
}

static BelValue expand_once(Program *program, BelValue macro, BelValue call) {
    BelValue expansion;
    return macro_expand(program, macro, call, &(Assumptions){0}, &(Guards){0}, &expansion)
               ? BEL_NIL
               : BEL_LIST(program->vm, expansion);
}

// It starts as the name does, for a macro that looks for a sigil. No reader would make it.
static BelValue make_marker(Probe *probe, const Origin *origin) {
    const char *name = program_spelling(probe->program, probe->trail->symbol);
    BelValue marker = bel_symbol_named(
        probe->program->vm, arena_format(probe->arena, "%s#%zu", name, probe->markers.count));
    map_set(probe->arena, &probe->markers, marker, (uintptr_t)origin);
    return marker;
}

static BelValue copy_with_markers(Probe *probe, const Pairs *pairs) {
    Map copies = {0};
    for (int i = 0; i < pairs->count; i++)
        map_set(probe->arena, &copies, pairs->items[i],
                bel_cons(probe->program->vm, BEL_NIL, BEL_NIL));
    for (int i = 0; i < pairs->count; i++) {
        for (int half = 0; half < 2; half++) {
            const BelValue *slot = half_of(pairs->items[i], half);
            const Origin *origin = origin_in(probe->trail, slot);
            BelValue copy = BEL_IS_CONS(*slot) ? map_get(&copies, *slot) : 0;
            bel_store(probe->program->vm, half_of(map_get(&copies, pairs->items[i]), half),
                      origin ? make_marker(probe, origin)
                      : copy ? copy
                             : *slot);
        }
    }
    return map_get(&copies, pairs->items[0]);
}

// Gathers the sightings. Returns false if the expansions differ in shape, or if the probe has
// neither the symbol nor a marker where the real one has the symbol.
static bool compare(Probe *probe, BelValue real, BelValue probed) {
    Map counterparts = {0};
    Pairs pairs = pairs_within(probe->program, probe->arena, real);
    map_set(probe->arena, &counterparts, real, probed);
    for (int i = 0; i < pairs.count; i++) {
        BelValue counterpart = map_get(&counterparts, pairs.items[i]);
        if (!BEL_IS_CONS(counterpart))
            return false;
        for (int half = 0; half < 2; half++) {
            BelValue *slot = half_of(pairs.items[i], half), other = *half_of(counterpart, half);
            bool is_symbol = *slot == probe->trail->symbol;
            if (BEL_IS_CONS(*slot))
                map_set(probe->arena, &counterparts, *slot, other);
            else if (BEL_IS_CONS(other) ||
                     (is_symbol && other != *slot && !map_get(&probe->markers, other)))
                return false;
            if (is_symbol)
                PUSH(probe->arena, probe->sightings, (Sighting){slot, other});
        }
    }
    return true;
}

// A macro may compare its names, as one that matches (x x) does. Then each that it has moved may be
// any that it has not left in place.
static void merge_moved_mentions(Probe *probe, BelValue expansion) {
    Pairs pairs = pairs_within(probe->program, probe->arena, expansion);
    Map kept = {0};
    for (int i = 0; i < pairs.count; i++)
        for (int half = 0; half < 2; half++)
            map_set(probe->arena, &kept, (uintptr_t)half_of(pairs.items[i], half), 1);
    Origin *moved = NULL;
    for (int i = 0; i < probe->slots.count; i++) {
        const BelValue *slot = probe->slots.items[i];
        for (const Origin *origin = origin_in(probe->trail, slot);
             origin && !map_get(&kept, (uintptr_t)slot); origin = origin->next) {
            if (map_get(&kept, (uintptr_t)origin->mention))
                continue;
            map_set(probe->arena, &kept, (uintptr_t)origin->mention, 1);
            moved = arena_copy(probe->program->arena, &(Origin){origin->mention, moved},
                               sizeof(Origin));
        }
    }
    for (int i = 0; i < pairs.count; i++) {
        for (int half = 0; half < 2; half++) {
            const BelValue *slot = half_of(pairs.items[i], half);
            if (*slot == probe->trail->symbol && !mention_in(probe->trail->index, slot))
                set_origin(probe->trail, slot, moved);
        }
    }
}

static void trace_origins(const Trail *trail, BelValue macro, BelValue call, BelValue expansion) {
    Probe probe = {
        .trail = trail, .program = trail->index->program, .arena = &trail->index->scratch};
    arena_clear(probe.arena);
    Pairs pairs = pairs_within(probe.program, probe.arena, BEL_CDR(call));
    for (int i = 0; i < pairs.count; i++)
        for (int half = 0; half < 2; half++)
            if (origin_in(trail, half_of(pairs.items[i], half)))
                PUSH(probe.arena, probe.slots, half_of(pairs.items[i], half));
    if (probe.slots.count == 0)
        return;
    BelValue marked = bel_cons(probe.program->vm, BEL_CAR(call), copy_with_markers(&probe, &pairs));
    if (!compare(&probe, expansion, expand_once(probe.program, macro, marked))) {
        merge_moved_mentions(&probe, expansion);
        return;
    }
    for (int i = 0; i < probe.sightings.count; i++) {
        Sighting sighting = probe.sightings.items[i];
        if (sighting.in_probe != trail->symbol)
            set_origin(trail, sighting.slot, (Origin *)map_get(&probe.markers, sighting.in_probe));
    }
}

BelValue expand_with_origins(const Trail *trail, BelValue macro, BelValue call) {
    BelValue expansion = expand_once(trail->index->program, macro, call);
    if (expansion != BEL_NIL && trail->symbol != BEL_MISSING)
        trace_origins(trail, macro, call, expansion);
    return expansion;
}
