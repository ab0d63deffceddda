#include "rt/report/backtrace.h"

#include "rt/core/symbol.h"

#include <string.h>

// Of a long backtrace, this many lines are kept at the start and at the end.
enum { HEAD = 16, TAIL = 8, LONGEST_PERIOD = 8 };

static bool is_same(const BelWhere *a, const BelWhere *b) {
    return a->spot.line == b->spot.line && a->spot.column == b->spot.column &&
           a->spot.file == b->spot.file && a->function == b->function;
}

// Leaves out the lines between the head and the last `kept`, and never part of a repeat.
static void omit_middle(BelBacktrace *backtrace, int kept) {
    BelBacktraceLine *lines = backtrace->lines;
    int end = backtrace->count - kept;
    for (int i = end; i < backtrace->count; i++)
        if (i + 1 - lines[i].period < end)
            end = i + 1 - lines[i].period;
    if (end <= HEAD)
        return;
    for (int i = HEAD; i < end; i++)
        backtrace->omitted += 1 + (size_t)lines[i].period * lines[i].repeats;
    memmove(lines + HEAD, lines + end, (size_t)(backtrace->count - end) * sizeof *lines);
    backtrace->count -= end - HEAD;
}

static void append(BelBacktrace *backtrace, BelWhere call) {
    if (backtrace->count == BEL_BACKTRACE_LINES)
        omit_middle(backtrace, 2 * LONGEST_PERIOD);
    backtrace->lines[backtrace->count++] = (BelBacktraceLine){.call = call};
}

static bool ends_in_repeat(const BelBacktrace *backtrace, int period) {
    const BelBacktraceLine *end = backtrace->lines + backtrace->count;
    if (2 * period > backtrace->count - (backtrace->omitted ? HEAD : 0))
        return false;
    for (int i = 1; i <= period; i++)
        if (!is_same(&end[-i].call, &end[-i - period].call) || end[-i].period ||
            end[-i - period].period)
            return false;
    return true;
}

// Spells out a repeat that broke off.
static void end_repeat(BelBacktrace *backtrace) {
    int period = backtrace->matched ? backtrace->lines[backtrace->count - 1].period : 0;
    for (; backtrace->matched > 0; backtrace->matched--)
        append(backtrace, backtrace->lines[backtrace->count - period].call);
}

static bool continues_repeat(BelBacktrace *backtrace, const BelWhere *call) {
    BelBacktraceLine *last = &backtrace->lines[backtrace->count - 1];
    if (!last->period || !is_same(call, &last[1 - last->period + backtrace->matched].call))
        return false;
    if (++backtrace->matched == last->period) {
        backtrace->matched = 0;
        last->repeats++;
    }
    return true;
}

void bel_backtrace_add(BelBacktrace *backtrace, const BelWhere *call) {
    backtrace->added++;
    if (backtrace->count > 0 && continues_repeat(backtrace, call))
        return;
    end_repeat(backtrace);
    append(backtrace, *call);
    for (int period = 1; period <= LONGEST_PERIOD; period++) {
        if (ends_in_repeat(backtrace, period)) {
            backtrace->count -= period;
            backtrace->lines[backtrace->count - 1].period = period;
            backtrace->lines[backtrace->count - 1].repeats = 1;
            return;
        }
    }
}

void bel_backtrace_end(BelBacktrace *backtrace) {
    end_repeat(backtrace);
    if (backtrace->omitted || backtrace->count > HEAD + 2 * TAIL)
        omit_middle(backtrace, TAIL);
}

static void print_line(BelVM *vm, BelBuffer *out, const BelBacktraceLine *line) {
    const BelSpot *spot = &line->call.spot;
    bel_buffer_add_text(out, " ");
    if (line->call.function != BEL_NIL)
        bel_buffer_format(out, " in %s", bel_symbol(vm, line->call.function)->name);
    if (spot->file)
        bel_buffer_format(out, " at %s:%d:%d", spot->file, spot->line, spot->column);
    bel_buffer_add_text(out, "\n");
    if (line->period == 1)
        bel_buffer_add_text(out, "  ... the call above repeats");
    else if (line->period)
        bel_buffer_format(out, "  ... the %d calls above repeat", line->period);
    if (line->period)
        bel_buffer_format(out, " %zu more time%s\n", line->repeats, line->repeats == 1 ? "" : "s");
}

void bel_backtrace_print(BelVM *vm, BelBuffer *out, const BelBacktrace *backtrace) {
    for (int i = 0; i < backtrace->count; i++) {
        if (i == HEAD && backtrace->omitted)
            bel_buffer_format(out, "  ... %zu more calls\n", backtrace->omitted);
        print_line(vm, out, &backtrace->lines[i]);
    }
    if (bel_backtrace_is_full(backtrace))
        bel_buffer_add_text(out, "  (there were more calls, too many to count)\n");
}
