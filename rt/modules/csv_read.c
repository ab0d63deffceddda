// Reads CSV as RFC 4180 defines it, with any line ends and any separator. Blank lines are skipped.
#include "rt/core/native.h"
#include "rt/io/fields.h"
#include "rt/io/saved_text.h"
#include "rt/modules/csv.h"

#include <stdio.h>
#include <string.h>

// What stands for a field or a row that goes on past the gathered text.
#define UNFINISHED BEL_MISSING

static bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

// A last CR is left, since an LF may yet follow it and must not count as another line.
static const char *skip_line_ends(const BelGathered *text, const char *at) {
    const char *start = at;
    while (at < text->end && is_line_end(*at))
        at++;
    return at - (at > start && at == text->end && at[-1] == '\r' && !text->is_complete);
}

// Finding the separator

static const char candidates[] = ",;\t";

enum { CANDIDATES = sizeof candidates - 1, COMMA = 1 << 0, SAMPLE_ROWS = 20, TITLE_ROWS = 3 };

// Counts each candidate outside quotes in the row at `at`. Returns the row's end.
static const char *count_candidates(const char *at, const char *end, size_t counts[CANDIDATES]) {
    bool is_quoted = false, may_open = true;
    for (; at < end && (is_quoted || !is_line_end(*at)); at++) {
        const char *candidate = is_quoted ? NULL : memchr(candidates, *at, CANDIDATES);
        if (candidate)
            counts[candidate - candidates]++;
        bool toggles = *at == '"' && (is_quoted || may_open);
        is_quoted ^= toggles;
        may_open = candidate || toggles;
    }
    return at;
}

// The candidate in a set of bits, if there is just one; or else 0.
static char only_candidate(unsigned set) {
    return set && !(set & (set - 1)) ? candidates[__builtin_ctz(set)] : 0;
}

// How often each candidate comes in the first rows.
typedef struct Sample {
    const BelGathered *text;
    const char *next;
    size_t counts[SAMPLE_ROWS][CANDIDATES];
    int rows;
    bool is_short; // a row was wanted that has not been gathered yet
} Sample;

// The counts of a row, or null if the sample ends before it. No row is read until it is needed,
// since its writer may be waiting for an answer to the one before.
static const size_t *sampled(Sample *sample, int row) {
    const BelGathered *text = sample->text;
    for (; sample->rows <= row; sample->rows++) {
        if (sample->is_short || sample->rows == SAMPLE_ROWS)
            return NULL;
        const char *start = skip_line_ends(text, sample->next);
        sample->next = count_candidates(start, text->end, sample->counts[sample->rows]);
        sample->is_short =
            !text->is_complete && (sample->next == text->end || sample->next == start);
        if (sample->is_short || sample->next == start)
            return NULL;
    }
    return sample->counts[row];
}

// The set of the candidates that a row has.
static unsigned present_in(Sample *sample, int row) {
    const size_t *counts = sampled(sample, row);
    unsigned set = 0;
    for (int i = 0; counts && i < CANDIDATES; i++)
        set |= (unsigned)(counts[i] > 0) << i;
    return set;
}

// Those of a set that every row after `first` has as often as `first` does.
static unsigned steady_from(Sample *sample, int first, unsigned set) {
    for (int row = first + 1; set && sampled(sample, row); row++)
        for (int i = 0; i < CANDIDATES; i++)
            if (sample->counts[row][i] != sample->counts[first][i])
                set &= ~(1U << i);
    return set;
}

// The first row decides, unless it has several candidates. Then it is the one that each row has as
// often, or if there is none the comma. Returns a set, which has several if there is no telling.
static unsigned likeliest(Sample *sample) {
    unsigned present = present_in(sample, 0);
    if (!present || only_candidate(present))
        return present ? present : COMMA;
    unsigned steady = steady_from(sample, 0, present);
    return steady ? steady : present & COMMA ? COMMA : present;
}

// Whether a table of two rows or more starts a little way down, with another separator than the one
// that was chosen:
//
//     Sales, 2024
//     item;price
//     tea;19,99
static bool has_title(Sample *sample, unsigned chosen) {
    unsigned seen = present_in(sample, 0) | chosen;
    for (int row = 1; row <= TITLE_ROWS; row++) {
        unsigned present = present_in(sample, row);
        if (present & chosen)
            return false;
        if (steady_from(sample, row, present & ~seen) && sampled(sample, row + 1))
            return true;
        seen |= present;
    }
    return false;
}

