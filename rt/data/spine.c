// A spine is a stretch of a list, made of old pairs, with the address of every eighth. Pairs that
// lie side by side, as the collector leaves them, are found from those by arithmetic; others are at
// most seven steps away. No pair is in two spines.
//
// Landmarks lead from a pair to its spine and position. They are the first pair, every 32nd, the
// last, and some that searches have started from. So any tail of a list can use its index:
//
//     pair       0  1 .. 8 .. 16 .. 24 .. 32 .. 40  41
//     address    *       *    *     *     *     *
//     landmark   *                        *         *
//
// BEL_WATCH_SPINE is on the car of a landmark, and on each cdr that leads from one pair of a spine
// to the next. Writing to such a cdr drops the spine. The last cdr is free, so a list can grow.
//
// Indexing a stretch costs several walks of it, so it is done after one walk in sixteen. A list
// that is walked once, or keeps changing, then pays little. The choice is random so that no pattern
// of use can starve a list. Young pairs have no write barrier, so a program that walks them a great
// deal gets a minor collection first.
#include "rt/data/spine.h"

#include "rt/gc/space.h"

#include <stdlib.h>

enum { GROUP_PAIRS = 8, LANDMARK_PAIRS = 32, PAIR_BYTES = 2 * sizeof(BelValue) };

typedef struct Spine {
    BelValue *groups; // the first pair of each, less its tag if the group is scattered
    size_t count;     // of pairs
    size_t capacity;  // of groups
    size_t starts;    // how many landmarks were added because a search started there
} Spine;

struct BelLandmark {
    BelValue pair; // or 0
    Spine *spine;
    size_t position;
};

static inline BelValue pair_in(const Spine *spine, size_t position) {
    BelValue pair = spine->groups[position / GROUP_PAIRS];
    if (BEL_LIKELY(BEL_IS_CONS(pair)))
        return pair + position % GROUP_PAIRS * PAIR_BYTES;
    pair |= BEL_TAG_PAIR;
    for (size_t left = position % GROUP_PAIRS; left > 0; left--)
        pair = BEL_CDR(pair);
    return pair;
}

// The watch bytes of an old pair's halves, in a chunk that has some.
static inline unsigned char *watches_of(BelValue pair) {
    return bel_watch_of(bel_chunk_of(pair), &BEL_CAR(pair));
}

static inline bool is_landmark(BelValue pair) {
    return watches_of(pair)[0] & BEL_WATCH_SPINE;
}

static inline bool is_indexed(const BelVM *vm, BelValue pair) {
    return !bel_is_young(vm, pair) && bel_chunk_of(pair)->watches &&
           (watches_of(pair)[0] | watches_of(pair)[1]) & BEL_WATCH_SPINE;
}

// The table of landmarks, with linear probing

static inline size_t home_of(const BelSpines *spines, BelValue pair) {
    return pair * 0x9E3779B97F4A7C15U >> spines->shift;
}

// The entry of a pair, or the free one where it would go.
static inline BelLandmark *entry_of(const BelSpines *spines, BelValue pair) {
    size_t i = home_of(spines, pair);
    while (spines->landmarks[i].pair != pair && spines->landmarks[i].pair)
        i = (i + 1) & (spines->capacity - 1);
    return &spines->landmarks[i];
}

// Makes room for two landmarks, so that a spine can always be given its last.
static bool reserve_landmarks(BelSpines *spines) {
    enum { LEAST_BITS = 8 };
    if (2 * (spines->count + 2) <= spines->capacity)
        return true;
    BelSpines old = *spines;
    unsigned shift = old.capacity ? old.shift - 1 : 64 - LEAST_BITS;
    size_t capacity = (size_t)1 << (64 - shift);
    BelLandmark *landmarks = calloc(capacity, sizeof *landmarks);
    if (!landmarks)
        return false;
    spines->landmarks = landmarks;
    spines->capacity = capacity;
    spines->shift = shift;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.landmarks[i].pair)
            *entry_of(spines, old.landmarks[i].pair) = old.landmarks[i];
    free(old.landmarks);
    return true;
}

static void add_landmark(BelSpines *spines, BelLandmark landmark) {
    if (is_landmark(landmark.pair))
        return;
    watches_of(landmark.pair)[0] |= BEL_WATCH_SPINE;
    *entry_of(spines, landmark.pair) = landmark;
    spines->count++;
}

