// The reader on text in memory, and the decoding of source files.
#include "rt/io/reader.h"
#include "rt/gc/heap.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <string.h>

TestSuite(reader, .init = machine_open, .fini = machine_close);

static const char *keep(BelBuffer *buffer) {
    const char *text = format_text("%s", buffer->bytes);
    bel_buffer_free(buffer);
    return text;
}

static BelTextReader reader_on(const char *text) {
    return (BelTextReader){.text = text, .length = strlen(text)};
}

Test(reader, reads_objects_in_turn) {
    BelTextReader reader = reader_on(" a ; note\n(b . c)\"d\" ");
    cr_assert_str_eq(machine_show(bel_read_text(machine, &reader)), "a");
    cr_assert_eq(reader.start, 1);
    cr_assert_eq(reader.offset, 2);
    cr_assert_str_eq(machine_show(bel_read_text(machine, &reader)), "(b . c)");
    cr_assert_eq(reader.start, 10);
    cr_assert_str_eq(machine_show(bel_read_text(machine, &reader)), "\"d\"");
    cr_assert_eq(bel_read_text(machine, &reader), BEL_MISSING);
}

static void note_position(void *context, BelValue pair, size_t offset, size_t car_offset) {
    bel_buffer_format(context, "%s@%zu,%zu ", machine_show(BEL_CAR(pair)), offset, car_offset);
}

Test(reader, tells_where_each_pair_starts) {
    BelBuffer notes = {0};
    BelTextReader reader = reader_on("( 1 'x f.y)");
    reader.note = note_position;
    reader.context = &notes;
    bel_read_text(machine, &reader);
    cr_assert_str_eq(keep(&notes), "1@0,2 x@5,5 quote@4,4 (quote x)@4,4 f@7,7 (f y)@7,7 ");
}

Test(reader, points_at_the_fault) {
    static const struct {
        const char *text, *error, *phrase;
        size_t offset;
    } cases[] = {{"(a (b) (c", "unterminated-list", "(", 7},
                 {" [a . b", "unterminated-list", "[", 1},
                 {"(a \"b)", "missing-delimiter", "string", 3},
                 {"(a]", "unexpected-terminator", "]", 2},
                 {"(a b!)", "final-intrasymbol", "!", 3},
                 {"(\\space)", "unknown-named-char", "\\sp", 1},
                 {"(pr \u201Chi\u201D)", "pasted-character", "U+201C", 4},
                 {"(f \u2018a)", "pasted-character", "U+2018", 3},
                 {"(f\u00A0x)", "pasted-character", "no-break space", 2}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        BelTextReader reader = reader_on(cases[i].text);
        cr_assert_eq(bel_read_text(machine, &reader), BEL_FAIL, "%s", cases[i].text);
        cr_expect_str_eq(reader.error, cases[i].error);
        cr_expect_not_null(strstr(reader.detail, cases[i].phrase), "%s", reader.detail);
        cr_expect_eq(reader.error_offset, cases[i].offset, "%s", cases[i].text);
    }
}

Test(reader, allows_typography_in_text) {
    BelTextReader reader = reader_on("; \u201C\n(\"\u201Ca\u00A0b\u201D\" \\\u201C don\u2019t)");
    cr_assert_str_eq(machine_show(bel_read_text(machine, &reader)),
                     "(\"\u201Ca\u00A0b\u201D\" \\\u201C don\u2019t)");
}

Test(reader, nests_a_million_deep) {
    const size_t depth = 1000000;
    char *text = allocate_lasting(2 * depth + 2);
    memset(text, '(', depth);
    text[depth] = 'x';
    memset(text + depth + 1, ')', depth);
    BelTextReader reader = reader_on(text);
    cr_assert(strcmp(machine_show(bel_read_text(machine, &reader)), text) == 0);
}

Test(reader, can_stop_for_a_collection_at_any_character) {
    const char *text = "(#1=(ab . \"c\\\"d\") ,@x \\lf #1 #1=[e.f] -1/2 #1)";
    BelReader reader = bel_reader_start(machine, 10);
    for (size_t offset = 0; reader.mode != BEL_READER_DONE;) {
        machine->roots[BEL_ROOT_VALUE] = bel_reader_suspend(&reader);
        if (offset % 2)
            bel_heap_request_major(machine);
        bel_collect(machine, machine->control.stack);
        reader = bel_reader_start(machine, 10);
        bel_reader_resume(&reader, machine->roots[BEL_ROOT_VALUE]);
        offset += bel_reader_step(&reader, text[offset], offset);
    }
    BelTextReader whole = reader_on(text);
    cr_assert_str_eq(machine_show(reader.value), machine_show(bel_read_text(machine, &whole)));
}

#define BYTES(literal) literal, sizeof(literal) - 1

static const char *decode(const char *bytes, size_t length) {
    BelBuffer text = {0};
    cr_assert_null(bel_decode_source(bytes, length, &text));
    return keep(&text);
}

Test(reader, cleans_source) {
    cr_expect_str_eq(decode(BYTES("")), "");
    cr_expect_str_eq(decode(BYTES("\xEF\xBB\xBFx")), "x");
    cr_expect_str_eq(decode(BYTES("\xFF\xFEx\0\x3D\xD8\0\xDE\r\0\n\0")), "x\U0001F600\n");
    cr_expect_str_eq(decode(BYTES("\xFE\xFF\0x\x03\xBB")), "x\u03BB");
    cr_expect_str_eq(decode(BYTES("\"a\r\nb\"\r\n\r\nc")), "\"a\nb\"\n\nc");
    cr_expect_str_eq(decode(BYTES("; \"\r\"a\rb\"\r")), "; \"\n\"a\nb\"\n");
    cr_expect_str_eq(decode(BYTES("a\fb \"\f\" \\\f")), "a b \"\f\" \\\f");
    cr_expect_str_eq(decode(BYTES("#!/bin/belc\nx")), ";!/bin/belc\nx");
}

Test(reader, keeps_a_return_in_a_literal_among_line_feeds) {
    cr_expect_str_eq(decode(BYTES("\"a\r\nb\" \\\r \n")), "\"a\r\nb\" \\\r \n");
}

static void expect_refused(const char *bytes, size_t length, const char *before, const char *hint) {
    BelBuffer text = {0};
    const char *phrase = bel_decode_source(bytes, length, &text);
    cr_assert_not_null(phrase);
    cr_expect_not_null(strstr(phrase, hint), "%s", phrase);
    cr_expect_str_eq(keep(&text), before);
}

Test(reader, names_the_likely_encoding) {
    expect_refused(BYTES("(caf\xE9 x)"), "(caf", "Latin-1");
    expect_refused(BYTES("\x93hi\x94"), "", "probably Windows-1252");
    expect_refused(BYTES("\xE9\0x\0"), "", "UTF-16");
    expect_refused(BYTES("\xFF\xFEx\0\0\xDC"), "x", "UTF-16");
    expect_refused(BYTES("x\xE2\x82"), "x", "middle of a character");
    expect_refused(BYTES("\xE0\x80\x80"), "", "not UTF-8");
}
