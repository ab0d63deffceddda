// Writes a value as JSON. What is still to be written waits on the scratch stack, last first, so
// nesting takes no C stack. While [1,{"a":2},3] is at the object, the stack has
//
//     END_ARRAY   3   END_OBJECT   2 a KEY
#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/data/compact/shape.h"
#include "rt/data/compact/table.h"
#include "rt/io/fields.h"
#include "rt/io/scratch.h"
#include "rt/modules/json.h"
#include "rt/number/number.h"

#include <string.h>

// No value is a marker.
#define END_ARRAY BEL_FAIL
#define END_OBJECT BEL_UNBOUND
#define KEY BEL_MISSING

enum { WIDEST_INDENT = 16 };

typedef struct Writer {
    BelVM *vm;
    BelScratch *scratch;
    BelBuffer *out;
    BelValue blanks[BEL_JSON_BLANKS];
    size_t indent; // 0 for one line
    size_t depth;
    bool is_first; // nothing has followed the last opening bracket
} Writer;

static bool refuse(const Writer *writer, const char *detail, BelValue culprit) {
    bel_fail(writer->vm, "mistype", detail, culprit);
    return false;
}

static void push(Writer *writer, BelValue value) {
    bel_scratch_push(writer->vm, writer->scratch, value);
}

static void start_line(Writer *writer) {
    if (writer->indent > 0)
        bel_buffer_format(writer->out, "\n%*s", (int)(writer->indent * writer->depth), "");
}

// Strings