static void remove_landmark(BelSpines *spines, BelValue pair) {
    BelLandmark *landmarks = spines->landmarks;
    size_t mask = spines->capacity - 1;
    size_t hole = (size_t)(entry_of(spines, pair) - landmarks);
    for (size_t i = (hole + 1) & mask; landmarks[i].pair; i = (i + 1) & mask) {
        if (((i - home_of(spines, landmarks[i].pair)) & mask) >= ((i - hole) & mask)) {
            landmarks[hole] = landmarks[i];
            hole = i;
        }
    }
    landmarks[hole].pair = 0;
    watches_of(pair)[0] &= ~BEL_WATCH_SPINE;
    spines->count--;
}

// Dropping spines

static void free_spine(Spine *spine) {
    free(spine->groups);
    free(spine);
}

static void drop_spine(BelSpines *spines, Spine *spine) {
    BelValue pair = pair_in(spine, 0);
    for (size_t left = spine->count; left > 0; left--, pair = BEL_CDR(pair)) {
        watches_of(pair)[1] &= ~BEL_WATCH_SPINE;
        if (is_landmark(pair))
            remove_landmark(spines, pair);
    }
    free_spine(spine);
}

void bel_spine_cut(BelVM *vm, BelValue pair) {
    while (!is_landmark(pair))
        pair = BEL_CDR(pair);
    drop_spine(&vm->spines, entry_of(&vm->spines, pair)->spine);
}

void bel_spines_forget(BelVM *vm) {
    BelSpines *spines = &vm->spines;
    for (size_t i = 0; i < spines->capacity; i++)
        if (spines->landmarks[i].pair && spines->landmarks[i].position == 0)
            free_spine(spines->landmarks[i].spine);
    free(spines->landmarks);
    *spines = (BelSpines){.random = spines->random};
}

// Making spines

static bool is_chosen(BelSpines *spines) {
    spines->random = spines->random * 6364136223846793005U + 1442695040888963407U;
    return spines->random >> 60 == 0;
}

static bool reserve_group(Spine *spine) {
    if (spine->count / GROUP_PAIRS < spine->capacity)
        return true;
    size_t capacity = 2 * spine->capacity + 8;
    BelValue *groups = realloc(spine->groups, capacity * sizeof *groups);
    if (!groups)
        return false;
    spine->groups = groups;
    spine->capacity = capacity;
    return true;
}

// Returns false if memory is short.
static inline bool add_pair(BelSpines *spines, Spine *spine, BelValue last, BelValue pair) {
    size_t position = spine->count;
    if (!bel_chunk_of(pair)->watches && !bel_space_add_watches(bel_chunk_of(pair)))
        return false;
    if (position % GROUP_PAIRS == 0) {
        if (!reserve_group(spine) || !reserve_landmarks(spines))
            return false;
        spine->groups[position / GROUP_PAIRS] = pair;
        if (position % LANDMARK_PAIRS == 0)
            add_landmark(spines, (BelLandmark){pair, spine, position});
    } else if (pair != last + PAIR_BYTES) {
        spine->groups[position / GROUP_PAIRS] &= ~(BelValue)BEL_TAG_PAIR;
    }
    if (last)
        watches_of(last)[1] |= BEL_WATCH_SPINE;
    spine->count++;
    return true;
}

// The spine that starts at an indexed pair, if `spine` should take its pairs over. Merging only
// those of like size keeps a list that grows at the front in few spines, at little cost.
static Spine *spine_to_merge(const BelSpines *spines, const Spine *spine, BelValue pair) {
    const BelLandmark *entry = entry_of(spines, pair);
    bool starts_another = entry->pair && entry->position == 0 && entry->spine != spine;
    return starts_another && entry->spine->count <= 2 * spine->count ? entry->spine : NULL;
}

// Indexes about `count` pairs from `pair` on, at the end of the spine that leads there or in a new
// one.
static void index_stretch(BelVM *vm, Spine *spine, BelValue pair, size_t count) {
    BelSpines *spines = &vm->spines;
    if (!reserve_landmarks(spines) || (!spine && !(spine = calloc(1, sizeof *spine))))
        return;
    BelValue last = spine->count ? pair_in(spine, spine->count - 1) : 0;
    if (last && (spine->count - 1) % LANDMARK_PAIRS != 0)
        remove_landmark(spines, last);
    size_t wanted = spine->count + count;
    for (; BEL_IS_CONS(pair) && !bel_is_young(vm, pair) && pair != last; pair = BEL_CDR(pair)) {
        if (is_indexed(vm, pair)) {
            Spine *next = spine_to_merge(spines, spine, pair);
            if (!next)
                break;
            wanted += next->count;
            drop_spine(spines, next);
        }
        if (spine->count >= wanted || !add_pair(spines, spine, last, pair))
            break;
        last = pair;
    }
    if (last)
        add_landmark(spines, (BelLandmark){last, spine, spine->count - 1});
    else
        free_spine(spine);
}

