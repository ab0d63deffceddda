#include "belc/debugger/commands.h"

#include "belc/debugger/functions.h"
#include "belc/debugger/scope.h"
#include "rt/report/report.h"

#include <string.h>
#include <unistd.h>

enum { USUAL_FRAMES = 20, SOURCE_REACH = 5 };

typedef enum Operand { OPERAND_NONE, OPERAND_COUNT, OPERAND_FORM } Operand;

typedef struct Command {
    const char *name;
    Operand operand;
    void (*perform)(const Prompt *prompt, BelValue operand);
    const char *help;
} Command;

static BelInt count_or(BelValue operand, BelInt otherwise) {
    return operand == BEL_MISSING ? otherwise : BEL_UNFIX(operand);
}

static BelInt selected(const Prompt *prompt) {
    return BEL_UNFIX(prompt->stop[STOP_FRAME]);
}

// Looking

typedef struct Listing {
    const Prompt *prompt;
    BelInt number, first, end;
    BelBuffer text;
} Listing;

static bool list_frame(void *context, const Frame *frame) {
    Listing *listing = context;
    BelInt number = listing->number++;
    if (number < listing->first || number >= listing->end)
        return true;
    const BelSpot *spot = &frame->where.spot;
    bel_buffer_format(&listing->text, "%s%3td  ", number == selected(listing->prompt) ? "*" : " ",
                      (ptrdiff_t)number);
    describe_frame(listing->prompt->debugger->display, &listing->text, frame,
                   screen_of(STDERR_FILENO).columns / 2);
    if (spot->file)
        bel_buffer_format(&listing->text, " at %s:%d:%d", spot->file, spot->line, spot->column);
    bel_buffer_add_text(&listing->text, "\n");
    return true;
}

static void show_backtrace(const Prompt *prompt, BelValue operand) {
    BelInt count = count_or(operand, USUAL_FRAMES);
    BelInt first = selected(prompt) < count ? 0 : selected(prompt) - count / 2;
    Listing listing = {prompt, .first = first, .end = first + count};
    visit_frames(prompt->vm, prompt->stop[STOP_PROMPT], list_frame, &listing);
    if (listing.number > listing.end)
        bel_buffer_format(&listing.text, "      ... and %td more\n",
                          (ptrdiff_t)(listing.number - listing.end));
    say(prompt->vm, &listing.text);
}

static void show_variable(const Prompt *prompt, BelBuffer *text, BelValue cell, const char *kind) {
    size_t start = text->length;
    bel_buffer_format(text, "  %s%s = ", bel_symbol(prompt->vm, BEL_CAR(cell))->name, kind);
    display_line(prompt->debugger->display, text, BEL_CDR(cell),
                 screen_of(STDERR_FILENO).columns - (int)(text->length - start));
    bel_buffer_add_text(text, "\n");
}

// Bel looks for a dynamic binding first, so one of those hides a local.
static void show_locals(const Prompt *prompt, BelValue operand) {
    (void)operand;
    BelVM *vm = prompt->vm;
    BelValue bindings = bel_binding_list(vm);
    BelBuffer text = {0};
    for (BelValue rest = frame_locals(vm, &prompt->frame); rest != BEL_NIL; rest = BEL_CDR(rest))
        show_variable(prompt, &text, BEL_CAR(rest),
                      bel_associate(vm, BEL_CAR(BEL_CAR(rest)), bindings) ? " (hidden)" : "");
    for (BelValue rest = bindings; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue name = BEL_CAR(BEL_CAR(rest));
        if (BEL_IS_SYMBOL(name) && !bel_is_hook(name) && bel_symbol(vm, name)->name[0] != '%' &&
            bel_associate(vm, name, bindings) == BEL_CAR(rest))
            show_variable(prompt, &text, BEL_CAR(rest), " (dynamic)");
    }
    if (text.length == 0)
        bel_buffer_add_text(&text, "This frame has no variables.\n");
    say(vm, &text);
}

static void show_source(const Prompt *prompt, BelValue operand) {
    BelInt reach = count_or(operand, SOURCE_REACH);
    BelSpot spot = prompt->frame.where.spot;
    BelBuffer source = {0}, text = {0};
    bel_recover_text(&spot, &source);
    const char *at = spot.text;
    for (int line = 1; at && *at && line <= spot.line + reach; line++) {
        int length = (int)strcspn(at, "\n");
        if (line >= spot.line - reach)
            bel_buffer_format(&text, "%s%4d | %.*s\n", line == spot.line ? "*" : " ", line, length,
                              at);
        at += length + (at[length] == '\n');
    }
    if (text.length == 0)
        bel_buffer_add_text(&text, "The source of this frame is not known.\n");
    say(prompt->vm, &text);
    bel_buffer_free(&source);
}

// Moving

static void select_frame(const Prompt *prompt, BelInt number) {
    Prompt moved = *prompt;
    char label[32];
    if (!find_frame(prompt->vm, prompt->stop[STOP_PROMPT], number, &moved.frame)) {
        fprintf(stderr, "There is no frame %s.\n", number < 0 ? "below 0" : "so far up");
        return;
    }
    prompt->stop[STOP_FRAME] = BEL_FIX(number);
    snprintf(label, sizeof label, "frame %td", (ptrdiff_t)number);
    show_place(&moved, label);
}

