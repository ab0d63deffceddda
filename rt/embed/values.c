// Bel's data, made and read by the host.
#include "rt/core/text.h"
#include "rt/embed/embed.h"

#include "rt/core/encoding.h"
#include "rt/data/compact/shape.h"
#include "rt/data/compact/table.h"
#include "rt/data/container.h"
#include "rt/data/pair.h"
#include "rt/io/printer.h"
#include "rt/io/scratch.h"
#include "rt/number/floating.h"

#include <string.h>

// Most actions need only one of their operands and their context.
#define ACTION(name) \
    static BelValue name(BelVM *vm, const BelValue *operands __attribute__((unused)), \
                         void *context __attribute__((unused)))

static BelHandle *make(BelVM *vm, BelAction *action, const void *context) {
    return bel_handle(vm, bel_attempt(vm, action, 0, NULL, (void *)context));
}

static BelStatus examine(BelVM *vm, BelAction *action, BelHandle *value, void *context) {
    return bel_status_of(vm, bel_attempt(vm, action, 1, &value, context));
}

// Numbers.

ACTION(make_integer) {
    return bel_integer(vm, *(int64_t *)context);
}

BelHandle *bel_new_integer(BelVM *vm, int64_t n) {
    return bel_fits_fixnum(n) ? bel_handle(vm, BEL_FIX(n)) : make(vm, make_integer, &(int64_t){n});
}

ACTION(make_ratio) {
    const int64_t *parts = context;
    if (parts[1] == 0)
        return bel_fail(vm, "mistype", "a ratio needs a denominator that is not zero", BEL_MISSING);
    return bel_rational_divide(vm, bel_integer(vm, parts[0]), bel_integer(vm, parts[1]));
}

BelHandle *bel_new_ratio(BelVM *vm, int64_t numerator, int64_t denominator) {
    return make(vm, make_ratio, (int64_t[]){numerator, denominator});
}

ACTION(make_double) {
    return bel_float(vm, *(double *)context);
}

// A short float takes no arithmetic, unless it is a negative zero.
BelHandle *bel_new_double(BelVM *vm, double x) {
    BelValue value;
    bool is_plain = BEL_DOUBLE_TO_BITS(x) != (BelValue)1 << 63 && BEL_TRY_FLOAT(value, x);
    return is_plain ? bel_handle(vm, value) : make(vm, make_double, &x);
}

ACTION(make_number) {
    const char *text = context ? context : "";
    BelValue number = bel_number_parse(vm, text, strlen(text), 10);
    if (number != BEL_MISSING && number != BEL_FAIL)
        return number;
    return bel_fail(vm, "mistype", "the host needs the text of a number",
                    bel_string(vm, text, strlen(text)));
}

BelHandle *bel_new_number(BelVM *vm, const char *text) {
    return make(vm, make_number, text);
}

ACTION(read_integer) {
    if (bel_to_integer(vm, operands[0], context))
        return BEL_NIL;
    return bel_fail(vm, "mistype", "the host needs an integer of at most 64 bits", operands[0]);
}

BelStatus bel_as_integer(BelVM *vm, BelHandle *value, int64_t *n) {
    BelValue immediate = (BelValue)value ^ BEL_HANDLE_FLIP;
    if (!BEL_IS_FIXNUM(immediate))
        return examine(vm, read_integer, value, n);
    *n = BEL_UNFIX(immediate);
    return BEL_OK;
}

ACTION(read_ratio) {
    int64_t **parts = context;
    BelValue number = bel_number_value(vm, operands[0]);
    if (number != BEL_MISSING && !bel_is_object_of(number, BEL_KIND_COMPLEX)) {
        number = bel_exact(vm, number);
        if (bel_to_integer(vm, bel_numerator(number), parts[0]) &&
            bel_to_integer(vm, bel_denominator(number), parts[1]))
            return BEL_NIL;
    }
    return bel_fail(vm, "mistype", "the host needs a ratio of 64-bit integers", operands[0]);
}

BelStatus bel_as_ratio(BelVM *vm, BelHandle *value, int64_t *numerator, int64_t *denominator) {
    return examine(vm, read_ratio, value, (int64_t *[]){numerator, denominator});
}

ACTION(read_double) {
    if (bel_to_double(vm, operands[0], context))
        return BEL_NIL;
    return bel_fail(vm, "mistype", "the host needs a real number in the range of a double",
                    operands[0]);
}

BelStatus bel_as_double(BelVM *vm, BelHandle *value, double *x) {
    BelValue immediate = (BelValue)value ^ BEL_HANDLE_FLIP;
    if (!BEL_IS_SHORT_FLOAT(immediate))
        return examine(vm, read_double, value, x);
    *x = BEL_SHORT_DOUBLE(immediate);
    return BEL_OK;
}

// Characters, symbols and strings.

BelHandle *bel_new_boolean(BelVM *vm, bool truth) {
    return bel_handle(vm, bel_truth(truth));
}

BelHandle *bel_new_char(BelVM *vm, uint32_t code_point) {
    if (code_point > BEL_CHAR_MAX)
        return bel_raise(vm, "mistype", "there is no character U+%X", code_point);
    return bel_handle(vm, BEL_CHAR(code_point));
}

