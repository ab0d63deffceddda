// A program can call any native, as ((lit prim %name) ...), so each must refuse what it cannot use.
#include "rt/control/control.h"
#include "rt/core/native.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "rt/report/report.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <string.h>

enum { STEPS = 2000, HEAP_BYTES = 1 << 20, DRAWS = 150 };

// A value of every kind, and lists that nearly have the shapes that natives look for.
static const char oddities[] =
    "(def oddities ()"
    "  (append (list 0 1 -1 10 1152921504606846975 (^w 10 30) 1/3 2+3i (float 1/2)"
    "                (cadr (caddr 1000)) car map and (let y 1 (fn (x) y)) (ccc idfn) (uvar)"
    "                (table) (let h (table) (for i 1 20 (set (h i) i)) (tabrem h 3) h)"
    "                (array '(6) 0) (let q (newq) (repeat 9 (enq \\a q)) q)"
    "                (list (array '(3) 0) 7) (sym (list (nchar 0))) (cons car '(t)))"
    "          streams"
    "          (read (list \"(nil t a d in car syntax \\\\a \\\\0 \\\"1 (a\\\" (\\\"b (c\\\")"
    "                         (a) (a . b) (a b . c) (nil) ((a . 1)) ((1) a) ((\\\\a . b))"
    "                         (a b c d e) #1=(a . #1) #2=(#2 . #2) #3=(\\\\a . #3) (#3)"
    "                         #4=(nil . #4) #5=(t . #5) (lit) (lit tab . a) (lit tab a)"
    "                         (lit arr . a) (lit clo a b c) (lit mac) (lit prim) (lit cont a b)"
    "                         (lit num (+ (t) ()) (+ () (t))) (comma . x) ((comma-at)))\"))))";

static ptrdiff_t read_words(void *context, char *bytes, size_t capacity) {
    (void)context, (void)capacity;
    bytes[0] = 'a';
    bytes[1] = ' ';
    return 2;
}

static int discard(void *context, const char *bytes, size_t length) {
    (void)context, (void)bytes, (void)length;
    return 0;
}

static BelValue new_stream(BelDirection direction) {
    static const BelDevice device = {read_words, discard, NULL};
    return bel_stream_new(machine, &device, NULL, direction);
}

// Natives change their arguments, so each gets its own.
static void make_oddities(void) {
    BelValue closed = new_stream(BEL_STREAM_IN);
    bel_stream_close(machine, bel_stream_of(closed));
    machine->roots[BEL_ROOT_STDIN] = new_stream(BEL_STREAM_IN);
    machine->roots[BEL_ROOT_STDOUT] = new_stream(BEL_STREAM_OUT);
    *machine_global("streams") =
        BEL_LIST(machine, new_stream(BEL_STREAM_IN), new_stream(BEL_STREAM_OUT), closed);
    machine->control.budget = -1;
    machine_run("(set pool (oddities))");
}

static BelValue oddity(size_t index) {
    BelValue pool = *machine_global("pool");
    while (index-- > 0)
        pool = BEL_CDR(pool);
    return BEL_CAR(pool);
}

static size_t below(size_t limit) {
    static uint64_t state = 1;
    return draw_below(&state, limit);
}

static bool is_left_out(const BelNative *native) {
    for (const char *const *name = WORDS("sys", "ops", "%open-again", "%sleep"); *name; name++)
        if (strcmp(native->name, *name) == 0)
            return true;
    return false;
}

// The argument at `position` is the oddity at `index`, and the others are drawn at random.
static void call(const BelNative *native, int position, size_t index, size_t count) {
    BelValue arguments = BEL_NIL;
    for (int i = native->arity - 1; i >= 0; i--) {
        // Most checks end a native early, so nil, which many accept, is drawn more often.
        BelValue other = below(3) == 0 ? BEL_NIL : oddity(below(count));
        arguments = bel_cons(machine, i == position ? oddity(index) : other, arguments);
    }
    machine->control.budget = STEPS;
    if (bel_run(machine, bel_library_value(machine, native->name), arguments) != BEL_OUTCOME_ERROR)
        return;
    BelBuffer report = {0};
    bel_report_error(machine, &report, false);
    if (!strstr(report.bytes, "error: "))
        cr_assert_fail("%s gave the report %s", native->name, report.bytes);
    bel_buffer_free(&report);
}

static void call_all(BelVM *vm, void *context) {
    const BelNative *native = context;
    for (int position = 0; position == 0 || position < native->arity; position++) {
        make_oddities();
        size_t count = (size_t)bel_list_length(vm, *machine_global("pool"));
        for (size_t i = 0; i < (native->arity > 1 ? DRAWS : count); i++)
            call(native, position, i % count, count);
    }
}

TestSuite(natives, .init = machine_open, .fini = machine_close);

Test(natives, each_gives_a_value_or_an_error_for_any_arguments) {
    machine_run(oddities);
    machine_run("(set streams nil)");
    bel_heap_set_limit(machine, HEAP_BYTES);
    for (size_t i = 0; i < bel_native_count; i++) {
        if (is_left_out(&bel_natives[i]))
            continue;
        cr_assert(bel_try(machine, call_all, (void *)&bel_natives[i]), "%s", bel_natives[i].name);
        machine_collect_major();
    }
}
