// The index of positions in lists, against plain walking.
#include "rt/core/native.h"
#include "rt/data/spine.h"
#include "rt/gc/heap.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>

TestSuite(spines, .init = machine_open, .fini = machine_close);

enum { LISTS = 6, LONGEST = 700 };

static uint64_t random_state;

static size_t below(size_t limit) {
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (random_state >> 33) % limit;
}

static BelValue walk_to(BelValue list, size_t position) {
    for (; position > 1 && BEL_IS_CONS(list); position--)
        list = BEL_CDR(list);
    return position == 1 && BEL_IS_CONS(list) ? list : BEL_NIL;
}

// Nil for a dotted or circular list.
static BelValue walk_length(BelValue list) {
    ptrdiff_t count = bel_list_length(machine, list);
    return count < 0 ? BEL_NIL : BEL_FIX(count);
}

// The pairs are young, or old and in reverse order with gaps.
static BelValue make_list(size_t count, BelValue tail, bool old) {
    for (; count > 0; count--) {
        if (old && below(4) == 0)
            bel_cons_old(machine, BEL_NIL, BEL_NIL);
        tail = (old ? bel_cons_old : bel_cons)(machine, BEL_FIX(count), tail);
    }
    return tail;
}

static BelValue *some_list(void) {
    static const char *const names[LISTS] = {"l0", "l1", "l2", "l3", "l4", "l5"};
    return machine_global(names[below(LISTS)]);
}

static BelValue some_tail(void) {
    return walk_to(*some_list(), 1 + below(below(2) ? LONGEST : 40));
}

// Lists come to share tails, to be dotted and to be circular.
static void change_something(void) {
    BelValue *list = some_list(), pair = some_tail();
    size_t length = below(below(2) ? LONGEST : 5);
    ptrdiff_t count = bel_list_length(machine, *list);
    switch (below(pair == BEL_NIL ? 5 : 10)) {
    case 0:
        *list = make_list(below(LONGEST), BEL_NIL, below(2));
        break;
    case 1:
        *list = make_list(length, below(2) ? *list : pair, below(2));
        break;
    case 2:
        if (count > 0)
            bel_xdr(machine, walk_to(*list, (size_t)count), make_list(length, BEL_NIL, below(2)));
        break;
    case 3:
        machine_collect_minor();
        break;
    case 4:
        if (below(8) == 0)
            machine_collect_major();
        break;
    case 5:
        bel_xdr(machine, pair, some_tail());
        break;
    case 6:
        bel_xdr(machine, pair, make_list(length, BEL_CDR(pair), below(2)));
        break;
    case 7:
        bel_xdr(machine, pair, below(2) ? BEL_T : walk_to(pair, 3));
        break;
    case 8:
        bel_watch(machine, pair, bel_watch_group(machine), BEL_WATCH_CAR | BEL_WATCH_CDR);
        bel_watch_constant(machine, pair);
        break;
    default:
        bel_xar(machine, pair, BEL_T);
    }
}

static void compare_with_walking(unsigned seed) {
    BelValue list = below(3) ? *some_list() : some_tail();
    size_t position = below(below(4) ? LONGEST : 4 * LONGEST);
    if (bel_nth_pair(machine, BEL_FIX(position), list) != walk_to(list, position))
        cr_assert_fail("position %zu, with seed %u", position, seed);
    // Counting a circular list takes long.
    BelValue length = below(16) ? BEL_NIL : walk_length(list);
    if (length != BEL_NIL && bel_count_pairs(machine, list) != length)
        cr_assert_fail("the length, with seed %u", seed);
}

Test(spines, agree_with_walking_through_random_changes_and_collections) {
    size_t indexed = 0;
    for (int i = 0; i < LISTS; i++)
        *machine_global(format_text("l%d", i)) = BEL_NIL;
    for (unsigned seed = 1; seed <= 10; seed++) {
        random_state = seed;
        for (int round = 0; round < 400; round++) {
            change_something();
            for (size_t left = below(200); left > 0; left--)
                compare_with_walking(seed);
            indexed += machine->spines.count > 0;
        }
    }
    cr_assert_gt(indexed, 2000);
}

static void index_kept_list(size_t length) {
    *machine_global("kept") = make_list(length, BEL_NIL, true);
    for (int i = 0; i < 200; i++)
        bel_nth_pair(machine, BEL_FIX(length), *machine_global("kept"));
    cr_assert_gt(machine->spines.count, 0);
}

Test(spines, only_a_change_to_an_inner_cdr_drops_the_index) {
    index_kept_list(1000);
    BelValue list = *machine_global("kept");
    size_t landmarks = machine->spines.count;
    for (size_t i = 1; i <= 1000; i++)
        bel_xar(machine, walk_to(list, i), BEL_T);
    bel_xdr(machine, walk_to(list, 1000), BEL_LIST(machine, BEL_T));
    machine_collect_minor();
    cr_assert_eq(machine->spines.count, landmarks);
    bel_xdr(machine, walk_to(list, 500), BEL_NIL);
    cr_assert_eq(machine->spines.count, 0);
}

Test(spines, a_young_list_that_is_much_walked_comes_to_be_indexed) {
    machine_run("(set kept (nof 1000 1)) (repeat 2000 (nth 900 kept))");
    cr_assert_gt(machine->spines.count, 0);
}

Test(spines, a_circular_list_has_positions_but_no_length) {
    index_kept_list(100);
    BelValue list = *machine_global("kept");
    bel_xdr(machine, walk_to(list, 100), list);
    cr_assert_eq(bel_nth_pair(machine, BEL_FIX(100050), list), walk_to(list, 50));
    cr_assert_eq(bel_nth_pair(machine, BEL_FIX(BEL_FIXNUM_MAX), list), BEL_NIL);
    cr_assert_eq(bel_count_pairs(machine, list), BEL_NIL);
}

Test(spines, long_copies_are_right_when_they_overflow_the_nursery) {
    machine_run("(set kept (let i 0 (nof 100001 (++ i))))"
                "(set turned (append (cut kept 778) (first 777 kept)))");
    machine_collect_minor();
    cr_assert_str_eq(machine_show(machine_run("(list (len turned) (1 turned) (last turned)"
                                              "      (apply + turned) (len (first 200000 kept)))")),
                     "(100001 778 777 5000150001 100001)");
}
