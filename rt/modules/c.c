// The natives of stdlib/modules/c.bel.
#include "rt/core/text.h"
#include "rt/data/pair.h"
#include "rt/foreign/call.h"
#include "rt/foreign/convert.h"
#include "rt/foreign/place.h"
#include "rt/gc/heap.h"
#include "rt/import/standard.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

#include <string.h>

// With a cast, a program can reach all of the process.
static bool permit(BelVM *vm) {
    return bel_permit(vm, BEL_EFFECT_STATE | BEL_EFFECT_SYSTEM);
}

// These three give null or false once they have requested an error.

static BelCType *take_type(BelVM *vm, BelValue value) {
    if (!permit(vm))
        return NULL;
    BelCType *type = bel_c_type(bel_c_state(vm), value);
    if (!type)
        bel_fail(vm, "mistype", "a C type is a symbol such as int, or C's spelling in a string",
                 value);
    return type;
}

static bool take_pointer(BelVM *vm, BelValue value, const char *user, BelPointer *pointer) {
    return permit(vm) && bel_use_pointer(vm, value, user, pointer);
}

// Takes a count of things of this size, which must fit in `room`.
static bool take_count(BelVM *vm, BelValue value, size_t size, size_t room, size_t *count) {
    size_t most = (room == BEL_UNKNOWN_ROOM ? BEL_FIXNUM_MAX : room) / size;
    int64_t n;
    if (bel_integer_value(vm, value) == BEL_MISSING || (bel_to_integer(vm, value, &n) && n < 0)) {
        bel_fail(vm, "mistype", "a count is an integer that is not negative", value);
        return false;
    }
    if (!bel_to_integer(vm, value, &n) || (size_t)n > most) {
        bel_fail(vm, "bad-index", bel_format_detail(vm, "a count here is at most %zu", most),
                 value);
        return false;
    }
    *count = (size_t)n;
    return true;
}

static BelValue make_buffer(BelVM *vm, BelValue type_name, BelValue contents) {
    BelCType *type = take_type(vm, type_name);
    if (!type)
        return BEL_FAIL;
    size_t count;
    if (bel_number_value(vm, contents) != BEL_MISSING)
        return take_count(vm, contents, 1, BEL_UNKNOWN_ROOM, &count) ? bel_c_new(type, count)
                                                                     : BEL_FAIL;
    const BelBuffer *text = bel_c_is_byte(type) ? bel_c_bytes(vm, contents) : NULL;
    if (!text && bel_list_length(vm, contents) < 0)
        return bel_fail(vm, "mistype", "c/new needs a count or a list", contents);
    BelValue value = bel_c_new(type, text ? text->length : (size_t)bel_list_length(vm, contents));
    BelPointer memory;
    if (value == BEL_FAIL || !bel_read_pointer(vm, value, &memory))
        return BEL_FAIL;
    BelCPlace place = {type, memory.address, memory.room, memory.region, value, NULL};
    return bel_c_fill(&place, contents) == BEL_FAIL ? BEL_FAIL : value;
}

static BelValue size_of_type(BelVM *vm, BelValue type_name) {
    const BelCType *type = take_type(vm, type_name);
    return !type ? BEL_FAIL : type->size ? BEL_FIX(type->size) : bel_c_refuse_incomplete(type);
}

// Places

static bool locate(BelVM *vm, const char *user, BelValue pointer, BelValue path, ptrdiff_t count,
                   bool may_end, BelCPlace *place) {
    if (count < 0) {
        bel_fail(vm, "underargs", bel_format_detail(vm, "%s needs more arguments", user),
                 BEL_MISSING);
        return false;
    }
    return permit(vm) && bel_c_locate(vm, user, pointer, path, (size_t)count, may_end, place);
}

static BelValue get_place(BelVM *vm, BelValue pointer, BelValue path) {
    BelCPlace place;
    return locate(vm, "c/get", pointer, path, bel_list_length(vm, path), false, &place)
               ? bel_c_get(&place)
               : BEL_FAIL;
}

static BelValue put_place(BelVM *vm, BelValue pointer, BelValue path) {
    ptrdiff_t count = bel_list_length(vm, path) - 1;
    BelCPlace place;
    return locate(vm, "c/put", pointer, path, count, false, &place)
               ? bel_c_put(&place, bel_element(vm, path, (size_t)count))
               : BEL_FAIL;
}

static BelValue point_to_place(BelVM *vm, BelValue pointer, BelValue path) {
    BelCPlace place;
    if (!locate(vm, "c/at", pointer, path, bel_list_length(vm, path), true, &place))
        return BEL_FAIL;
    bool is_array = place.type->sort == BEL_SORT_ARRAY || place.type->sort == BEL_SORT_TEXT;
    BelCType *type = bel_c_pointer_to(is_array ? place.type->target : place.type);
    return bel_pointer_value(
        vm, (BelPointer){type, place.address, place.room, bel_c_place_region(&place)});
}

