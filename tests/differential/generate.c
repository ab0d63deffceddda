#include "tests/differential/generate.h"

typedef struct Scope {
    int class;
    const char *name;
    const struct Scope *outer;
} Scope;

typedef struct Generator {
    Arena *arena;
    Grammar *grammar;
    uint64_t state;
    int *weights; // of the rules in this batch, or null for the first rule always
    int name_count;
} Generator;

// SplitMix64.
static int below(Generator *g, int limit) {
    uint64_t bits = g->state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return (int)((bits ^ bits >> 31) % (uint64_t)limit);
}

// Names

static const Scope *find_class(const Scope *scope, int class) {
    while (scope && scope->class != class)
        scope = scope->outer;
    return scope;
}

// Inner names are the likelier. Returns null if there is none.
static const char *old_name(Generator *g, const Scope *scope, int letter) {
    int class = g->grammar->classes[letter];
    const Scope *found = find_class(scope, class);
    for (const Scope *next; found && (next = find_class(found->outer, class)) && below(g, 5) < 3;)
        found = next;
    return found ? found->name : NULL;
}

// No two programs have a name in common, because the compiler's facts go by name.
static const char *new_name(Generator *g, const Scope *scope, int letter) {
    const char *name =
        g->grammar->may_shadow[letter] && below(g, 6) == 0 ? old_name(g, scope, letter) : NULL;
    return name ? name : arena_format(g->arena, "%c-%d", 'a' + letter, ++g->name_count);
}

static const char *name_of(Generator *g, Phrase *phrase, bool old, int letter, const Scope *scope) {
    const char **name = &phrase->names[old][letter];
    if (!*name)
        *name = old ? old_name(g, scope, letter) : new_name(g, scope, letter);
    return *name;
}

static const Scope *extend(Generator *g, Phrase *phrase, const Piece *hole, const Scope *scope) {
    const Scope *inner = hole->is_closed ? NULL : scope;
    for (const char *letters = hole->text; *letters; letters++) {
        int letter = *letters - 'a';
        Scope added = {g->grammar->classes[letter], name_of(g, phrase, false, letter, scope),
                       inner};
        inner = arena_copy(g->arena, &added, sizeof added);
    }
    return inner;
}

// Rules

static int weight_of(const Generator *g, const Rule *rule, const Scope *scope, bool leaf) {
    if (rule->is_leaf != leaf)
        return 0;
    for (int i = 0; i < rule->pieces.count; i++) {
        const Piece *piece = &rule->pieces.items[i];
        if (piece->type == PIECE_OLD_NAME && !find_class(scope, g->grammar->classes[piece->letter]))
            return 0;
    }
    return g->weights[rule->index];
}

static const Rule *choose_rule(Generator *g, const Kind *kind, const Scope *scope, bool leaf) {
    const Rule *chosen = NULL;
    for (int i = 0, total = 0; g->weights && i < kind->rules.count; i++) {
        int weight = weight_of(g, kind->rules.items[i], scope, leaf);
        if (weight > 0 && below(g, total += weight) < weight)
            chosen = kind->rules.items[i];
    }
    return chosen ? chosen : leaf ? kind->rules.items[0] : choose_rule(g, kind, scope, true);
}

// A phrase has about `size` rules that are not leaves.
static Phrase *generate(Generator *g, const Kind *kind, const Scope *scope, int size) {
    const Rule *rule = choose_rule(g, kind, scope, size <= 0);
    Phrase *phrase = NEW(g->arena, Phrase);
    *phrase = (Phrase){kind, rule, .parts = NEW_ARRAY(g->arena, Phrase *, rule->holes)};
    int *sizes = NEW_ARRAY(g->arena, int, rule->holes + 1);
    for (int left = size - !rule->is_leaf, share; left > 0 && rule->holes > 0; left -= share) {
        share = 1 + below(g, (left + 1) / 2);
        sizes[below(g, rule->holes)] += share;
    }
    for (int i = 0, hole = 0; i < rule->pieces.count; i++) {
        const Piece *piece = &rule->pieces.items[i];
        if (piece->type == PIECE_HOLE) {
            phrase->parts[hole] = generate(g, piece->kind ? piece->kind : kind,
                                           extend(g, phrase, piece, scope), sizes[hole]);
            hole++;
        } else if (piece->type != PIECE_TEXT) {
            name_of(g, phrase, piece->type == PIECE_OLD_NAME, piece->letter, scope);
        }
    }
    return phrase;
}

Phrase *simplest_phrase(Arena *arena, Grammar *grammar, const Kind *kind) {
    return generate(&(Generator){.arena = arena, .grammar = grammar}, kind, NULL, 0);
}

// Batches

// Each batch leaves out some rules and favours others, so that rare ones meet.
static void choose_weights(Generator *g, unsigned features) {
    static const int factors[] = {0, 1, 1, 1, 1, 1, 2, 6};
    g->weights = NEW_ARRAY(g->arena, int, g->grammar->rule_count);
    for (int i = 0; i < g->grammar->kinds.count; i++) {
        const Kind *kind = g->grammar->kinds.items[i];
        for (int j = 0; j < kind->rules.count; j++) {
            const Rule *rule = kind->rules.items[j];
            int factor = rule->is_leaf ? 1 : factors[below(g, sizeof factors / sizeof factors[0])];
            g->weights[rule->index] = rule->features & ~features ? 0 : rule->weight * factor;
        }
    }
}

Batch generate_batch(Arena *arena, Grammar *grammar, uint64_t seed, int most) {
    enum { LARGEST_PROGRAM = 12, SMALL_BATCH = 4 };
    Generator g = {.arena = arena, .grammar = grammar, .state = seed * 0xD1342543DE82EF95};
    Batch batch = {.seed = seed};
    for (int i = 0; i < grammar->features.count; i++)
        batch.features |= (unsigned)(below(&g, 100) < grammar->features.items[i].percent) << i;
    choose_weights(&g, batch.features);
    bool small = below(&g, 4) == 0 || batch.features & grammar_feature(grammar, "stale");
    batch.count = small && most > SMALL_BATCH ? 1 + below(&g, SMALL_BATCH) : most;
    // A short program by itself has no neighbour to tell the compiler of `ccc` or `eval`.
    if (batch.features & grammar_feature(grammar, "alone")) {
        batch.count = 1;
        small = false;
    }
    batch.programs = NEW_ARRAY(arena, Phrase *, batch.count);
    const Kind *program = grammar_kind(arena, grammar, "program");
    for (int i = 0; i < batch.count; i++) {
        int size = 2 + below(&g, small ? 4 * LARGEST_PROGRAM : LARGEST_PROGRAM);
        batch.programs[i] = generate(&g, program, NULL, size);
    }
    return batch;
}

static void write_phrase(FILE *file, const Phrase *phrase) {
    for (int i = 0, hole = 0; i < phrase->rule->pieces.count; i++) {
        const Piece *piece = &phrase->rule->pieces.items[i];
        if (piece->type == PIECE_HOLE)
            write_phrase(file, phrase->parts[hole++]);
        else if (piece->type == PIECE_TEXT)
            fputs(piece->text, file);
        else
            fputs(phrase->names[piece->type == PIECE_OLD_NAME][piece->letter], file);
    }
}

void write_batch(FILE *file, const Grammar *grammar, const Batch *batch) {
    fprintf(file, "%s\n", grammar->prelude);
    for (int i = 0; i < batch->count; i++) {
        write_phrase(file, batch->programs[i]);
        fputs(" (finish)\n", file);
    }
}
