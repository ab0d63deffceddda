#include "rt/foreign/place.h"

#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/foreign/convert.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

#include <string.h>

#define REFUSE(vm, error, culprit, ...) \
    (bel_fail(vm, error, bel_format_detail(vm, __VA_ARGS__), culprit), false)

BelValue bel_c_refuse_incomplete(const BelCType *type) {
    BelVM *vm = type->state->vm;
    if (bel_c_is_void(type))
        return bel_fail(vm, "mistype", "void has no size; c/cast gives a pointer a type",
                        BEL_MISSING);
    return bel_fail(vm, "mistype",
                    bel_format_detail(vm,
                                      "the layout of %s is not known; declare it by (defc name "
                                      "\"header\" \"%s\" (fields ...))",
                                      bel_c_name(type), bel_c_name(type)),
                    BEL_MISSING);
}

// Paths. Each step returns false once it has requested an error.

static bool enter_pointer(BelVM *vm, BelPointer pointer, BelCPlace *place) {
    BelCType *target = pointer.type->target;
    if (!target)
        return REFUSE(vm, "mistype", BEL_MISSING,
                      "what %s points to is not known; c/cast gives a pointer a type",
                      bel_c_name(pointer.type));
    if (target->size == 0) {
        bel_c_refuse_incomplete(target);
        return false;
    }
    *place =
        (BelCPlace){target, pointer.address, pointer.room, pointer.region, BEL_NIL, place->field};
    return true;
}

static bool follow_pointer(BelVM *vm, BelCPlace *place) {
    void *address;
    memcpy(&address, place->address, sizeof address);
    BelPointer pointer = bel_pointer_from_c(place->type, address);
    const char *name = place->field ? place->field : "a pointer on this path";
    if (!address || (pointer.region && pointer.region->is_freed))
        return REFUSE(vm, "bad-pointer", BEL_MISSING, "%s %s", name,
                      address ? "has been freed" : "is null");
    return enter_pointer(vm, pointer, place);
}

// As in C, an index counts from 0, and may be negative where the bounds are not known.
static bool take_index(BelVM *vm, BelValue key, bool may_end, BelCPlace *place) {
    size_t size = place->type->size;
    bool is_bounded = place->room != BEL_UNKNOWN_ROOM;
    size_t count = (is_bounded ? place->room : BEL_FIXNUM_MAX) / size;
    int64_t index;
    if (!bel_to_integer(vm, key, &index) || index >= (int64_t)(count + may_end) ||
        index < (is_bounded ? 0 : -(int64_t)count))
        return count == 0 ? REFUSE(vm, "bad-index", BEL_MISSING, "there is no room here for one %s",
                                   bel_c_name(place->type))
                          : REFUSE(vm, "bad-index", key, "an index must be from 0 to %zu",
                                   count + may_end - 1);
    place->address += index * (int64_t)size;
    if (is_bounded)
        place->room -= (size_t)index * size;
    return true;
}

static bool refuse_field(BelVM *vm, const BelCType *type, BelValue key) {
    if (!type->fields)
        return REFUSE(vm, "bad-field", key, "%s has no declared field", bel_c_name(type));
    BelBuffer *names = bel_scratch_text(vm);
    for (const BelCField *field = type->fields; field; field = field->next)
        bel_buffer_format(names, " %s", field->name);
    bel_scratch_check(vm, names);
    return REFUSE(vm, "bad-field", key, "the declared fields of %s are%s", bel_c_name(type),
                  names->bytes);
}

static bool take_field(BelVM *vm, BelValue key, BelCPlace *place) {
    const BelBuffer *text =
        BEL_IS_SYMBOL(key) ? NULL : bel_scratch_string(vm, key, "a key is a field or an index");
    if (!text && !BEL_IS_SYMBOL(key))
        return false;
    const char *name = text ? text->bytes : bel_symbol(vm, key)->name;
    const BelCField *field = place->type->fields;
    while (field && strcmp(field->name, name) != 0)
        field = field->next;
    if (!field)
        return refuse_field(vm, place->type, key);
    *place = (BelCPlace){field->type,       place->address + field->offset,
                         field->type->size, place->region,
                         place->pointer,    field->name};
    return true;
}

