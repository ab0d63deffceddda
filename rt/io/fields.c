// See fields.h.
#include "rt/io/fields.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/compact/shape.h"
#include "rt/data/compact/table.h"
#include "rt/gc/heap.h"
#include "rt/io/scratch.h"
#include "rt/number/floating.h"

// Returns false if a key comes twice.
static bool list_members(const BelValue *fields, size_t count, BelMember *members) {
    uint64_t seen = 0; // a bit for each key's low bits, which saves most of the comparisons
    for (size_t i = 0; i < count; i++) {
        BelValue key = fields[2 * i];
        uint64_t bit = (uint64_t)1 << (key >> 3 & 63);
        for (size_t j = 0; seen & bit && j < i; j++)
            if (members[j].key == key)
                return false;
        seen |= bit;
        members[i] = (BelMember){key, BEL_FIX(BEL_RECORD_VALUES + i)};
    }
    return true;
}

BelValue bel_table_of_fields(BelVM *vm, const BelValue *fields, size_t count) {
    BelMember members[BEL_MOST_MEMBERS];
    if (count == 0 || count > BEL_MOST_MEMBERS || vm->heap.pinned ||
        !list_members(fields, count, members)) {
        BelValue table = bel_make_table(vm, BEL_NIL);
        for (size_t i = 0; i < count; i++)
            bel_table_put(vm, table, fields[2 * i], fields[2 * i + 1]);
        return table;
    }
    size_t size = BEL_RECORD_VALUES + count;
    BelValue record = bel_record_of_size(vm, bel_shape(vm, members, count, size), size);
    for (size_t i = 0; i < count; i++)
        bel_fields(record)[BEL_RECORD_VALUES + i] = fields[2 * i + 1];
    return record;
}

// A fraction's digits end if its denominator divides a power of ten, and then they take fewer
// places than the denominator has bits.
static bool add_ending_fraction(BelVM *vm, BelBuffer *out, BelValue ratio) {
    BelValue bottom = bel_denominator(ratio), top = bel_integer_abs(vm, bel_numerator(ratio));
    BelValue scale = bel_integer_power(vm, BEL_FIX(10), BEL_FIX(bel_integer_bits(bottom)));
    if (bel_integer_mod(vm, scale, bottom) != BEL_FIX(0))
        return false;
    if (bel_integer_is_negative(bel_numerator(ratio)))
        bel_buffer_add_char(out, '-');
    bel_number_format(vm, out, bel_integer_quotient(vm, top, bottom));
    // Adding the scale keeps the leading zeros, behind a 1 that the point then replaces.
    BelValue places = bel_integer_multiply(vm, bel_integer_mod(vm, top, bottom),
                                           bel_integer_quotient(vm, scale, bottom));
    size_t point = out->length;
    bel_number_format(vm, out, bel_integer_add(vm, scale, places));
    bel_scratch_check(vm, out);
    out->bytes[point] = '.';
    while (out->bytes[out->length - 1] == '0')
        bel_buffer_truncate(out, out->length - 1);
    return true;
}

bool bel_add_decimal(BelVM *vm, BelBuffer *out, BelValue number) {
    if (bel_is_object_of(number, BEL_KIND_COMPLEX))
        return false;
    if (!bel_is_object_of(number, BEL_KIND_RATIO))
        return bel_number_format(vm, out, number);
    double nearest;
    return add_ending_fraction(vm, out, number) ||
           (bel_to_double(vm, number, &nearest) &&
            bel_number_format(vm, out, bel_float(vm, nearest)));
}

void bel_check_written(BelVM *vm, BelBuffer *out) {
    out->failed |= bel_heap_exceeds_limit(vm, out->length);
    bel_scratch_check(vm, out);
}
