// The commands that run forms as they are read: repl and eval.
#include "belc/command/commands.h"
#include "belc/command/console.h"
#include "belc/command/doc.h"
#include "belc/system/output.h"
#include "belc/system/signals.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/embed/process.h"
#include "rt/io/stream.h"
#include "rt/report/report.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct Repl {
    const Arguments *arguments;
    Workspace workspace;
    Console console;
    int count;  // of the inputs so far
    int status; // STATUS_GO_ON until it is time to leave
} Repl;

static BelControl *interrupted_control;

static void interrupt(int number) {
    (void)number;
    atomic_store(&interrupted_control->interrupt, true);
}

// With no SA_RESTART, so that reading a line is interrupted too.
static void catch_interrupts(BelVM *vm) {
    interrupted_control = &vm->control;
    vm->control.interruptible = true;
    catch_signal(SIGINT, interrupt, 0);
}

static void write_text(BelVM *vm, const char *text, size_t length) {
    BelStream *output = bel_stream_of(vm->roots[BEL_ROOT_STDOUT]);
    if (output->direction == BEL_STREAM_OUT)
        bel_stream_write(vm, output, text, length);
}

static BelOutcome print_value(BelVM *vm, BelValue value) {
    BelOutcome outcome = bel_run(vm, bel_library_value(vm, "print"), BEL_LIST(vm, value, BEL_NIL));
    write_text(vm, "\n", 1);
    return outcome;
}

// A program's own `doc` comes first.
static bool answer_doc(BelVM *vm, BelValue form) {
    BelValue doc = bel_symbol_named(vm, "doc");
    if (!BEL_IS_CONS(form) || BEL_CAR(form) != doc || bel_list_length(vm, form) != 2 ||
        bel_global_value(vm, doc) != BEL_UNBOUND)
        return false;
    BelValue name = bel_element(vm, form, 1);
    if (BEL_IS_CONS(name) && BEL_CAR(name) == BEL_SYM(QUOTE))
        name = bel_element(vm, name, 1);
    BelBuffer text = {0};
    if (BEL_IS_SYMBOL(name))
        describe_name(vm, name, &text);
    else
        bel_buffer_add_text(&text, "doc takes a name, as in (doc map)\n");
    write_text(vm, text.bytes, text.length);
    bel_buffer_free(&text);
    return true;
}

// The REPL

static void report_interrupt(BelVM *vm) {
    bel_streams_flush(vm);
    BelBuffer text = {0};
    bel_buffer_add_text(&text, "\ninterrupted\n");
    bel_report_backtrace(vm, &text);
    fputs(text.length ? text.bytes : "", stderr);
    bel_buffer_free(&text);
}

// Only an error in Bel leaves something to go on with.
static void conclude(Repl *repl, BelOutcome outcome) {
    BelVM *vm = repl->workspace.vm;
    if (outcome == BEL_OUTCOME_STOPPED) {
        report_interrupt(vm);
        return;
    }
    int status = bel_conclude(vm, outcome);
    if (outcome == BEL_OUTCOME_EXIT || vm->heap.broken || status == BEL_BROKEN_PIPE_STATUS ||
        (outcome == BEL_OUTCOME_VALUE && status != 0))
        repl->status = status;
}

static void answer(Repl *repl, const Piece *piece) {
    BelVM *vm = repl->workspace.vm;
    BelOutcome outcome = BEL_OUTCOME_VALUE;
    if (!answer_doc(vm, piece->form) && workspace_run(&repl->workspace, piece, &outcome) &&
        outcome == BEL_OUTCOME_VALUE)
        outcome = print_value(vm, vm->roots[BEL_ROOT_VALUE]);
    conclude(repl, outcome);
}

