// The heap, its verifier and the symbol table.
#include "rt/control/control.h"
#include "rt/gc/major.h"
#include "rt/gc/space.h"
#include "rt/gc/verify.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <string.h>

TestSuite(heap, .init = machine_open, .fini = machine_close);
TestSuite(heap_verifier, .init = machine_open, .fini = machine_close);
TestSuite(symbols, .init = machine_open, .fini = machine_close);

// Returns the root of a pair that is in the old space.
static BelValue *old_pair(void) {
    BelValue *root = machine_global("kept");
    *root = bel_cons(machine, BEL_FIX(1), BEL_NIL);
    machine_collect_minor();
    cr_assert_not(bel_is_young(machine, *root));
    return root;
}

static BelValue make_vector(size_t size) {
    BelValue vector = bel_object(machine, BEL_KIND_VECTOR, size);
    for (size_t i = 0; i < size; i++)
        bel_fields(vector)[i] = BEL_FIX(i);
    return vector;
}

Test(heap, copying_keeps_sharing_and_cycles) {
    machine_run("(set kept '#1=(#2=(a) #2 100000000000000000000 2/3 . #1))");
    const char *before = machine_show(*machine_global("kept"));
    machine_collect_minor();
    machine_collect_major();
    cr_assert_str_eq(machine_show(*machine_global("kept")), before);
}

Test(heap, the_barrier_keeps_a_young_value_in_an_old_pair) {
    BelValue *root = old_pair();
    bel_xdr(machine, *root, BEL_LIST(machine, BEL_FIX(2)));
    machine_collect_minor();
    cr_assert_str_eq(machine_show(*root), "(1 2)");
}

Test(heap, raw_fields_are_not_taken_for_pointers) {
    BelValue *root = machine_global("kept");
    BelValue pair = bel_cons(machine, BEL_NIL, BEL_NIL);
    *root = bel_object(machine, BEL_KIND_BYTES, 1);
    bel_fields(*root)[0] = pair;
    machine_collect_major();
    cr_assert_eq(bel_fields(*root)[0], pair);
}

Test(heap, a_large_object_stays_in_place_until_it_is_garbage) {
    BelValue *root = machine_global("kept");
    *root = make_vector(BEL_NURSERY_WORDS);
    bel_fields(*root)[7] = BEL_LIST(machine, BEL_T);
    BelValue address = *root;
    machine_collect_major();
    cr_assert_eq(*root, address);
    cr_assert_str_eq(machine_show(bel_fields(*root)[7]), "(t)");
    size_t bytes = machine->heap.old_bytes;
    *root = BEL_NIL;
    machine_collect_major();
    cr_assert_leq(machine->heap.old_bytes, bytes - BEL_NURSERY_WORDS * sizeof(BelValue));
}

static void count_call(BelVM *vm, void *count) {
    (void)vm;
    ++*(int *)count;
}

Test(heap, a_finalizer_runs_once_after_its_object_dies) {
    static int calls;
    BelValue *root = machine_global("kept");
    *root = make_vector(1);
    bel_heap_finalize(machine, *root, count_call, &calls);
    machine_collect_major();
    cr_assert_eq(calls, 0);
    *root = BEL_NIL;
    machine_collect_major();
    machine_collect_major();
    cr_assert_eq(calls, 1);
}

Test(heap, a_watch_notices_only_the_half_that_it_is_on) {
    BelValue pair = *old_pair();
    unsigned group = bel_watch_group(machine);
    cr_assert(bel_watch(machine, pair, group, BEL_WATCH_CDR));
    size_t epoch = bel_watch_epoch(machine, group);
    bel_xar(machine, pair, BEL_T);
    cr_assert_eq(bel_watch_epoch(machine, group), epoch);
    bel_xdr(machine, pair, BEL_T);
    cr_assert_neq(bel_watch_epoch(machine, group), epoch);
}

Test(heap, nothing_moves_while_it_is_pinned) {
    bel_heap_pin(machine, machine->core.base);
    BelValue list = BEL_LIST(machine, BEL_A, BEL_D);
    machine_run("(repeat 100 (nof 10000 1))");
    cr_assert_str_eq(machine_show(list), "(a d)");
}