static void add_escape(BelBuffer *out, uint32_t code) {
    static const char meanings[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    const char *meaning = code > 0 && code < 0x80 ? strchr(meanings, (int)code) : NULL;
    if (meaning)
        bel_buffer_add(out, (char[]){'\\', letters[meaning - meanings]}, 2);
    else
        bel_buffer_format(out, "\\u%04x", (unsigned)code);
}

static void add_quoted(BelBuffer *out, const char *bytes, size_t length) {
    bel_buffer_add_char(out, '"');
    size_t plain = 0;
    for (size_t i = 0; i < length;) {
        unsigned char c = (unsigned char)bytes[i];
        bool is_surrogate = c == 0xED && i + 1 < length && (unsigned char)bytes[i + 1] >= 0xA0;
        if (c >= ' ' && c != '"' && c != '\\' && !is_surrogate) {
            i++;
            continue;
        }
        bel_buffer_add(out, bytes + plain, i - plain);
        add_escape(out, bel_next_char(bytes, length, &i));
        plain = i;
    }
    bel_buffer_add(out, bytes + plain, length - plain);
    bel_buffer_add_char(out, '"');
}

// Returns the scratch token, or null if this is not a string.
static const BelBuffer *bytes_of(Writer *writer, BelValue string) {
    BelBuffer *token = &writer->scratch->token;
    bel_buffer_reset(token);
    if (!bel_buffer_add_string(writer->vm, token, string))
        return NULL;
    bel_scratch_check(writer->vm, token);
    return token;
}

// Adds a symbol's name or a string. Returns false for anything else.
static bool add_text(Writer *writer, BelValue value) {
    if (BEL_IS_SYMBOL(value)) {
        const BelSymbol *symbol = bel_symbol(writer->vm, value);
        add_quoted(writer->out, symbol->name, symbol->length);
        return true;
    }
    const BelBuffer *text = bytes_of(writer, value);
    if (text)
        add_quoted(writer->out, text->bytes, text->length);
    return text;
}

// Scalars

static void write_symbol(Writer *writer, BelValue symbol) {
    static const char texts[][8] = {"null", "false", "\"\"", "[]"};
    const char *text = symbol == BEL_NIL ? "null" : symbol == BEL_T ? "true" : NULL;
    for (int i = 0; i < BEL_JSON_BLANKS; i++)
        if (symbol == writer->blanks[i])
            text = texts[i];
    if (text)
        bel_buffer_add_text(writer->out, text);
    else
        add_text(writer, symbol);
}

static bool write_number(Writer *writer, BelValue number) {
    return bel_add_decimal(writer->vm, writer->out, number) ||
           refuse(writer, "JSON needs a number that a decimal can stand for", number);
}

static bool write_key(Writer *writer, BelValue key) {
    if (bel_is_native_number(key)) {
        bel_buffer_add_char(writer->out, '"');
        if (!write_number(writer, key))
            return false;
        bel_buffer_add_char(writer->out, '"');
    } else if (!add_text(writer, key)) {
        return refuse(writer, "JSON needs a symbol, a string or a number for a key", key);
    }
    bel_buffer_add_text(writer->out, writer->indent > 0 ? ": " : ":");
    return true;
}

static bool write_numeral(Writer *writer, BelValue value, BelValue parts) {
    const BelBuffer *text = bytes_of(writer, bel_car(writer->vm, parts));
    if (!text || !bel_is_json_number(text->bytes, text->bytes + text->length))
        return refuse(writer, "a json-number needs the text of a JSON number", value);
    bel_buffer_add(writer->out, text->bytes, text->length);
    return true;
}

// Arrays and objects

static bool open_bracket(Writer *writer, BelValue end) {
    if (writer->depth++ == BEL_JSON_DEEPEST)
        return refuse(writer, "this value holds itself, or nests more than 10000 deep",
                      BEL_MISSING);
    bel_buffer_add_char(writer->out, end == END_ARRAY ? '[' : '{');
    writer->is_first = true;
    push(writer, end);
    return true;
}

static void close_bracket(Writer *writer, BelValue end) {
    writer->depth--;
    if (!writer->is_first)
        start_line(writer);
    bel_buffer_add_char(writer->out, end == END_ARRAY ? ']' : '}');
    writer->is_first = false;
}

static bool open_array(Writer *writer, BelValue items) {
    ptrdiff_t count = bel_list_length(writer->vm, items);
    if (count < 0)
        return refuse(writer, "JSON needs a proper list for an array", items);
    if (!open_bracket(writer, END_ARRAY))
        return false;
    for (ptrdiff_t i = 0; i < count; i++)
        push(writer, BEL_NIL);
    BelValue *slot = writer->scratch->stack + writer->scratch->depth;
    for (BelValue rest = items; count-- > 0; rest = bel_cdr(writer->vm, rest)) {
        *--slot = bel_car(writer->vm, rest);
        // Numbers and tables are lists too, so (a . 1) is proper, but is not meant as an array.
        if (*slot == BEL_SYM(LIT) && !BEL_IS_CONS(rest))
            return refuse(writer, "JSON needs a list for an array, and a table for pairs", items);
    }
    return true;
}

static void push_member(Writer *writer, BelValue key, BelValue value) {
    push(writer, value);
    push(writer, key);
    push(writer, KEY);
}

// A table lists its newest entry first, so the oldest is written first.
static bool open_object(Writer *writer, BelValue entries) {
    BelVM *vm = writer->vm;
    if (bel_list_length(vm, entries) < 0)
        return refuse(writer, "a table needs a proper list of entries", entries);
    if (!open_bracket(writer, END_OBJECT))
        return false;
    for (; entries != BEL_NIL; entries = bel_cdr(vm, entries)) {
        BelValue entry = bel_car(vm, entries);
        if (!BEL_IS_PAIR(entry))
            return refuse(writer, "a table's entry is a pair", entry);
        push_member(writer, bel_car(vm, entry), bel_cdr(vm, entry));
    }
    return true;
}

// For a record that has only fields, which this leaves compact.
static bool open_record(Writer *writer, BelValue record) {
    if (!open_bracket(writer, END_OBJECT))
        return false;
    BelValue shape = bel_fields(record)[BEL_RECORD_SHAPE];
    const BelMember *members = bel_shape_members(shape);
    for (size_t i = bel_shape_number(shape, BEL_SHAPE_COUNT); i-- > 0;)
        push_member(writer, members[i].key, BEL_ELEMENT(record, members[i].field));
    return true;
}

static bool write_value(Writer *writer, BelValue value) {
    BelVM *vm = writer->vm;
    if (BEL_IS_SYMBOL(value))
        return write_symbol(writer, value), true;
    if (bel_is_native_number(value))
        return write_number(writer, value);
    if (bel_has_kind(value, BEL_KIND_RECORD) && bel_fields(value)[0] == BEL_NIL)
        return open_record(writer, value);
    if (BEL_IS_PAIR(value) && bel_car(vm, value) != BEL_SYM(LIT))
        return add_text(writer, value) || open_array(writer, value);
    BelValue number = bel_number_value(vm, value);
    if (number != BEL_MISSING)
        return write_number(writer, number);
    BelValue tag = bel_car(vm, bel_cdr(vm, value));
    if (tag == BEL_SYM(TAB))
        return open_object(writer, bel_cdr(vm, bel_cdr(vm, value)));
    if (tag == BEL_SYM(ARR))
        return open_array(writer, bel_cdr(vm, bel_cdr(vm, value)));
    if (tag == bel_symbol_named(vm, BEL_JSON_NUMBER_TAG))
        return write_numeral(writer, value, bel_cdr(vm, bel_cdr(vm, value)));
    return refuse(writer, "JSON needs a table, list, array, string, number or symbol", value);
}

static bool write_next(Writer *writer) {
    BelValue item = bel_scratch_pop(writer->scratch);
    if (item == END_ARRAY || item == END_OBJECT)
        return close_bracket(writer, item), true;
    if (!writer->is_first)
        bel_buffer_add_char(writer->out, ',');
    writer->is_first = false;
    start_line(writer);
    if (item != KEY)
        return write_value(writer, item);
    return write_key(writer, bel_scratch_pop(writer->scratch)) &&
           write_value(writer, bel_scratch_pop(writer->scratch));
}

BelValue bel_json_text(BelVM *vm, BelValue value, BelValue indent) {
    if (!BEL_IS_FIXNUM(indent) || BEL_UNFIX(indent) < 0 || BEL_UNFIX(indent) > WIDEST_INDENT)
        return bel_fail(vm, "mistype", "an indent is a number of spaces from 0 to 16", indent);
    Writer writer = {.vm = vm, .scratch = bel_scratch(vm), .out = bel_scratch_text(vm)};
    writer.indent = (size_t)BEL_UNFIX(indent);
    for (BelJsonBlank blank = 0; blank < BEL_JSON_BLANKS; blank++)
        writer.blanks[blank] = bel_json_blank(vm, blank);
    bel_scratch_reset(writer.scratch);
    bool is_written = write_value(&writer, value);
    for (; is_written && writer.scratch->depth > 0; bel_check_written(vm, writer.out))
        is_written = write_next(&writer);
    bel_scratch_reset(writer.scratch);
    bel_check_written(vm, writer.out);
    value = is_written ? bel_packed_string(vm, writer.out->bytes, writer.out->length) : BEL_FAIL;
    bel_buffer_reset(writer.out);
    return value;
}