static void take_turn(BelVM *vm, void *context) {
    Repl *repl = context;
    char name[32];
    snprintf(name, sizeof name, "<input %d>", repl->count + 1);
    Piece piece = {.name = name};
    atomic_store(&vm->control.interrupt, false);
    switch (console_read(&repl->console, &piece)) {
    case ARRIVAL_FORM:
        repl->count++;
        answer(repl, &piece);
        break;
    case ARRIVAL_FAILURE:
        conclude(repl, BEL_OUTCOME_ERROR);
        break;
    case ARRIVAL_NOTHING:
        break;
    case ARRIVAL_END:
        repl->status = 0;
        break;
    case ARRIVAL_BROKEN:
        repl->status = bel_conclude(vm, BEL_OUTCOME_ERROR);
        break;
    }
}

// A file with an error in it is worth a prompt, to look into it. One that is not there is not.
static void load_first(Repl *repl, const char *path) {
    BelOutcome outcome;
    if (workspace_run(&repl->workspace, &(Piece){.name = path, .is_file = true}, &outcome))
        conclude(repl, outcome);
    else if (!repl->console.editor || access(path, R_OK) != 0)
        repl->status = 1;
}

static int converse(BelVM *vm, void *context) {
    Repl *repl = context;
    const Arguments *arguments = repl->arguments;
    repl->workspace = workspace_start(vm, arguments->options, &arguments->build);
    console_open(&repl->console, vm, NULL);
    if (repl->console.editor) {
        fputs("belc " BEL_VERSION ". (doc name) describes a name, and Ctrl-D leaves.\n", stderr);
        catch_interrupts(vm);
    }
    if (arguments->files.count > 0)
        load_first(repl, arguments->files.items[0]);
    while (repl->status == STATUS_GO_ON) {
        if (!bel_try(vm, take_turn, repl) && !complain("out of memory") &&
            (vm->heap.broken || !repl->console.editor))
            repl->status = 1;
    }
    if (repl->console.editor)
        signal(SIGINT, SIG_DFL);
    return repl->status;
}

// eval

static int evaluate_text(BelVM *vm, void *context) {
    Repl *repl = context;
    const Arguments *arguments = repl->arguments;
    repl->workspace = workspace_start(vm, arguments->options, &arguments->build);
    const char *text = arguments->files.items[0];
    console_open(&repl->console, vm, strcmp(text, "-") == 0 ? NULL : text);
    BelOutcome outcome = BEL_OUTCOME_VALUE;
    bool has_value = false;
    while (outcome == BEL_OUTCOME_VALUE) {
        Piece piece = {.name = "<eval>"};
        Arrival arrival = console_read(&repl->console, &piece);
        if (arrival == ARRIVAL_END)
            break;
        if (arrival != ARRIVAL_FORM)
            return bel_conclude(vm, BEL_OUTCOME_ERROR);
        has_value = !answer_doc(vm, piece.form);
        if (has_value && !workspace_run(&repl->workspace, &piece, &outcome))
            return 1;
        bel_streams_drain(vm);
    }
    if (has_value && outcome == BEL_OUTCOME_VALUE)
        outcome = print_value(vm, vm->roots[BEL_ROOT_VALUE]);
    return bel_conclude(vm, outcome);
}

static int run_in_workspace(const Arguments *arguments, BelProcessWork *work) {
    Repl repl = {.arguments = arguments, .status = STATUS_GO_ON};
    const Options *options = &arguments->options;
    int flags = (options->exact ? BEL_MODULE_EXACT : 0) | (options->floats ? BEL_MODULE_FLOAT : 0) |
                (options->bytes ? BEL_MODULE_BYTES : 0);
    char *no_words[] = {NULL};
    int status = bel_run_process(flags, arguments->argc,
                                 arguments->argv ? arguments->argv : no_words, work, &repl);
    console_close(&repl.console);
    workspace_free(&repl.workspace);
    return status;
}

int command_repl(const Arguments *arguments) {
    return run_in_workspace(arguments, converse);
}

int command_eval(const Arguments *arguments) {
    return run_in_workspace(arguments, evaluate_text);
}