static BelValue guess_separator(const BelGathered *text, bool may_wait) {
    Sample sample = {.text = text, .next = text->start};
    unsigned chosen = likeliest(&sample);
    bool is_titled = (may_wait || !present_in(&sample, 0)) && has_title(&sample, chosen);
    if (sample.is_short)
        return bel_gathered_shortfall(text, text->start);
    if (only_candidate(chosen) && !is_titled)
        return BEL_CHAR(only_candidate(chosen));
    return bel_gathered_fail(
        text, skip_line_ends(text, text->start), "bad-csv",
        is_titled
            ? "this looks like a title, since the rows below it have another separator; pass "
              "over it with readline, or give the separator as an option, such as \\, or \\;"
            : "more than one of comma, semicolon and tab could be the separator; pass it as an "
              "option, such as \\, or \\;");
}

BelValue bel_csv_separator(BelVM *vm, BelValue stream, BelValue may_wait) {
    static const char label[] = "sep=";
    enum { LABEL = sizeof label - 1 };
    BelGathered text;
    if (!bel_gathered_from_stream(vm, stream, &text))
        return BEL_FAIL;
    // Excel takes a first line such as `sep=;` to name the separator.
    if (text.end - text.start < LABEL + 2 || memcmp(text.start, label, LABEL) != 0 ||
        !strchr(",;\t|", text.start[LABEL]) || !text.start[LABEL] ||
        !is_line_end(text.start[LABEL + 1]))
        return guess_separator(&text, may_wait != BEL_NIL);
    BelValue separator = BEL_CHAR(text.start[LABEL]);
    bel_gathered_consume(&text, text.start + LABEL + 1);
    return separator;
}

// Fields

typedef struct Parser {
    BelGathered text;
    const char *next;
    char separator;
    bool ends_plain[256]; // the bytes at which a field that is not quoted stops
} Parser;

static BelValue fail(const Parser *parser, const char *at, const char *cause) {
    return bel_gathered_fail(&parser->text, at, "bad-csv", cause);
}

static bool is_unfinished(const Parser *parser, const char *at) {
    return at == parser->text.end && !parser->text.is_complete;
}

static BelValue read_plain(Parser *parser) {
    const char *start = parser->next, *at = start, *end = parser->text.end;
    while (at < end && !parser->ends_plain[(unsigned char)*at])
        at++;
    if (is_unfinished(parser, at))
        return UNFINISHED;
    if (at < end && *at == '"')
        return fail(parser, at,
                    "a field that has a quote must start with one; 'loose takes it as it is");
    parser->next = at;
    return bel_gathered_string(&parser->text, start, at);
}

static BelValue undouble_quotes(const Parser *parser, const char *start, const char *end) {
    BelVM *vm = parser->text.vm;
    const char *bad = bel_find_bad_utf8(start, end);
    if (bad < end)
        return bel_gathered_fail_encoding(&parser->text, bad);
    BelBuffer *copy = bel_scratch_text(vm);
    for (const char *quote; (quote = memchr(start, '"', (size_t)(end - start))); start = quote + 2)
        bel_buffer_add(copy, start, (size_t)(quote + 1 - start));
    bel_buffer_add(copy, start, (size_t)(end - start));
    bel_scratch_check(vm, copy);
    return bel_packed_string(vm, copy->bytes, copy->length);
}

static BelValue read_quoted(Parser *parser) {
    const char *start = parser->next + 1, *end = parser->text.end, *quote;
    bool has_doubled = false;
    for (const char *at = start;; at = quote + 2, has_doubled = true) {
        quote = memchr(at, '"', (size_t)(end - at));
        if (is_unfinished(parser, quote ? quote + 1 : end))
            return UNFINISHED;
        if (!quote)
            return fail(parser, parser->next, "this quote is never closed");
        if (quote + 1 == end || quote[1] != '"')
            break;
    }
    parser->next = quote + 1;
    if (parser->next < end && quote[1] != parser->separator && !is_line_end(quote[1]))
        return fail(parser, parser->next,
                    "a field must end at its closing quote; a quote inside one is written twice");
    return has_doubled ? undouble_quotes(parser, start, quote)
                       : bel_gathered_string(&parser->text, start, quote);
}

// Rows

static BelValue read_fields(Parser *parser) {
    BelListBuilder row = BEL_LIST_BUILDER;
    for (const char *end = parser->text.end;; parser->next++) {
        bool is_quoted = parser->next < end && *parser->next == '"';
        BelValue field = is_quoted ? read_quoted(parser) : read_plain(parser);
        if (field == BEL_FAIL || field == UNFINISHED)
            return field;
        bel_list_add(parser->text.vm, &row, field);
        if (parser->next == end || *parser->next != parser->separator)
            return row.head;
    }
}

static const char title_hint[] = "; if that is a title, pass over it with readline";