ACTION(read_char) {
    if (!BEL_IS_CHAR(operands[0]))
        return bel_fail(vm, "mistype", "the host needs a character", operands[0]);
    *(uint32_t *)context = bel_char_code(operands[0]);
    return BEL_NIL;
}

BelStatus bel_as_char(BelVM *vm, BelHandle *value, uint32_t *code_point) {
    return examine(vm, read_char, value, code_point);
}

static BelValue check_text(BelVM *vm, const char *text, size_t length) {
    if (!text)
        return bel_fail(vm, "mistype", "the text from C is null", BEL_MISSING);
    for (size_t offset = 0; offset < length;) {
        uint32_t code;
        int size = (unsigned char)text[offset] < 0x80
                       ? 1
                       : bel_decode_char(BEL_ENCODING_UTF8, text + offset, length - offset, &code);
        if (size <= 0)
            return bel_fail(
                vm, "bad-encoding",
                bel_describe_bad_bytes(BEL_ENCODING_UTF8, text + offset, length - offset),
                BEL_MISSING);
        offset += (size_t)size;
    }
    return BEL_NIL;
}

BelValue bel_checked_string(BelVM *vm, const char *text, size_t length) {
    return check_text(vm, text, length) == BEL_FAIL ? BEL_FAIL
                                                    : bel_packed_string(vm, text, length);
}

BelValue bel_checked_symbol(BelVM *vm, const char *name) {
    size_t length = name ? strlen(name) : 0;
    return check_text(vm, name, length) == BEL_FAIL ? BEL_FAIL : bel_intern(vm, name, length);
}

ACTION(make_symbol) {
    return bel_checked_symbol(vm, context);
}

BelHandle *bel_new_symbol(BelVM *vm, const char *name) {
    return make(vm, make_symbol, name);
}

typedef struct Text {
    const char *bytes;
    size_t length;
} Text;

ACTION(make_string) {
    const Text *text = context;
    return bel_checked_string(vm, text->bytes, text->length);
}

BelHandle *bel_new_sized_string(BelVM *vm, const char *text, size_t length) {
    return make(vm, make_string, &(Text){text, length});
}

BelHandle *bel_new_string(BelVM *vm, const char *text) {
    return bel_new_sized_string(vm, text, text ? strlen(text) : 0);
}

// The action finds a Text, which need last only until the runtime is next used.
static const char *read_text(BelVM *vm, BelAction *action, BelHandle *value, size_t *length) {
    Text text;
    if (examine(vm, action, value, &text) != BEL_OK)
        return NULL;
    if (!length && memchr(text.bytes, '\0', text.length)) {
        bel_raise(vm, "mistype", "the host needs text with no NUL");
        return NULL;
    }
    char *copy = bel_scoped_memory(vm, text.length + 1);
    if (!copy)
        return NULL;
    if (length)
        *length = text.length;
    copy[text.length] = '\0';
    return memcpy(copy, text.bytes, text.length);
}

ACTION(read_string) {
    const BelBuffer *buffer = bel_scratch_string(vm, operands[0], "the host needs a string");
    if (!buffer)
        return BEL_FAIL;
    *(Text *)context = (Text){buffer->bytes, buffer->length};
    return BEL_NIL;
}

const char *bel_as_string(BelVM *vm, BelHandle *value, size_t *length) {
    return read_text(vm, read_string, value, length);
}

ACTION(read_symbol) {
    if (!BEL_IS_SYMBOL(operands[0]))
        return bel_fail(vm, "mistype", "the host needs a symbol", operands[0]);
    const BelSymbol *symbol = bel_symbol(vm, operands[0]);
    *(Text *)context = (Text){symbol->name, symbol->length};
    return BEL_NIL;
}

const char *bel_as_symbol(BelVM *vm, BelHandle *value, size_t *length) {
    return read_text(vm, read_symbol, value, length);
}

ACTION(show) {
    BelBuffer *buffer = bel_scratch_text(vm);
    bel_print(vm, buffer, operands[0], 0);
    bel_scratch_check(vm, buffer);
    *(Text *)context = (Text){buffer->bytes, buffer->length};
    return BEL_NIL;
}

const char *bel_show(BelVM *vm, BelHandle *value, size_t *length) {
    return read_text(vm, show, value, length);
}

// Lists.

ACTION(make_pair) {
    return bel_cons(vm, operands[0], operands[1]);
}

BelHandle *bel_new_pair(BelVM *vm, BelHandle *first, BelHandle *rest) {
    return bel_handle(vm, bel_attempt(vm, make_pair, 2, (BelHandle *[]){first, rest}, NULL));
}

typedef struct Elements {
    size_t count;
    BelHandle *const *handles;
} Elements;

ACTION(make_list) {
    const Elements *elements = context;
    return bel_handles_to_list(vm, elements->count, elements->handles);
}

BelHandle *bel_new_list(BelVM *vm, size_t count, BelHandle *const *elements) {
    if (!bel_handles_are_good(vm, count, elements))
        return NULL;
    return make(vm, make_list, &(Elements){count, elements});
}

