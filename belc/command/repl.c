// The commands that run forms as they are read: repl and eval.
#include "belc/command/commands.h"
#include "belc/command/doc.h"
#include "belc/debugger/debugger.h"
#include "belc/repl/last_value.h"
#include "belc/repl/reload.h"
#include "belc/system/output.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/embed/process.h"
#include "rt/io/stream.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct Repl {
    const Arguments *arguments;
    Workspace workspace;
    Console console;
    Display display;
    Debugger debugger;
    Loadings loadings;
    int count;  // of the inputs so far
    int status; // STATUS_GO_ON until it is time to leave
} Repl;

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

static bool show_doc(BelVM *vm, BelValue form) {
    BelBuffer text = {0};
    if (!answer_doc(vm, form, &text))
        return false;
    write_text(vm, text.bytes, text.length);
    bel_buffer_free(&text);
    return true;
}

// The REPL

// Only an error in Bel leaves something to go on with.
static void conclude(Repl *repl, BelOutcome outcome) {
    int status = debugger_conclude(&repl->debugger, outcome);
    if (outcome == BEL_OUTCOME_EXIT || repl->workspace.vm->heap.broken ||
        status == BEL_BROKEN_PIPE_STATUS || (outcome == BEL_OUTCOME_VALUE && status != 0))
        repl->status = status;
}

// What goes to a pipe or a file is for a program to read, and is printed whole.
static BelOutcome show_value(Repl *repl, BelValue value) {
    BelVM *vm = repl->workspace.vm;
    note_last_value(vm, value);
    if (!repl->console.editor || !isatty(STDOUT_FILENO))
        return print_value(vm, value);
    BelBuffer text = {0};
    display_page(&repl->display, &text, value, screen_of(STDOUT_FILENO));
    bel_buffer_add_text(&text, "\n");
    write_text(vm, text.bytes, text.length);
    bel_buffer_free(&text);
    return BEL_OUTCOME_VALUE;
}

static void answer(Repl *repl, const Piece *piece, Pace pace) {
    BelVM *vm = repl->workspace.vm;
    BelOutcome outcome = BEL_OUTCOME_VALUE;
    repl->count++;
    if (!show_doc(vm, piece->form)) {
        note_loading(&repl->loadings, &repl->workspace, piece);
        lend_last_value(vm, piece->form);
        debugger_set_going(&repl->debugger, pace);
        bool has_run = workspace_run(&repl->workspace, piece, &outcome);
        if (!vm->heap.broken)
            reclaim_last_value(vm);
        if (has_run && outcome == BEL_OUTCOME_VALUE)
            outcome = show_value(repl, vm->roots[BEL_ROOT_VALUE]);
    }
    conclude(repl, outcome);
}

// Returns false, having done what is called for, if no form comes.
static bool read_piece(Repl *repl, Piece *piece) {
    switch (console_read(&repl->console, piece)) {
    case ARRIVAL_FORM:
        return true;
    case ARRIVAL_FAILURE:
        conclude(repl, BEL_OUTCOME_ERROR);
        break;
    case ARRIVAL_NOTHING:
        break;
    case ARRIVAL_END:
        repl->status = 0;
        break;
    case ARRIVAL_BROKEN:
        repl->status = bel_conclude(repl->workspace.vm, BEL_OUTCOME_ERROR);
        break;
    }
    return false;
}

// The REPL's commands. Each is given the piece that it was read as.

static void debug_next_form(Repl *repl, Piece *piece, Pace pace) {
    bool was_on = debugger_is_on(&repl->debugger);
    if (!read_piece(repl, piece))
        return;
    debugger_turn(&repl->debugger, true);
    answer(repl, piece, pace);
    if (!repl->workspace.vm->heap.broken)
        debugger_turn(&repl->debugger, was_on);
}

static void debug(Repl *repl, Piece *piece) {
    if (console_line_goes_on(&repl->console)) {
        debug_next_form(repl, piece, PACE_FREE);
        return;
    }
    debugger_turn(&repl->debugger, !debugger_is_on(&repl->debugger));
    fprintf(stderr, "The debugger is %s.\n", debugger_is_on(&repl->debugger) ? "on" : "off");
}