// What a pointer points to is an array, and with no index its first element is meant. So from a
// `struct node *`, both (0 next 0 value) and (next value) are C's `->next->value`.
static bool take_key(BelVM *vm, BelValue key, bool is_first, bool may_end, BelCPlace *place) {
    BelSort sort = place->type->sort;
    bool is_in_array = is_first;
    if (!is_first && (sort == BEL_SORT_POINTER || sort == BEL_SORT_STRING)) {
        if (!follow_pointer(vm, place))
            return false;
        is_in_array = true;
    } else if (!is_first && (sort == BEL_SORT_ARRAY || sort == BEL_SORT_TEXT)) {
        place->room = place->type->size;
        place->type = place->type->target;
        is_in_array = true;
    }
    if (bel_integer_value(vm, key) == BEL_MISSING)
        return (!is_in_array || take_index(vm, BEL_FIX(0), false, place)) &&
               take_field(vm, key, place);
    return is_in_array ? take_index(vm, key, may_end, place)
                       : REFUSE(vm, "mistype", BEL_MISSING,
                                "%s is not an array, and takes no index", bel_c_name(place->type));
}

bool bel_c_locate(BelVM *vm, const char *user, BelValue value, BelValue path, size_t count,
                  bool may_end, BelCPlace *place) {
    BelPointer pointer;
    place->field = NULL;
    if (!bel_use_pointer(vm, value, user, &pointer) || !enter_pointer(vm, pointer, place))
        return false;
    place->pointer = value;
    if (count == 0)
        return take_index(vm, BEL_FIX(0), may_end, place);
    for (size_t i = 0; i < count; i++, path = bel_cdr(vm, path))
        if (!take_key(vm, bel_car(vm, path), i == 0, may_end && i == count - 1, place))
            return false;
    return true;
}

// Reading and writing

BelRegion *bel_c_place_region(const BelCPlace *place) {
    return place->region ? place->region
                         : bel_pointer_region(place->type->state->vm, place->pointer);
}

BelValue bel_c_get(const BelCPlace *place) {
    return bel_c_load(place->type, place->address,
                      bel_c_is_compound(place->type) ? bel_c_place_region(place) : NULL);
}

static BelValue refuse_value(const BelCPlace *place, BelMisfit misfit, BelValue value) {
    return bel_c_refuse(misfit, place->field ? place->field : "this value", place->type, value);
}

static void note_pointers(const BelCPlace *place, size_t size) {
    if (!bel_is_number_sort(place->type->sort))
        bel_region_note_pointers(place->type->state, place->region,
                                 (BelSpan){place->address, size});
}

BelValue bel_c_put(const BelCPlace *place, BelValue value) {
    BelCType *type = place->type;
    if (type->sort == BEL_SORT_ARRAY)
        return bel_c_fill(&(BelCPlace){type->target, place->address, type->size, place->region,
                                       place->pointer, place->field},
                          value);
    BelPointer loan = {0};
    BelMisfit misfit = BEL_FITS;
    if (value == BEL_NIL && type->sort == BEL_SORT_STRING)
        memset(place->address, 0, type->size);
    else
        misfit = bel_c_store(type, value, place->address, &loan);
    if (misfit != BEL_FITS)
        return refuse_value(place, misfit, value);
    note_pointers(place, type->size);
    bel_region_let_go(loan.region);
    return value;
}

BelValue bel_c_fill(const BelCPlace *place, BelValue items) {
    BelVM *vm = place->type->state->vm;
    const BelBuffer *text = bel_c_is_byte(place->type) ? bel_c_bytes(vm, items) : NULL;
    size_t count = text ? text->length : (size_t)bel_list_length(vm, items);
    size_t size = place->type->size;
    if (count > place->room / size)
        return bel_fail(
            vm, "mistype",
            bel_format_detail(vm, "this array needs a list of at most %zu", place->room / size),
            items);
    if (text)
        memcpy(place->address, text->bytes, count);
    BelCPlace item = *place;
    BelValue rest = items;
    for (size_t i = 0; i < count && !text; i++, rest = bel_cdr(vm, rest)) {
        item.address = place->address + i * size;
        if (bel_c_put(&item, bel_car(vm, rest)) == BEL_FAIL)
            return BEL_FAIL;
    }
    item.address = memset(place->address + count * size, 0, place->room - count * size);
    note_pointers(&item, place->room - count * size);
    return items;
}

BelValue bel_c_new(BelCType *type, size_t count) {
    BelVM *vm = type->state->vm;
    if (type->size == 0)
        return bel_c_refuse_incomplete(type);
    bool is_possible = count <= vm->heap.max_bytes / type->size;
    BelRegion *region =
        is_possible ? bel_region_of_memory(type->state, count * type->size, NULL) : NULL;
    if (!region)
        return bel_c_refuse(BEL_MISFIT_NO_MEMORY, "so large a buffer", type, BEL_MISSING);
    BelValue value = bel_pointer_value(vm, bel_pointer_to_region(type, region));
    bel_region_let_go(region);
    return value;
}