// A minor collection costs no more than a few steps for each word in the nursery.
static void charge_young_walk(BelVM *vm, size_t steps) {
    enum { STEPS_FOR_A_WORD = 4, LEAST_STEPS = 1 << 17 };
    BelSpines *spines = &vm->spines;
    if (spines->minor_count != vm->heap.minor_count) {
        spines->minor_count = vm->heap.minor_count;
        spines->young_steps = 0;
    }
    spines->young_steps += steps;
    if (spines->young_steps >
        LEAST_STEPS + STEPS_FOR_A_WORD * (size_t)(vm->core.hp - vm->heap.nursery))
        bel_heap_request_minor(vm);
}

// Searching

typedef struct Search {
    BelValue list;
    size_t left;   // steps
    Spine *behind; // the spine whose last cdr is `list`, or null
} Search;

// Takes up to `most` steps. Pairs are often evenly spaced, and guessing so lets the processor go on
// without waiting for each cdr to load.
static inline void walk(Search *search, size_t most) {
    BelValue list = search->list;
    size_t steps = search->left < most ? search->left : most;
    size_t left = steps;
    while (left > 0 && BEL_IS_CONS(list)) {
        BelValue stride = BEL_CDR(list) - list;
        list = BEL_CDR(list);
        left--;
        for (; left > 0 && BEL_IS_CONS(list) && BEL_CDR(list) - list == stride; left--)
            list += stride;
    }
    search->list = list;
    search->left -= steps - left;
}

// Walks pairs that are all young, or all old and not indexed, and perhaps a few beyond.
static void cross_stretch(BelVM *vm, Search *search) {
    Search start = *search;
    bool young = bel_is_young(vm, start.list);
    do
        walk(search, LANDMARK_PAIRS);
    while (search->left > 0 && BEL_IS_CONS(search->list) &&
           bel_is_young(vm, search->list) == young && !is_indexed(vm, search->list));
    size_t steps = start.left - search->left;
    search->behind = NULL;
    if (young)
        charge_young_walk(vm, steps);
    else if ((start.behind || steps >= BEL_SHORT_WALK) && is_chosen(&vm->spines))
        index_stretch(vm, start.behind, start.list, 2 * steps + LANDMARK_PAIRS);
}

static void cross_spine(BelSpines *spines, Search *search) {
    enum { LEAST_STARTS = 8 };
    BelValue pair = search->list;
    size_t steps = 0;
    for (; !is_landmark(pair); steps++)
        pair = BEL_CDR(pair);
    const BelLandmark *landmark = entry_of(spines, pair);
    Spine *spine = landmark->spine;
    size_t position = landmark->position - steps;
    if (steps > 0 && spine->starts < LEAST_STARTS + spine->count / LANDMARK_PAIRS &&
        is_chosen(spines) && reserve_landmarks(spines)) {
        spine->starts++;
        add_landmark(spines, (BelLandmark){search->list, spine, position});
    }
    if (search->left < spine->count - position)
        *search = (Search){pair_in(spine, position + search->left), 0, NULL};
    else
        *search = (Search){BEL_CDR(pair_in(spine, spine->count - 1)),
                           search->left - (spine->count - position), spine};
}

BelValue bel_spine_follow(BelVM *vm, BelValue list, size_t *steps) {
    Search search = {list, *steps, NULL};
    while (search.left > 0 && BEL_IS_CONS(search.list)) {
        if (is_indexed(vm, search.list))
            cross_spine(&vm->spines, &search);
        else
            cross_stretch(vm, &search);
    }
    *steps = search.left;
    return search.list;
}

size_t bel_longest_spine(const BelVM *vm) {
    return vm->heap.old_bytes / PAIR_BYTES + vm->heap.nursery_reserve / 2;
}

__attribute__((noinline)) static BelValue search_for_pair(BelVM *vm, BelValue list, size_t steps) {
    if (steps > bel_longest_spine(vm))
        return BEL_NIL;
    list = bel_spine_follow(vm, list, &steps);
    return BEL_IS_CONS(list) ? list : BEL_NIL;
}

BelValue bel_find_pair(BelVM *vm, BelValue n, BelValue list) {
    if (!BEL_IS_FIXNUM(n) || !BEL_IS_CONS(list))
        return BEL_NIL;
    size_t steps = (size_t)BEL_UNFIX(n) - 1;
    if (vm->spines.count) {
        const BelLandmark *entry = entry_of(&vm->spines, list);
        if (entry->pair && steps < entry->spine->count - entry->position)
            return pair_in(entry->spine, entry->position + steps);
    }
    return search_for_pair(vm, list, steps);
}
