// A phrase only ever gives way to another of its kind, so a shrunk program still ends.
#include "tests/differential/shrink.h"

enum { MOST_TRIALS = 600 };

typedef struct Shrinker {
    const Harness *harness;
    Batch *batch;
    Mode mode;
    int trials;
} Shrinker;

static bool still_fails(Shrinker *s, const Batch *batch) {
    if (++s->trials > MOST_TRIALS)
        return false;
    Outcome expected = run_batch(s->harness, batch, MODE_EXACT);
    bool sound = first_difference(batch, &expected, &expected) < 0;
    if (s->mode == MODE_EXACT || !sound)
        return s->mode == MODE_EXACT && !sound;
    Outcome outcome = run_batch(s->harness, batch, s->mode);
    return first_difference(batch, &expected, &outcome) >= 0;
}

static bool try_without(Shrinker *s, int start, int count) {
    Batch smaller = *s->batch;
    smaller.count -= count;
    smaller.programs = NEW_ARRAY(s->harness->arena, Phrase *, smaller.count + 1);
    for (int i = 0; i < smaller.count; i++)
        smaller.programs[i] = s->batch->programs[i < start ? i : i + count];
    if (smaller.count == 0 || !still_fails(s, &smaller))
        return false;
    *s->batch = smaller;
    return true;
}

static void drop_programs(Shrinker *s, int culprit) {
    Batch alone = *s->batch;
    alone.programs += culprit;
    alone.count = 1;
    if (still_fails(s, &alone))
        *s->batch = alone;
    for (int count = s->batch->count / 2; count > 0; count /= 2)
        for (int start = 0; start + count <= s->batch->count;)
            if (!try_without(s, start, count))
                start += count;
}

static bool try_phrase(Shrinker *s, Phrase **slot, Phrase *phrase) {
    Phrase *old = *slot;
    *slot = phrase;
    if (still_fails(s, s->batch))
        return true;
    *slot = old;
    return false;
}

static bool try_descendants(Shrinker *s, Phrase **slot, const Phrase *within) {
    for (int i = 0; i < within->rule->holes; i++) {
        Phrase *part = within->parts[i];
        if ((part->kind == (*slot)->kind && try_phrase(s, slot, part)) ||
            try_descendants(s, slot, part))
            return true;
    }
    return false;
}

static bool shrink_phrase(Shrinker *s, Phrase **slot) {
    const Kind *kind = (*slot)->kind;
    if ((*slot)->rule != kind->rules.items[0] &&
        try_phrase(s, slot, simplest_phrase(s->harness->arena, s->harness->grammar, kind)))
        return true;
    bool changed = false;
    while (try_descendants(s, slot, *slot))
        changed = true;
    for (int i = 0; i < (*slot)->rule->holes; i++)
        changed |= shrink_phrase(s, &(*slot)->parts[i]);
    return changed;
}

// The outermost place in a phrase that has one of this kind, or null.
static Phrase **find_kind(Phrase **slot, const Kind *kind) {
    Phrase **found = (*slot)->kind == kind ? slot : NULL;
    for (int i = 0; !found && i < (*slot)->rule->holes; i++)
        found = find_kind(&(*slot)->parts[i], kind);
    return found;
}

// A long rule cannot be shrunk, but one of its parts may fail by itself in the simplest program.
static bool try_parts_alone(Shrinker *s, Phrase **program, const Phrase *within) {
    for (int i = 0; i < within->rule->holes; i++) {
        Phrase *simplest =
            simplest_phrase(s->harness->arena, s->harness->grammar, (*program)->kind);
        Phrase **hole = find_kind(&simplest, within->parts[i]->kind);
        if (hole)
            *hole = within->parts[i];
        if ((hole && try_phrase(s, program, simplest)) ||
            try_parts_alone(s, program, within->parts[i]))
            return true;
    }
    return false;
}

static bool shrink_program(Shrinker *s, Phrase **program) {
    return shrink_phrase(s, program) || ((*program)->rule != (*program)->kind->rules.items[0] &&
                                         try_parts_alone(s, program, *program));
}

void shrink(const Harness *harness, Batch *batch, Mode mode, int culprit) {
    Shrinker s = {harness, batch, mode, 0};
    drop_programs(&s, culprit);
    for (bool changed = true; changed;) {
        changed = false;
        for (int i = 0; i < batch->count; i++)
            changed |= shrink_program(&s, &batch->programs[i]);
    }
}
