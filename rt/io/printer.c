// The printer. One walk marks the pairs that are reached twice, and a second writes the text. Both
// keep their place on the scratch stack.
#include "rt/io/printer.h"

#include "rt/core/native.h"
#include "rt/core/symbol.h"
#include "rt/core/text.h"
#include "rt/core/vm.h"
#include "rt/data/host.h"
#include "rt/gc/heap.h"
#include "rt/io/scratch.h"
#include "rt/io/word.h"
#include "rt/number/number.h"

#include <string.h>

// Only a pair that needs a label has a mark. The mark is UNNUMBERED until the label has been
// chosen, then (label . nil), and (label . t) once the pair has been printed.
#define UNNUMBERED BEL_MISSING

// Notices a cycle on the path from the root to the pair being printed, by Brent's method: each pair
// is compared with its ancestor at the last depth that is a power of two.
typedef struct Path {
    size_t depth;
    BelValue landmarks[64];
} Path;

typedef struct Printer {
    BelVM *vm;
    BelBuffer *out;
    BelPrintStyle *style;
    BelScratch *scratch;
    size_t end; // the length at which to give up, if the style has a limit
    BelInt last_label;
    bool in_cycle; // the path has entered a cycle that has no label
    Path path;
} Printer;

static bool may_be_number(BelVM *vm, BelValue pair) {
    return BEL_IS_CONS(pair) && BEL_CAR(pair) == BEL_SYM(LIT) &&
           bel_car(vm, BEL_CDR(pair)) == BEL_SYM(NUM);
}

bool bel_is_simple(BelVM *vm, BelValue value) {
    if (!BEL_IS_PAIR(value) || bel_is_native_number(value))
        return true;
    if (!may_be_number(vm, value))
        return false;
    BelBuffer *unwanted = &bel_scratch(vm)->token;
    bel_buffer_reset(unwanted);
    return bel_number_format(vm, unwanted, value);
}

// Sharing.

// Walks up to `budget` pairs, marks those that it meets again, and adds each to `cells` unless that
// is null. A number's insides are made anew at each look, so they are never shared.
static void mark_pairs(BelVM *vm, BelValue value, size_t budget, BelListBuilder *cells) {
    BelScratch *scratch = bel_scratch(vm);
    bel_scratch_push(vm, scratch, value);
    while (scratch->depth > 0 && budget > 0) {
        value = bel_scratch_pop(scratch);
        for (; budget > 0 && !bel_is_simple(vm, value); budget--) {
            if (cells)
                bel_list_add(vm, cells, value);
            else if (bel_has_kind(value, BEL_KIND_UNARY))
                break;
            if (bel_scratch_meet(vm, scratch, value)) {
                bel_mark_add(vm, &scratch->marks, value);
                break;
            }
            if (!cells && BEL_IS_SLICE(value))
                break;
            BelValue car = bel_car(vm, value);
            value = bel_cdr(vm, value);
            if (BEL_IS_PAIR(car) && !BEL_IS_FIXNUM(car)) {
                bel_scratch_push(vm, scratch, value);
                value = car;
            }
        }
    }
    scratch->depth = 0;
}

static bool has_identity(BelValue value) {
    return BEL_IS_PAIR(value) && !bel_is_native_number(value);
}

BelValue bel_cells(BelVM *vm, BelValue value, BelValue seen) {
    BelScratch *scratch = bel_scratch(vm);
    BelListBuilder cells = BEL_LIST_BUILDER;
    bel_scratch_reset(scratch);
    for (; seen != BEL_NIL; seen = bel_cdr(vm, seen)) {
        BelValue pair = bel_car(vm, seen);
        bel_list_add(vm, &cells, pair);
        if (has_identity(pair))
            bel_scratch_meet(vm, scratch, pair);
    }
    mark_pairs(vm, value, SIZE_MAX, &cells);
    return cells.head;
}

BelValue bel_shared_pairs(BelVM *vm, BelValue value) {
    BelListBuilder shared = BEL_LIST_BUILDER;
    for (BelValue rest = bel_cells(vm, value, BEL_NIL); rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelMark *mark = bel_mark_find(&bel_scratch(vm)->marks, BEL_CAR(rest));
        if (mark && mark->value == UNNUMBERED) {
            bel_list_add(vm, &shared, mark->key);
            mark->value = BEL_NIL;
        }
    }
    bel_scratch_reset(bel_scratch(vm));
    return shared.head;
}

static void mark_named_pairs(Printer *printer) {
    BelVM *vm = printer->vm;
    BelMarks *marks = &printer->scratch->marks;
    for (BelValue rest = printer->style->names; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelValue entry = bel_car(vm, rest);
        if (!has_identity(bel_car(vm, entry)))
            continue;
        BelMark *mark = bel_mark_add(vm, marks, bel_car(vm, entry));
        if (mark->value == UNNUMBERED)
            mark->value = bel_cons(vm, bel_cdr(vm, entry), BEL_NIL);
    }
    for (BelValue rest = printer->style->history; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelMark *mark = bel_mark_find(marks, bel_car(vm, rest));
        if (mark)
            BEL_CDR(mark->value) = BEL_T;
    }
}

