// Writes rows as CSV that csv_read.c, and a spreadsheet, read back as they were.
#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/io/fields.h"
#include "rt/io/scratch.h"
#include "rt/modules/csv.h"
#include "rt/number/number.h"

#include <string.h>

typedef struct Writer {
    BelVM *vm;
    BelBuffer *out, *field;
    char separator;
    bool guards;
} Writer;

static bool refuse(const Writer *writer, const char *detail, BelValue culprit) {
    bel_fail(writer->vm, "mistype", detail, culprit);
    return false;
}

// Every separator that a reader may guess is quoted, and so is what it would drop from the start of
// a file.
static bool needs_quotes(const Writer *writer) {
    const BelBuffer *field = writer->field;
    const char special[] = {'"', '\r', '\n', ',', ';', '\t', writer->separator, '\0'};
    return strcspn(field->bytes, special) < field->length ||
           strncmp(field->bytes, "sep=", 4) == 0 || strncmp(field->bytes, "\xEF\xBB\xBF", 3) == 0;
}

// Puts the text of a value in `field`.
static bool spell(Writer *writer, BelValue value) {
    BelVM *vm = writer->vm;
    BelBuffer *field = writer->field;
    bel_buffer_reset(field);
    if (bel_is_native_number(value))
        return bel_add_decimal(vm, field, value);
    if (BEL_IS_CHAR(value))
        value = BEL_LIST(vm, value);
    else if (BEL_IS_SYMBOL(value) && value != BEL_NIL)
        value = bel_name_string(vm, value);
    BelValue first = bel_car(vm, value);
    uint32_t code = BEL_IS_CHAR(first) ? bel_char_code(first) : 0;
    if (writer->guards && code > 0 && code < 0x80 && strchr("=+-@\t\r", (int)code))
        bel_buffer_add_char(field, '\'');
    return bel_buffer_add_string(vm, field, value);
}

static bool write_field(Writer *writer, BelValue value, bool is_alone) {
    BelBuffer *out = writer->out, *field = writer->field;
    if (!spell(writer, value))
        return refuse(writer, "a CSV field is a string, a real number or a symbol", value);
    bel_scratch_check(writer->vm, field);
    const char *at = field->bytes, *end = at + field->length;
    bool is_quoted = needs_quotes(writer) || (is_alone && at == end);
    bel_buffer_add(out, "\"", is_quoted);
    for (const char *quote; (quote = memchr(at, '"', (size_t)(end - at))); at = quote + 1) {
        bel_buffer_add(out, at, (size_t)(quote + 1 - at));
        bel_buffer_add_char(out, '"');
    }
    bel_buffer_add(out, at, (size_t)(end - at));
    bel_buffer_add(out, "\"", is_quoted);
    bel_check_written(writer->vm, out);
    return true;
}

static bool write_row(Writer *writer, BelValue row) {
    BelVM *vm = writer->vm;
    ptrdiff_t count = bel_car(vm, row) == BEL_SYM(LIT) ? 0 : bel_list_length(vm, row);
    if (count < 1 || bel_is_string(vm, row))
        return refuse(writer, "a CSV row is a list of at least one field", row);
    for (ptrdiff_t i = 0; i < count; i++, row = bel_cdr(vm, row)) {
        bel_buffer_add(writer->out, &writer->separator, i > 0);
        if (!write_field(writer, bel_car(vm, row), count == 1))
            return false;
    }
    return true;
}

BelValue bel_csv_text(BelVM *vm, BelValue rows, BelValue separator, BelValue guard, BelValue lf) {
    if (bel_csv_check_separator(vm, separator) == BEL_FAIL)
        return BEL_FAIL;
    if (bel_list_length(vm, rows) < 0)
        return bel_fail(vm, "mistype", "CSV needs a list of rows", rows);
    Writer writer = {vm, bel_scratch_text(vm), &bel_scratch(vm)->token,
                     (char)bel_char_code(separator), guard != BEL_NIL};
    for (; rows != BEL_NIL; rows = bel_cdr(vm, rows)) {
        if (!write_row(&writer, bel_car(vm, rows)))
            return BEL_FAIL;
        bel_buffer_add_text(writer.out, lf == BEL_NIL ? "\r\n" : "\n");
    }
    bel_check_written(vm, writer.out);
    BelValue text = bel_packed_string(vm, writer.out->bytes, writer.out->length);
    bel_buffer_reset(writer.out);
    return text;
}