ACTION(take_first) {
    return bel_prim_car(vm, operands[0]);
}

BelHandle *bel_first(BelVM *vm, BelHandle *list) {
    return bel_handle(vm, bel_attempt(vm, take_first, 1, &list, NULL));
}

ACTION(take_rest) {
    return bel_prim_cdr(vm, operands[0]);
}

BelHandle *bel_rest(BelVM *vm, BelHandle *list) {
    return bel_handle(vm, bel_attempt(vm, take_rest, 1, &list, NULL));
}

ACTION(read_length) {
    ptrdiff_t length = bel_list_length(vm, operands[0]);
    if (length < 0)
        return bel_fail(vm, "mistype", "the host needs a proper list", operands[0]);
    *(size_t *)context = (size_t)length;
    return BEL_NIL;
}

BelStatus bel_length(BelVM *vm, BelHandle *list, size_t *length) {
    return examine(vm, read_length, list, length);
}

// Tables.

ACTION(make_table) {
    return bel_make_table(vm, BEL_NIL);
}

BelHandle *bel_new_table(BelVM *vm) {
    return make(vm, make_table, NULL);
}

static BelValue require_table(BelVM *vm, BelValue result, BelValue table) {
    return result == BEL_MISSING ? bel_fail(vm, "mistype", "the host needs a table", table)
                                 : result;
}

ACTION(get_entry) {
    return require_table(vm, bel_table_value(vm, operands[0], operands[1], BEL_NIL), operands[0]);
}

// The field of a record that holds a key's value, or null. Using it can neither fail nor allocate.
static BelValue *member_of(BelVM *vm, BelHandle *table, const BelHandle *key) {
    const BelHandleSlot *record = bel_handle_slot(vm, table), *name = bel_handle_slot(vm, key);
    if (!record || !name || !bel_is_usable(vm) || vm->heap.pinned ||
        !bel_has_kind(record->value, BEL_KIND_RECORD))
        return NULL;
    BelValue field = bel_shape_field(BEL_SHAPE(record->value), name->value);
    return field ? &BEL_ELEMENT(record->value, field) : NULL;
}

BelHandle *bel_table_get(BelVM *vm, BelHandle *table, BelHandle *key) {
    const BelValue *member = member_of(vm, table, key);
    if (member)
        return bel_handle(vm, *member);
    return bel_handle(vm, bel_attempt(vm, get_entry, 2, (BelHandle *[]){table, key}, NULL));
}

ACTION(set_entry) {
    return require_table(vm, bel_table_put(vm, operands[0], operands[1], operands[2]), operands[0]);
}

BelStatus bel_table_set(BelVM *vm, BelHandle *table, BelHandle *key, BelHandle *value) {
    BelValue *member = member_of(vm, table, key);
    if (member && (BEL_TAG((BelValue)value) || bel_handle_slot(vm, value)) &&
        !bel_is_young(vm, bel_good_handle_value(vm, value))) {
        *member = bel_good_handle_value(vm, value);
        return BEL_OK;
    }
    BelHandle *operands[] = {table, key, value};
    return bel_status_of(vm, bel_attempt(vm, set_entry, 3, operands, NULL));
}

ACTION(list_entries) {
    return require_table(vm, bel_tagged_items(vm, operands[0], BEL_SYM(TAB)), operands[0]);
}

BelHandle *bel_table_entries(BelVM *vm, BelHandle *table) {
    return bel_handle(vm, bel_attempt(vm, list_entries, 1, &table, NULL));
}

// Types.

static BelType type_of_pair(BelVM *vm, BelValue pair) {
    if (bel_is_number(vm, pair) != BEL_NIL)
        return BEL_TYPE_NUMBER;
    if (bel_has_kind(pair, BEL_KIND_CONTINUATION) || bel_function_kind(vm, pair) != BEL_NIL)
        return BEL_TYPE_FUNCTION;
    if (bel_is_tagged(vm, pair, BEL_SYM(TAB)) != BEL_NIL)
        return BEL_TYPE_TABLE;
    return bel_is_string(vm, pair) ? BEL_TYPE_STRING : BEL_TYPE_PAIR;
}

ACTION(classify) {
    BelValue value = operands[0];
    *(BelType *)context = value == BEL_NIL                     ? BEL_TYPE_NIL
                          : BEL_IS_SYMBOL(value)               ? BEL_TYPE_SYMBOL
                          : BEL_IS_CHAR(value)                 ? BEL_TYPE_CHAR
                          : BEL_IS_PAIR(value)                 ? type_of_pair(vm, value)
                          : bel_has_kind(value, BEL_KIND_HOST) ? BEL_TYPE_OBJECT
                                                               : BEL_TYPE_STREAM;
    return BEL_NIL;
}

BelType bel_type(BelVM *vm, BelHandle *value) {
    BelType type = BEL_TYPE_NONE;
    examine(vm, classify, value, &type);
    return type;
}

bool bel_is_true(BelVM *vm, BelHandle *handle) {
    BelValue value = bel_handle_value(vm, handle);
    return value != BEL_FAIL && value != BEL_NIL;
}