// The mark of a pair that has or needs a label, or null.
static BelMark *label_of(Printer *printer, BelValue pair) {
    return bel_mark_find(&printer->scratch->marks, pair);
}

// Atoms.

static bool must_stop(const Printer *printer) {
    size_t length = printer->out->length;
    bool is_full =
        printer->style->limit ? length > printer->end : bel_heap_exceeds_limit(printer->vm, length);
    return is_full || printer->out->failed || printer->in_cycle;
}

static void put(Printer *printer, uint32_t c) {
    bel_buffer_add_char(printer->out, c == 0 && printer->style->limit ? 0xFFFD : c);
}

static void put_escaped(Printer *printer, uint32_t c, uint32_t delimiter) {
    if (c == delimiter || c == '\\')
        put(printer, '\\');
    put(printer, c);
}

static bool is_break(Printer *printer, uint32_t c) {
    BelVM *vm = printer->vm;
    if (printer->style->syntax == BEL_MISSING)
        return bel_is_break((int32_t)c);
    for (BelValue rest = printer->style->syntax; rest != BEL_NIL; rest = bel_cdr(vm, rest))
        if (bel_car(vm, bel_car(vm, rest)) == BEL_CHAR(c))
            return true;
    return c == ';' || bel_is_white((int32_t)c);
}

// Whether `read` would change or refuse this character in a word. Under --bytes it may be only a
// part of one, and `read` lets it be.
static bool is_unfit_for_source(const Printer *printer, uint32_t c, bool starts_word) {
    return c == '\f' || (!printer->vm->bytes && (c == 0 || c >= 0x80) &&
                         bel_source_word_fault((int32_t)c, starts_word).name);
}

static bool needs_bars(Printer *printer, const char *name, size_t length) {
    for (size_t offset = 0; offset < length;) {
        bool starts_word = offset == 0;
        uint32_t c = bel_next_char(name, length, &offset);
        if (is_break(printer, c) || is_unfit_for_source(printer, c, starts_word))
            return true;
    }
    return !bel_word_is_symbol(printer->vm, name, length);
}

static void print_symbol(Printer *printer, BelValue symbol) {
    const char *name = bel_symbol(printer->vm, symbol)->name;
    size_t length = bel_symbol(printer->vm, symbol)->length;
    bool bars = needs_bars(printer, name, length);
    if (bars)
        put(printer, BEL_BROKEN_BAR);
    for (size_t offset = 0; offset < length;)
        put_escaped(printer, bel_next_char(name, length, &offset), BEL_BROKEN_BAR);
    if (bars)
        put(printer, BEL_BROKEN_BAR);
}

// Returns false, having printed nothing, unless the value is an atom or a number.
static bool print_simple(Printer *printer, BelValue value) {
    if (BEL_IS_PAIR(value))
        return (bel_is_native_number(value) || may_be_number(printer->vm, value)) &&
               bel_number_format(printer->vm, printer->out, value);
    if (BEL_IS_SYMBOL(value)) {
        print_symbol(printer, value);
    } else if (BEL_IS_CHAR(value)) {
        put(printer, '\\');
        put(printer, bel_char_code(value));
    } else if (bel_has_kind(value, BEL_KIND_STREAM)) {
        bel_buffer_add_text(printer->out, "<stream>");
    } else {
        bel_buffer_format(printer->out, "<%s>", bel_host_object_of(value)->kind->name);
    }
    return true;
}

// Pairs.

// Whether this is a non-empty string with no label on it or its tails. One that runs past the
// limit is taken for a string.
static bool is_plain_string(Printer *printer, BelValue list) {
    BelVM *vm = printer->vm;
    BelValue landmark = BEL_NIL;
    size_t count = 0;
    for (; BEL_IS_PAIR(list); list = bel_cdr(vm, list)) {
        if (!BEL_IS_CHAR(bel_car(vm, list)) || list == landmark || label_of(printer, list))
            return false;
        if (++count == printer->style->limit || BEL_IS_SLICE(list))
            return true;
        if ((count & (count - 1)) == 0)
            landmark = list;
    }
    return list == BEL_NIL && count > 0;
}

static bool has_plain_tail(Printer *printer, BelValue list) {
    return BEL_IS_SLICE(list) ? bel_text_count(bel_slice_text(printer->vm, list)) > 1
                              : is_plain_string(printer, bel_cdr(printer->vm, list));
}

static void print_string(Printer *printer, BelValue string) {
    BelVM *vm = printer->vm;
    put(printer, '"');
    BelElements elements = BEL_ELEMENTS(string);
    for (BelValue c; !must_stop(printer) && (c = bel_next_element(vm, &elements)) != BEL_MISSING;)
        put_escaped(printer, bel_char_code(c), '"');
    put(printer, '"');
}