// Turns the strings of a row into symbols.
static BelValue make_header(const Parser *parser, const char *start, BelValue row) {
    BelVM *vm = parser->text.vm;
    BelScratch *scratch = bel_scratch(vm);
    bel_scratch_reset(scratch);
    size_t column = 1;
    for (BelValue rest = row; rest != BEL_NIL; rest = BEL_CDR(rest), column++) {
        const BelBuffer *name = bel_scratch_string(vm, BEL_CAR(rest), "a name is a string");
        BEL_CAR(rest) = bel_intern(vm, name->bytes, name->length);
        BelMark *mark = bel_mark_add(vm, &scratch->marks, BEL_CAR(rest));
        if (mark->value != BEL_MISSING) {
            char cause[192];
            snprintf(cause, sizeof cause, "fields %zu and %zu of the header have %s name%s",
                     (size_t)mark->value, column, name->length ? "the same" : "no",
                     name->length ? "" : title_hint);
            row = fail(parser, start, cause);
            break;
        }
        mark->value = column;
    }
    bel_scratch_reset(scratch);
    return row;
}

static BelValue make_table(const Parser *parser, const char *start, BelValue header, BelValue row) {
    BelVM *vm = parser->text.vm;
    BelScratch *scratch = bel_scratch(vm);
    BelValue names = header, fields = row;
    scratch->depth = 0;
    for (; names != BEL_NIL && fields != BEL_NIL;
         names = BEL_CDR(names), fields = BEL_CDR(fields)) {
        bel_scratch_push(vm, scratch, BEL_CAR(names));
        bel_scratch_push(vm, scratch, BEL_CAR(fields));
    }
    size_t count = scratch->depth / 2;
    scratch->depth = 0;
    if (names == fields)
        return bel_table_of_fields(vm, scratch->stack, count);
    char cause[192];
    snprintf(cause, sizeof cause,
             "the number of fields is %td in this row, and %td in the header%s",
             bel_list_length(vm, row), bel_list_length(vm, header),
             BEL_CDR(header) == BEL_NIL ? title_hint : "");
    return fail(parser, start, cause);
}

// A spreadsheet saves an empty row as separators alone.
static bool is_blank(const Parser *parser, const char *start) {
    while (start < parser->next && (*start == ' ' || *start == '\t' || *start == parser->separator))
        start++;
    return start == parser->next;
}

// Gives nil for a blank row among tables of several fields.
static BelValue read_row(Parser *parser, BelValue header) {
    const char *start = parser->next;
    BelValue row = read_fields(parser);
    if (row == BEL_FAIL || row == UNFINISHED || header == BEL_NIL)
        return row;
    if (header == BEL_T)
        return make_header(parser, start, row);
    if (BEL_CDR(header) != BEL_NIL && is_blank(parser, start))
        return BEL_NIL;
    return make_table(parser, start, header, row);
}

static bool is_header(BelVM *vm, BelValue header) {
    if (header == BEL_T)
        return true;
    if (bel_list_length(vm, header) < 0)
        return false;
    while (BEL_IS_CONS(header) && BEL_IS_SYMBOL(BEL_CAR(header)))
        header = BEL_CDR(header);
    return header == BEL_NIL;
}

BelValue bel_csv_check_separator(BelVM *vm, BelValue c) {
    uint32_t code = BEL_IS_CHAR(c) ? bel_char_code(c) : 0;
    if (code == 0 || code >= 0x80 || code == '"' || is_line_end((char)code))
        return bel_fail(vm, "mistype", "a separator is ASCII, and not a quote or a line end", c);
    return c;
}

BelValue bel_csv_rows(BelVM *vm, BelValue stream, BelValue separator, BelValue loose,
                      BelValue header) {
    Parser parser = {.ends_plain = {['\n'] = true, ['\r'] = true, ['"'] = loose == BEL_NIL}};
    const BelGathered *text = &parser.text;
    if (bel_csv_check_separator(vm, separator) == BEL_FAIL ||
        !bel_gathered_from_stream(vm, stream, &parser.text))
        return BEL_FAIL;
    if (!is_header(vm, header))
        return bel_fail(vm, "mistype", "a header is a list of symbols", header);
    parser.separator = (char)bel_char_code(separator);
    parser.ends_plain[bel_char_code(separator)] = true;

    BelListBuilder rows = BEL_LIST_BUILDER;
    const char *at = skip_line_ends(text, text->start);
    while (at < text->end && !is_line_end(*at) && (header != BEL_T || rows.head == BEL_NIL)) {
        parser.next = at;
        BelValue row = read_row(&parser, header);
        if (row == BEL_FAIL && rows.head == BEL_NIL)
            return BEL_FAIL;
        // The rows before a mistake are delivered, and the next call meets it again.
        if (row == BEL_FAIL || row == UNFINISHED)
            break;
        if (row != BEL_NIL)
            bel_list_add(vm, &rows, row);
        at = skip_line_ends(text, parser.next);
    }
    BelValue result =
        rows.head != BEL_NIL || text->is_complete ? rows.head : bel_gathered_shortfall(text, at);
    bel_gathered_consume(text, at);
    return result;
}