static void step(Repl *repl, Piece *piece) {
    if (console_line_goes_on(&repl->console))
        debug_next_form(repl, piece, PACE_STEP);
    else
        fputs("The command is :step EXPR\n", stderr);
}

static void reload_files(Repl *repl, Piece *piece) {
    (void)piece;
    BelOutcome outcome;
    if (!reload(&repl->loadings, &repl->workspace, &outcome))
        return;
    conclude(repl, outcome);
    if (outcome == BEL_OUTCOME_VALUE)
        fputs(repl->loadings.count ? "Reloaded.\n" : "No file has been loaded.\n", stderr);
}

static void quit(Repl *repl, Piece *piece) {
    (void)piece;
    repl->status = 0;
}

static void help(Repl *repl, Piece *piece) {
    (void)repl, (void)piece;
    fputs("  :debug        Turn the debugger on or off; when on, it stops at errors and (break)\n"
          "  :debug EXPR   Evaluate a form with the debugger on\n"
          "  :step EXPR    The same, stopping before it starts\n"
          "  :reload       Load the files again, with all that they use and import\n"
          "  :quit         Leave, as Ctrl-D does\n"
          "  (doc name)    Describe a name\n"
          "  (trace f)     Print each call of f and its result, until (untrace f)\n"
          "  that          The last value\n",
          stderr);
}

// Any other word that starts with a colon is Bel: `:car` is read as `car`.
static void take_turn(BelVM *vm, void *context) {
    static const struct {
        const char *name;
        void (*perform)(Repl *repl, Piece *piece);
    } commands[] = {
        {"debug", debug}, {"step", step}, {"reload", reload_files}, {"quit", quit}, {"help", help}};
    (void)vm;
    Repl *repl = context;
    char name[32];
    snprintf(name, sizeof name, "<input %d>", repl->count + 1);
    Piece piece = {.name = name};
    debugger_set_going(&repl->debugger, PACE_FREE);
    if (!read_piece(repl, &piece))
        return;
    const char *word = piece.text ? console_command(&repl->console) : NULL;
    for (size_t i = 0; word && i < sizeof commands / sizeof commands[0]; i++) {
        if (strcmp(word, commands[i].name) == 0) {
            commands[i].perform(repl, &piece);
            return;
        }
    }
    answer(repl, &piece, PACE_FREE);
}

// A file with an error in it is worth a prompt, to look into it. One that is not there is not.
static void load_first(Repl *repl, const char *path) {
    BelOutcome outcome;
    Piece piece = {.name = path, .is_file = true};
    note_loading(&repl->loadings, &repl->workspace, &piece);
    if (workspace_run(&repl->workspace, &piece, &outcome))
        conclude(repl, outcome);
    else if (!repl->console.editor || access(path, R_OK) != 0)
        repl->status = 1;
}

static int converse(BelVM *vm, void *context) {
    Repl *repl = context;
    const Arguments *arguments = repl->arguments;
    repl->workspace = workspace_start(vm, arguments->options, &arguments->build);
    repl->display.vm = vm;
    console_open(&repl->console, vm, stdin, stdout);
    debugger_start(&repl->debugger, &repl->console, &repl->display, answer_doc);
    debugger_turn(&repl->debugger, arguments->debug);
    if (repl->console.editor) {
        fputs("belc " BEL_VERSION ". :help lists the commands, and Ctrl-D leaves.\n", stderr);
        debugger_catch_interrupts(&repl->debugger);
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
    if (strcmp(text, "-") == 0)
        console_open(&repl->console, vm, stdin, stdout);
    else
        console_open_text(&repl->console, vm, text);
    BelOutcome outcome = BEL_OUTCOME_VALUE;
    bool has_value = false;
    while (outcome == BEL_OUTCOME_VALUE) {
        Piece piece = {.name = "<eval>"};
        Arrival arrival = console_read(&repl->console, &piece);
        if (arrival == ARRIVAL_END)
            break;
        if (arrival != ARRIVAL_FORM)
            return bel_conclude(vm, BEL_OUTCOME_ERROR);
        has_value = !show_doc(vm, piece.form);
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
    display_free(&repl.display);
    workspace_free(&repl.workspace);
    return status;
}

int command_repl(const Arguments *arguments) {
    return run_in_workspace(arguments, converse);
}

int command_eval(const Arguments *arguments) {
    return run_in_workspace(arguments, evaluate_text);
}