// Prints `#1=` and returns true the first time, and after that prints `#1`.
static bool print_label(Printer *printer, BelMark *mark) {
    BelVM *vm = printer->vm;
    if (mark->value == UNNUMBERED)
        mark->value = bel_cons(vm, BEL_FIX(++printer->last_label), BEL_NIL);
    put(printer, '#');
    print_simple(printer, BEL_CAR(mark->value));
    if (BEL_CDR(mark->value) == BEL_T)
        return false;
    put(printer, '=');
    BEL_CDR(mark->value) = BEL_T;
    printer->style->history = bel_cons(vm, mark->key, printer->style->history);
    // A path may come round once to a label that it has not yet printed.
    if (printer->style->names != BEL_MISSING)
        memset(printer->path.landmarks, 0, sizeof printer->path.landmarks);
    return true;
}

// Prints a value whole, or else as far as its opening bracket, and then returns true.
static bool print_or_open(Printer *printer, BelValue value) {
    BelVM *vm = printer->vm;
    if (print_simple(printer, value))
        return false;
    BelMark *mark = label_of(printer, value);
    if (mark && !print_label(printer, mark))
        return false;
    if (BEL_IS_CHAR(bel_car(vm, value)) &&
        (mark ? has_plain_tail(printer, value) : is_plain_string(printer, value))) {
        print_string(printer, value);
        return false;
    }
    put(printer, '(');
    return true;
}

static void enter(Printer *printer, BelValue pair) {
    size_t depth = ++printer->path.depth;
    BelValue *landmark = &printer->path.landmarks[63 - __builtin_clzll(depth)];
    if ((depth & (depth - 1)) == 0)
        *landmark = pair;
    else if (*landmark == pair && printer->style->names != BEL_MISSING)
        printer->in_cycle = true;
}

// Prints the elements of a list, and all that is inside them. The stack holds, for each open list,
// the part that is still to be printed and its depth.
static void print_elements(Printer *printer, BelValue list) {
    BelVM *vm = printer->vm;
    BelScratch *scratch = printer->scratch;
    bool at_start = true;
    // Whether `list` is within a run of characters that was found not to be a string. Asking again
    // at each of them would take quadratic time.
    bool in_run = false;
    while (!must_stop(printer)) {
        BelValue next, rest = BEL_NIL;
        if (list == BEL_NIL) {
            if (scratch->depth == 0)
                return;
            put(printer, ')');
            printer->path.depth = (size_t)BEL_UNFIX(bel_scratch_pop(scratch));
            list = bel_scratch_pop(scratch);
            in_run = false;
            continue;
        }
        if (!at_start && (bel_is_simple(vm, list) || label_of(printer, list) ||
                          (!in_run && is_plain_string(printer, list)))) {
            bel_buffer_add_text(printer->out, " . ");
            next = list;
        } else {
            if (!at_start)
                put(printer, ' ');
            enter(printer, list);
            next = bel_car(vm, list);
            rest = bel_cdr(vm, list);
            in_run = !at_start && BEL_IS_CHAR(next);
        }
        at_start = print_or_open(printer, next);
        if (at_start) {
            bel_scratch_push(vm, scratch, rest);
            bel_scratch_push(vm, scratch, BEL_FIX(printer->path.depth));
        }
        list = at_start ? next : rest;
    }
}

// Returns false if it met a cycle with no label.
static bool print_once(BelVM *vm, BelBuffer *buffer, BelValue value, BelPrintStyle *style) {
    Printer printer = {.vm = vm, .out = buffer, .style = style, .scratch = bel_scratch(vm)};
    printer.end = buffer->length + style->limit;
    bel_scratch_reset(printer.scratch);
    if (style->names != BEL_MISSING)
        mark_named_pairs(&printer);
    else if (has_identity(value) && !is_plain_string(&printer, value))
        mark_pairs(vm, value, style->limit ? style->limit : SIZE_MAX, NULL);
    if (style->elements_only) {
        print_elements(&printer, value);
    } else if (print_or_open(&printer, value)) {
        print_elements(&printer, value);
        put(&printer, ')');
    }
    bel_scratch_reset(printer.scratch);
    buffer->failed |= !style->limit && bel_heap_exceeds_limit(vm, buffer->length);
    return !printer.in_cycle;
}

void bel_print_styled(BelVM *vm, BelBuffer *buffer, BelValue value, BelPrintStyle *style) {
    size_t start = buffer->length;
    BelValue history = style->history;
    if (!print_once(vm, buffer, value, style)) {
        bel_buffer_truncate(buffer, start);
        style->names = BEL_MISSING;
        style->history = history;
        print_once(vm, buffer, value, style);
    }
    size_t end = start + style->limit;
    if (style->limit && buffer->length > end) {
        while (end > start && (buffer->bytes[end] & 0xC0) == 0x80)
            end--;
        bel_buffer_truncate(buffer, end);
        bel_buffer_add_text(buffer, "...");
    }
}

void bel_print(BelVM *vm, BelBuffer *buffer, BelValue value, size_t limit) {
    BelPrintStyle style = {
        .names = BEL_MISSING, .history = BEL_NIL, .syntax = BEL_MISSING, .limit = limit};
    bel_print_styled(vm, buffer, value, &style);
}