Test(heap, a_collection_says_when_the_limit_is_passed) {
    *machine_global("kept") = make_vector(BEL_NURSERY_WORDS);
    bel_heap_set_limit(machine, BEL_CHUNK_BYTES);
    cr_assert_not(bel_collect(machine, machine->core.base));
    *machine_global("kept") = BEL_NIL;
    machine_collect_major();
}

static size_t live_words(void) {
    size_t words = 0;
    for (const BelChunk *chunk = machine->heap.first; chunk; chunk = chunk->next)
        words += chunk->live_words;
    return words;
}

static size_t used_words(void) {
    size_t words = 0;
    for (const BelChunk *chunk = machine->heap.first; chunk; chunk = chunk->next)
        words += (size_t)(chunk->top - chunk->words);
    return words;
}

static void collect_old_space(BelEvacuation evacuation) {
    machine_collect_minor();
    bel_collect_old_space(machine, machine->core.base, evacuation);
    machine_collect_minor();
}

Test(heap, marking_counts_just_what_copying_keeps) {
    machine_run("(def deep (n) (if (= n 0) (ccc idfn) (car (list (deep (- n 1))))))"
                "(def sample () (list '#1=(#2=(a) #2 100000000000000000000 2/3 . #1) (deep 30000)"
                "                     (array '(5000) \"text\") (table '((a . 1))) (compose car cdr)"
                "                     (map [array (list _) 0] '(62 63 64 65 127 128 129 1000))"
                "                     (cons (sym (prs (rand 1000000))) (list 1))))"
                "(set dropped (sample) kept (sample))");
    machine_collect_major();
    *machine_global("dropped") = BEL_NIL;
    BelValue address = *machine_global("kept");
    collect_old_space(BEL_EVACUATE_NONE);
    cr_assert_eq(*machine_global("kept"), address);
    size_t marked = live_words();
    cr_assert_lt(marked, used_words());
    collect_old_space(BEL_EVACUATE_ALL);
    cr_assert_eq(marked, used_words());
}

Test(heap, a_finalizer_runs_for_an_object_that_dies_in_place) {
    static int calls;
    BelValue *root = machine_global("kept");
    *root = make_vector(1);
    bel_heap_finalize(machine, *root, count_call, &calls);
    collect_old_space(BEL_EVACUATE_NONE);
    cr_assert_eq(calls, 0);
    *root = BEL_NIL;
    collect_old_space(BEL_EVACUATE_NONE);
    cr_assert_eq(calls, 1);
}

Test(heap, full_chunks_stay_in_place_and_dead_ones_are_freed) {
    machine_run("(set kept (nof 1000000 1))");
    collect_old_space(BEL_EVACUATE_ALL);
    BelValue middle = machine_run("(drop 500000 kept)");
    size_t bytes = machine->heap.old_bytes;
    machine_run("(set more (nof 1000000 2))");
    machine_collect_minor();
    machine_run("(set more nil)");
    collect_old_space(BEL_EVACUATE_SPARSE);
    cr_assert_eq(machine_run("(drop 500000 kept)"), middle);
    cr_assert_leq(machine->heap.old_bytes, bytes + 2 * (size_t)BEL_CHUNK_BYTES);
}

static const char thinned_list[] = "(set kept (nof 100000 (nof 10 1)))";
static const char thinning[] = "(each x kept (xdr x nil))";

Test(heap, chunks_found_sparse_are_evacuated_next_time) {
    machine_run(thinned_list);
    collect_old_space(BEL_EVACUATE_ALL);
    size_t bytes = machine->heap.old_bytes;
    machine_run(thinning);
    collect_old_space(BEL_EVACUATE_SPARSE);
    collect_old_space(BEL_EVACUATE_SPARSE);
    cr_assert_lt(machine->heap.old_bytes, bytes / 3);
    cr_assert_eq(machine_run("(apply + (map car kept))"), BEL_FIX(100000));
}