static void go_to_frame(const Prompt *prompt, BelValue operand) {
    select_frame(prompt, count_or(operand, selected(prompt)));
}

static void go_up(const Prompt *prompt, BelValue operand) {
    select_frame(prompt, selected(prompt) + count_or(operand, 1));
}

static void go_down(const Prompt *prompt, BelValue operand) {
    select_frame(prompt, selected(prompt) - count_or(operand, 1));
}

// Running

static void run(const Prompt *prompt, Pace pace, BelValue operand) {
    if (operand != BEL_MISSING || prompt->stop[STOP_KIND] != BEL_FIX(STOP_ERROR))
        let_run(prompt, pace, operand);
    fputs("After an error the program needs a value to go on with, as in :continue nil\n", stderr);
}

static void run_freely(const Prompt *prompt, BelValue operand) {
    run(prompt, PACE_FREE, operand);
}

static void run_step(const Prompt *prompt, BelValue operand) {
    run(prompt, PACE_STEP, operand);
}

static void run_next(const Prompt *prompt, BelValue operand) {
    run(prompt, PACE_NEXT, operand);
}

static void run_finish(const Prompt *prompt, BelValue operand) {
    if (prompt->frame.mark)
        run(prompt, PACE_FINISH, operand);
    else
        fputs("This frame is not a call, so it cannot be finished.\n", stderr);
}

static void abort_level(const Prompt *prompt, BelValue operand) {
    (void)operand;
    leave_level(prompt);
}

static void quit(const Prompt *prompt, BelValue operand) {
    (void)operand;
    leave_run(prompt);
}

static void show_help(const Prompt *prompt, BelValue operand);

// The start of a name means the first command that has it.
static const Command commands[] = {
    {"backtrace", OPERAND_COUNT, show_backtrace, "List the frames, innermost first; also :bt"},
    {"frame", OPERAND_COUNT, go_to_frame, "Select a frame, or show the selected one"},
    {"up", OPERAND_COUNT, go_up, "Select the caller's frame"},
    {"down", OPERAND_COUNT, go_down, "Select the frame that it called"},
    {"locals", OPERAND_NONE, show_locals, "Show the frame's variables"},
    {"list", OPERAND_COUNT, show_source, "Show the source around the frame's form"},
    {"continue", OPERAND_FORM, run_freely, "Go on"},
    {"step", OPERAND_FORM, run_step, "Go on to the next form, in any function"},
    {"next", OPERAND_FORM, run_next, "Go on to the frame's next form, over any calls"},
    {"finish", OPERAND_FORM, run_finish, "Go on until the frame returns"},
    {"abort", OPERAND_NONE, abort_level, "Give up, and go back to the prompt before, if any"},
    {"quit", OPERAND_NONE, quit, "Give up the program, or the REPL's input"},
    {"help", OPERAND_NONE, show_help, "Show this list"},
    {0}};

static const char *const operand_names[] = {
    [OPERAND_NONE] = "", [OPERAND_COUNT] = " [N]", [OPERAND_FORM] = " [EXPR]"};

static void show_help(const Prompt *prompt, BelValue operand) {
    enum { WIDTH = 16 };
    (void)prompt, (void)operand;
    for (const Command *command = commands; command->name; command++)
        fprintf(stderr, "  :%s%-*s %s\n", command->name, WIDTH - (int)strlen(command->name),
                operand_names[command->operand], command->help);
    fputs("The start of a name will do, as in :c. EXPR gives the value of the form that stopped.\n"
          "Anything else is evaluated in the selected frame, and `that` is the last value.\n",
          stderr);
}

static const Command *find_command(const char *word) {
    for (const Command *command = commands; command->name; command++)
        if (strncmp(command->name, word, strlen(word)) == 0)
            return command;
    return strcmp(word, "bt") == 0 ? find_command("backtrace") : NULL;
}

void obey(const Prompt *prompt, const char *word, BelValue operand) {
    const Command *command = find_command(word);
    if (!command)
        fprintf(stderr, "There is no command :%s. :help lists the commands.\n", word);
    else if (operand == BEL_MISSING || command->operand == OPERAND_FORM ||
             (command->operand == OPERAND_COUNT && BEL_IS_FIXNUM(operand) &&
              BEL_UNFIX(operand) >= 0))
        command->perform(prompt, operand);
    else
        fprintf(stderr, "The command is :%s%s\n", command->name, operand_names[command->operand]);
}

bool lacks_colon(const Prompt *prompt, BelValue form) {
    BelVM *vm = prompt->vm;
    if (!BEL_IS_SYMBOL(form) || !bel_is_variable(vm, form))
        return false;
    const char *word = bel_symbol(vm, form)->name;
    const Command *command = find_command(word);
    if (!command || bel_global_value(vm, form) != BEL_UNBOUND ||
        bel_associate(vm, form, frame_names(vm, &prompt->frame)))
        return false;
    fprintf(stderr, "There is no variable %s here. The command is :%s\n", word, command->name);
    return true;
}
