#include "rt/foreign/pointer.h"

#include "rt/core/native.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

// The collector takes the type and the region for fixnums, since they are aligned.
enum { FIELD_TYPE, FIELD_ADDRESS, FIELD_ROOM, FIELD_REGION, FIELD_COUNT };

_Static_assert(offsetof(BelCType, host) == 0, "a pointer's type serves as its host record");

static void set_region(BelVM *vm, BelValue value, BelRegion *region) {
    bel_region_attach(vm, region, value);
    bel_fields(value)[FIELD_REGION] = (BelValue)region;
}

BelValue bel_pointer_value(BelVM *vm, BelPointer pointer) {
    if (!pointer.address)
        return BEL_NIL;
    BelValue address = bel_integer(vm, (intptr_t)pointer.address);
    BelValue value = bel_object(vm, BEL_KIND_HOST, FIELD_COUNT);
    BelValue *fields = bel_fields(value);
    fields[FIELD_TYPE] = (BelValue)pointer.type;
    fields[FIELD_ADDRESS] = address;
    fields[FIELD_ROOM] = BEL_FIX((BelInt)pointer.room);
    fields[FIELD_REGION] = 0;
    if (pointer.region)
        set_region(vm, value, pointer.region);
    return value;
}

bool bel_read_pointer(BelVM *vm, BelValue value, BelPointer *pointer) {
    if (!bel_has_kind(value, BEL_KIND_HOST) || bel_size(value) != FIELD_COUNT)
        return false;
    const BelValue *fields = bel_fields(value);
    int64_t address = 0;
    bel_to_integer(vm, fields[FIELD_ADDRESS], &address);
    *pointer =
        (BelPointer){(BelCType *)fields[FIELD_TYPE], (char *)address,
                     (size_t)BEL_UNFIX(fields[FIELD_ROOM]), (BelRegion *)fields[FIELD_REGION]};
    return true;
}

bool bel_use_pointer(BelVM *vm, BelValue value, const char *user, BelPointer *pointer) {
    if (value == BEL_NIL)
        bel_fail(vm, "bad-pointer", bel_format_detail(vm, "%s was given a null pointer", user),
                 BEL_MISSING);
    else if (!bel_read_pointer(vm, value, pointer))
        bel_fail(vm, "mistype", bel_format_detail(vm, "%s needs a pointer", user), value);
    else if (pointer->region && pointer->region->is_freed)
        bel_fail(vm, "bad-pointer",
                 bel_format_detail(vm, "%s was given a <%s> that has been freed", user,
                                   bel_c_name(pointer->type)),
                 BEL_MISSING);
    else
        return true;
    return false;
}

BelPointer bel_pointer_from_c(BelCType *type, void *address) {
    BelPointer pointer = {type, address, BEL_UNKNOWN_ROOM, bel_region_around(type->state, address)};
    if (pointer.region && pointer.region->kind != BEL_REGION_FOREIGN)
        pointer.room =
            pointer.region->span.size - (size_t)(pointer.address - pointer.region->span.start);
    return pointer;
}

BelPointer bel_pointer_to_region(BelCType *target, BelRegion *region) {
    return (BelPointer){bel_c_pointer_to(target), region->span.start, region->span.size, region};
}

BelRegion *bel_pointer_region(BelVM *vm, BelValue value) {
    BelPointer pointer = {0};
    if (!bel_read_pointer(vm, value, &pointer) || pointer.region)
        return pointer.region;
    BelRegion *region = bel_region_at(pointer.type->state, BEL_REGION_FOREIGN, pointer.address);
    set_region(vm, value, region);
    bel_region_let_go(region);
    return region;
}