Test(heap, a_collection_that_is_asked_for_compacts_at_once) {
    machine_run(thinned_list);
    collect_old_space(BEL_EVACUATE_ALL);
    size_t bytes = machine->heap.old_bytes;
    machine_run(thinning);
    machine_collect_major();
    cr_assert_lt(machine->heap.old_bytes, bytes / 3);
}

Test(heap, the_nursery_grows_while_much_survives_and_then_shrinks) {
    machine_run("(set kept (nof 2000000 1))");
    size_t words = machine->heap.nursery_words;
    cr_assert_gt(words, BEL_NURSERY_WORDS);
    for (int i = 0; i < 40; i++)
        bel_collect(machine, machine->core.base);
    cr_assert_lt(machine->heap.nursery_words, words);
}

Test(heap, a_small_limit_keeps_the_nursery_small) {
    bel_heap_set_limit(machine, 16 << 20);
    machine_run("(repeat 10 (set kept (nof 200000 1)))");
    cr_assert_leq(machine->heap.nursery_words, BEL_NURSERY_WORDS);
}

static void assert_fault(const char *words) {
    const char *fault = bel_find_heap_fault(machine, machine->core.base, BEL_VERIFY_ALL);
    cr_assert(fault && strstr(fault, words), "expected %s, and got %s", words,
              fault ? fault : "none");
}

Test(heap_verifier, finds_a_missed_barrier) {
    BelValue *root = old_pair();
    BEL_CDR(*root) = BEL_LIST(machine, BEL_T);
    bel_collect(machine, machine->core.base);
    assert_fault("outlived");
}

Test(heap_verifier, finds_a_pointer_that_was_held_across_a_collection) {
    BelValue stale = *old_pair();
    machine_collect_major();
    *machine_global("kept") = stale;
    assert_fault("outside the heap");
}

Test(heap_verifier, finds_a_pointer_to_garbage_that_was_left_in_place) {
    BelValue stale = *old_pair();
    *machine_global("kept") = BEL_NIL;
    collect_old_space(BEL_EVACUATE_NONE);
    *machine_global("kept") = stale;
    assert_fault("outside the heap");
}

Test(heap_verifier, finds_a_wrong_tag) {
    *old_pair() += BEL_TAG_OBJECT - BEL_TAG_PAIR;
    assert_fault("no header");
}

Test(heap_verifier, finds_a_freed_symbol) {
    BelValue *root = old_pair();
    BelValue symbol = bel_symbol_named(machine, "fleeting");
    machine_collect_major();
    BEL_CAR(*root) = symbol;
    assert_fault("freed");
}

Test(heap_verifier, ends_the_run_under_stress) {
    BelValue pair = *old_pair();
    BEL_CAR(pair) = BEL_CHAR(BEL_CHAR_MAX + 1);
    machine->heap.stress = true;
    bel_heap_request_major(machine);
    cr_assert_eq(bel_run_form(machine, BEL_NIL), BEL_OUTCOME_ERROR);
    cr_assert_str_eq(machine->heap.fault, "a character is out of range");
}

Test(symbols, a_name_has_one_symbol_whatever_bytes_it_holds) {
    BelValue symbol = bel_intern(machine, "a\0b", 3);
    cr_assert_eq(bel_intern(machine, "a\0b", 3), symbol);
    cr_assert_neq(bel_intern(machine, "a\0c", 3), symbol);
    cr_assert_eq(bel_intern(machine, "a\0b", 1), BEL_A);
    cr_assert_eq(bel_symbol(machine, bel_intern(machine, "", 0))->length, 0);
}

Test(symbols, those_in_use_survive_and_the_rest_make_room) {
    enum { COUNT = 5000 };
    BelValue *root = machine_global("kept");
    *root = BEL_LIST(machine, bel_symbol_named(machine, "held"));
    for (int i = 0; i < COUNT; i++)
        bel_symbol_named(machine, format_text("old%d", i));
    uint32_t count = machine->symbols.count;
    machine_collect_major();
    for (int i = 0; i < COUNT; i++)
        bel_symbol_named(machine, format_text("new%d", i));
    cr_assert_eq(machine->symbols.count, count);
    cr_assert_eq(BEL_CAR(*root), bel_symbol_named(machine, "held"));
    cr_assert_eq(machine_global("kept"), root);
}
