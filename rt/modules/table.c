// The natives of stdlib/modules/table.bel, which read a compact table without opening it. See
// rt/data/compact/table.c for its parts.
#include "rt/data/compact/shape.h"
#include "rt/data/compact/store.h"
#include "rt/import/standard.h"

static BelValue part_of(BelValue table, int part) {
    return bel_fields(table)[0] == BEL_NIL ? BEL_NIL : bel_tail_fields(table)[part];
}

// Both natives give t for any other table.
static bool is_plain(BelValue table) {
    return bel_has_kind(table, BEL_KIND_RECORD) && part_of(table, BEL_TAIL_SHARED) == BEL_NIL;
}

static BelValue count(BelVM *vm, BelValue table) {
    (void)vm;
    if (!is_plain(table))
        return BEL_T;
    BelValue store = part_of(table, BEL_TAIL_STORE);
    return BEL_FIX(bel_shape_number(bel_fields(table)[BEL_RECORD_SHAPE], BEL_SHAPE_COUNT) +
                   (store == BEL_NIL ? 0 : bel_store_count(store)));
}

static BelValue entries(BelVM *vm, BelValue table) {
    if (!is_plain(table))
        return BEL_T;
    BelValue shape = bel_fields(table)[BEL_RECORD_SHAPE], store = part_of(table, BEL_TAIL_STORE);
    BelValue list = store == BEL_NIL ? BEL_NIL : bel_store_copy_entries(vm, store);
    for (size_t i = bel_shape_number(shape, BEL_SHAPE_COUNT); i > 0; i--) {
        BelMember member = bel_shape_members(shape)[i - 1];
        BelValue entry = bel_cons(vm, member.key, bel_fields(table)[BEL_UNFIX(member.field)]);
        list = bel_cons(vm, entry, list);
    }
    return list;
}

// clang-format off
BEL_MODULE_NATIVES(table,
    BEL_MODULE_NATIVE("%count", count, 1),
    BEL_MODULE_NATIVE("%entries", entries, 1));
// clang-format on
