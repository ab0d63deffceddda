#include "belc/repl/abridge.h"

#include "rt/data/compact/compact.h"
#include "rt/data/pair.h"
#include "rt/io/printer.h"
#include "rt/number/number.h"

#include <string.h>

enum { DEEPEST = 40, LEAST_ATOM = 24, LEAST_SHARE = 12, ELLIPSIS = 0x2026 };

typedef struct Abridger {
    BelVM *vm;
    bool is_fair;
    int room;
    Abridgement result;
    BelValue around[DEEPEST]; // the values that the present one is within
    int depth;
} Abridger;

static BelValue copy(Abridger *abridger, BelValue value);

static BelValue ellipsis(Abridger *abridger) {
    abridger->result.is_cut = true;
    return bel_symbol_named(abridger->vm, "…");
}

// An atom that is too long, or that belongs to its VM as a stream does, becomes a symbol.
static BelValue copy_atom(Abridger *abridger, BelValue atom) {
    BelVM *vm = abridger->vm;
    size_t most = (size_t)(abridger->room > LEAST_ATOM ? abridger->room : LEAST_ATOM);
    BelBuffer text = {0};
    bel_print(vm, &text, atom, 2 * most);
    bool is_long = text.length > most;
    if (is_long) {
        while ((text.bytes[most] & 0xC0) == 0x80)
            most--;
        bel_buffer_truncate(&text, most);
        bel_buffer_add_char(&text, ELLIPSIS);
        abridger->result.is_cut = true;
    }
    abridger->room -= (int)text.length;
    if (is_long || BEL_TAG(atom) == BEL_TAG_OPAQUE)
        atom = bel_intern(vm, text.length ? text.bytes : "", text.length);
    bel_buffer_free(&text);
    return atom;
}

static BelValue copy_string(Abridger *abridger, BelValue string) {
    BelVM *vm = abridger->vm;
    BelListBuilder characters = BEL_LIST_BUILDER;
    for (int count = 0; string != BEL_NIL && (abridger->room > 0 || count < LEAST_ATOM / 2);
         count++, abridger->room--, string = bel_cdr(vm, string))
        bel_list_add(vm, &characters, bel_car(vm, string));
    if (string != BEL_NIL)
        bel_list_add(vm, &characters, BEL_CHAR(ELLIPSIS));
    abridger->result.is_cut |= string != BEL_NIL;
    abridger->room -= 2;
    return characters.head;
}

static BelValue copy_element(Abridger *abridger, BelValue element, bool is_last) {
    int reserve = abridger->is_fair && !is_last ? abridger->room / 3 : 0;
    abridger->room -= reserve + 1;
    BelValue part = copy(abridger, element);
    abridger->room += reserve;
    return part;
}

// When room is shared out, the last of it would show only stumps.
static bool has_room(const Abridger *abridger) {
    return abridger->room > (abridger->is_fair && abridger->depth == 1 ? LEAST_SHARE : 0);
}

static bool is_link(BelValue value) {
    return BEL_IS_PAIR(value) && !bel_is_native_number(value);
}

static bool is_table(BelVM *vm, BelValue value) {
    return is_link(value) && bel_is_lit(vm, value, BEL_SYM(TAB));
}

static BelValue copy_list(Abridger *abridger, BelValue list) {
    BelVM *vm = abridger->vm;
    BelListBuilder elements = BEL_LIST_BUILDER;
    for (; is_link(list) && has_room(abridger); list = bel_cdr(vm, list))
        bel_list_add(vm, &elements,
                     copy_element(abridger, bel_car(vm, list), bel_cdr(vm, list) == BEL_NIL));
    if (is_link(list))
        return bel_list_finish(&elements, BEL_LIST(vm, ellipsis(abridger)));
    return bel_list_finish(&elements, list == BEL_NIL ? list : copy_atom(abridger, list));
}

// A list of as many of its elements as could fit. Walking the array would make pairs for them all.
static BelValue start_of_array(const Abridger *abridger, BelValue array) {
    size_t count = bel_size(array) - 1, most = (size_t)abridger->room;
    BelValue elements =
        bel_list_of(abridger->vm, count < most ? count : most, bel_fields(array) + 1);
    return bel_cons(abridger->vm, BEL_LIT, bel_cons(abridger->vm, BEL_SYM(ARR), elements));
}

// The oldest entries are shown, and they are the last in a table's list. Returns BEL_MISSING for a
// list that only starts as a table does.
static BelValue copy_table(Abridger *abridger, BelValue table) {
    BelVM *vm = abridger->vm;
    BelValue rest = bel_cdr(vm, bel_cdr(vm, table)), oldest = BEL_NIL, entries = BEL_NIL;
    ptrdiff_t count = bel_list_length(vm, rest);
    if (count < 0)
        return BEL_MISSING;
    for (ptrdiff_t left = count; left > 0; left--, rest = bel_cdr(vm, rest)) {
        if (left > abridger->room)
            continue;
        if (!is_link(bel_car(vm, rest)))
            return BEL_MISSING;
        oldest = bel_cons(vm, bel_car(vm, rest), oldest);
    }
    for (; count > 0 && has_room(abridger); count--, oldest = BEL_CDR(oldest)) {
        BelValue key = copy_element(abridger, bel_car(vm, BEL_CAR(oldest)), false);
        BelValue value = copy_element(abridger, bel_cdr(vm, BEL_CAR(oldest)), count == 1);
        entries = bel_cons(vm, bel_cons(vm, key, value), entries);
    }
    if (count > 0)
        entries = bel_cons(
            vm, BEL_LIST(vm, ellipsis(abridger), BEL_FIX(count), bel_symbol_named(vm, "more")),
            entries);
    abridger->result.has_table = true;
    return bel_cons(vm, BEL_LIT, bel_cons(vm, BEL_SYM(TAB), entries));
}

static bool is_within_itself(const Abridger *abridger, BelValue value) {
    for (int i = 0; i < abridger->depth; i++)
        if (abridger->around[i] == value)
            return true;
    return false;
}

static BelValue copy(Abridger *abridger, BelValue value) {
    BelVM *vm = abridger->vm;
    if (!is_link(value))
        return copy_atom(abridger, value);
    if (bel_is_string(vm, value))
        return copy_string(abridger, value);
    if (abridger->room <= 2 || abridger->depth == DEEPEST || is_within_itself(abridger, value))
        return ellipsis(abridger);
    abridger->room--;
    abridger->around[abridger->depth++] = value;
    BelValue whole = is_table(vm, value) ? copy_table(abridger, value) : BEL_MISSING;
    if (whole == BEL_MISSING)
        whole = copy_list(abridger, bel_has_kind(value, BEL_KIND_ARRAY)
                                        ? start_of_array(abridger, value)
                                        : value);
    abridger->depth--;
    return whole;
}

Abridgement abridge(BelVM *vm, BelValue value, int room, bool is_fair) {
    Abridger abridger = {.vm = vm, .is_fair = is_fair, .room = room};
    abridger.result.tree = copy(&abridger, value);
    return abridger.result;
}