static BelValue cast_pointer(BelVM *vm, BelValue value, BelValue type_name, BelValue count_value) {
    BelCType *type = take_type(vm, type_name);
    BelPointer pointer;
    if (!type || !take_pointer(vm, value, "c/cast", &pointer))
        return BEL_FAIL;
    if (count_value != BEL_NIL) {
        size_t count;
        if (type->size == 0)
            return bel_c_refuse_incomplete(type);
        if (!take_count(vm, count_value, type->size, pointer.room, &count))
            return BEL_FAIL;
        pointer.room = count * type->size;
    }
    pointer.type = bel_c_pointer_to(type);
    pointer.region = bel_pointer_region(vm, value);
    return bel_pointer_value(vm, pointer);
}

// Whole buffers

static BelValue count_items(BelVM *vm, BelValue value) {
    BelPointer pointer;
    if (!take_pointer(vm, value, "c/count", &pointer))
        return BEL_FAIL;
    size_t item = bel_c_target_size(pointer.type);
    return pointer.room == BEL_UNKNOWN_ROOM ? BEL_NIL : BEL_FIX(pointer.room / (item ? item : 1));
}

static BelValue list_items(BelVM *vm, BelValue pointer, BelValue count_value) {
    BelCPlace place;
    if (count_value == BEL_FIX(0) && pointer == BEL_NIL)
        return BEL_NIL;
    if (!locate(vm, "c/items", pointer, BEL_NIL, 0, true, &place))
        return BEL_FAIL;
    if (count_value == BEL_NIL && place.room == BEL_UNKNOWN_ROOM)
        return bel_fail(vm, "underargs", "c/items needs a count for memory that is C's",
                        BEL_MISSING);
    size_t item = place.type->size, n = place.room / item;
    if (count_value != BEL_NIL && !take_count(vm, count_value, item, place.room, &n))
        return BEL_FAIL;
    if (!bel_heap_has_room(vm, n * 2 * sizeof(BelValue)))
        return bel_fail(vm, "out-of-memory", "there is no room for so long a list", BEL_MISSING);
    BelListBuilder list = BEL_LIST_BUILDER;
    for (; n > 0; n--, place.address += item) {
        BelValue value = bel_c_get(&place);
        if (value == BEL_FAIL)
            return BEL_FAIL;
        bel_list_add(vm, &list, value);
    }
    return list.head;
}

static BelValue decode_text(BelVM *vm, BelValue value, BelValue count_value) {
    BelPointer pointer;
    if (count_value == BEL_FIX(0) && value == BEL_NIL)
        return BEL_NIL;
    if (!take_pointer(vm, value, "c/text", &pointer))
        return BEL_FAIL;
    size_t length;
    if (count_value == BEL_NIL)
        length = pointer.room == BEL_UNKNOWN_ROOM ? strlen(pointer.address)
                                                  : strnlen(pointer.address, pointer.room);
    else if (!take_count(vm, count_value, 1, pointer.room, &length))
        return BEL_FAIL;
    return bel_c_load_text(vm, pointer.address, length);
}

static BelValue address_of(BelVM *vm, BelValue value) {
    BelPointer pointer = {0};
    if (value != BEL_NIL && !bel_read_pointer(vm, value, &pointer))
        return bel_fail(vm, "mistype", "c/address needs a pointer", value);
    return bel_integer(vm, (intptr_t)pointer.address);
}

// Lifetimes

static BelValue add_finalizer(BelVM *vm, BelValue pointer, BelValue function) {
    return permit(vm) ? bel_c_finalize(vm, pointer, function) : BEL_FAIL;
}

static BelValue free_pointer(BelVM *vm, BelValue value) {
    return permit(vm) ? bel_c_free(vm, value) : BEL_FAIL;
}

// clang-format off
BEL_MODULE_NATIVES(c,
    BEL_MODULE_NATIVE("%c-new", make_buffer, 2),
    BEL_MODULE_NATIVE("%c-size", size_of_type, 1),
    BEL_MODULE_NATIVE("%c-get", get_place, 2),
    BEL_MODULE_NATIVE("%c-put", put_place, 2),
    BEL_MODULE_NATIVE("%c-at", point_to_place, 2),
    BEL_MODULE_NATIVE("%c-cast", cast_pointer, 3),
    BEL_MODULE_NATIVE("%c-count", count_items, 1),
    BEL_MODULE_NATIVE("%c-items", list_items, 2),
    BEL_MODULE_NATIVE("%c-text", decode_text, 2),
    BEL_MODULE_NATIVE("%c-address", address_of, 1),
    BEL_MODULE_NATIVE("%c-finalize", add_finalizer, 2),
    BEL_MODULE_NATIVE("%c-free", free_pointer, 1));
// clang-format on
