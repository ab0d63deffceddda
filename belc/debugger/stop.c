#include "belc/debugger/stop.h"

#include "belc/debugger/commands.h"
#include "belc/debugger/functions.h"
#include "belc/debugger/scope.h"
#include "belc/debugger/stepping.h"
#include "belc/repl/last_value.h"
#include "rt/control/dynamic.h"
#include "rt/io/reader.h"
#include "rt/report/report.h"

#include <string.h>
#include <unistd.h>

static BelValue resume_prompt(BelVM *vm, BelValue *sp, BelValue result);
BEL_RUNTIME_SITE(prompt_site, resume_prompt, 1);

// It is bound to the stop while a form from that stop's prompt runs.
static BelValue stop_variable(BelVM *vm) {
    return bel_symbol_named(vm, "%stop");
}

static Prompt prompt_of(Debugger *debugger, BelValue *sp, BelValue stop) {
    Prompt prompt = {debugger, debugger->vm, sp, .stop = bel_fields(stop)};
    find_frame(prompt.vm, prompt.stop[STOP_PROMPT], BEL_UNFIX(prompt.stop[STOP_FRAME]),
               &prompt.frame);
    return prompt;
}

static StopKind kind_of(const Prompt *prompt) {
    return (StopKind)BEL_UNFIX(prompt->stop[STOP_KIND]);
}

// Reports

static void show_error(BelVM *vm, BelValue continuation) {
    BelBuffer text = {0};
    const BelModule *running = vm->modules.running;
    if (continuation == BEL_NIL)
        vm->modules.running = NULL;
    vm->roots[BEL_ROOT_TRACE] = continuation;
    bel_report_error(vm, &text, bel_wants_colour(STDERR_FILENO));
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    vm->modules.running = running;
    say(vm, &text);
}

void show_place(const Prompt *prompt, const char *label) {
    BelBuffer call = {0}, source = {0}, text = {0};
    BelSpot spot = prompt->frame.where.spot;
    bel_recover_text(&spot, &source);
    describe_frame(prompt->debugger->display, &call, &prompt->frame,
                   screen_of(STDERR_FILENO).columns / 2);
    bel_describe(&text, spot, label, call.length ? call.bytes : "",
                 bel_wants_colour(STDERR_FILENO));
    say(prompt->vm, &text);
    bel_buffer_free(&call);
    bel_buffer_free(&source);
}

static void show_value(const Prompt *prompt, const char *label, BelValue value) {
    BelBuffer text = {0};
    bel_buffer_add_text(&text, label);
    display_page(prompt->debugger->display, &text, value, screen_of(STDERR_FILENO));
    bel_buffer_add_text(&text, "\n");
    say(prompt->vm, &text);
}

static void announce(const Prompt *prompt) {
    BelVM *vm = prompt->vm;
    BelValue value = prompt->stop[STOP_VALUE];
    switch (kind_of(prompt)) {
    case STOP_ERROR:
        show_error(vm, prompt->stop[STOP_PROMPT]);
        note_last_value(vm, value);
        break;
    case STOP_BREAK:
        show_place(prompt, "break");
        for (; BEL_IS_PAIR(value); value = bel_cdr(vm, value))
            show_value(prompt, "", bel_car(vm, value));
        break;
    case STOP_RETURN:
        show_value(prompt, "returned ", value);
        show_place(prompt, "back in");
        note_last_value(vm, value);
        return;
    case STOP_STEP:
        show_place(prompt, "step");
        return;
    case STOP_INTERRUPT:
        fputs("\n", stderr);
        show_place(prompt, "interrupted");
        break;
    }
    if (prompt->stop[STOP_OUTER] != BEL_NIL)
        fputs("This is within the last form typed. :abort goes back to its prompt.\n", stderr);
    else if (!prompt->debugger->has_prompted)
        fputs("The program has stopped. :help lists the commands.\n", stderr);
}

// Stopping

// An error or Ctrl-C in what was just typed, and in no function of the program's, is not worth a
// prompt of its own.
static bool is_slip(const Prompt *prompt) {
    return (kind_of(prompt) == STOP_ERROR || kind_of(prompt) == STOP_INTERRUPT) &&
           prompt->stop[STOP_OUTER] != BEL_NIL &&
           !find_frame(prompt->vm, prompt->stop[STOP_PROMPT], 0, &(Frame){0});
}

// Other threads are shut out until the program goes on.
void stop_program(Debugger *debugger, BelValue *sp, StopKind kind, BelValue value) {
    BelVM *vm = debugger->vm;
    BelValue outer = bel_cdr(vm, bel_binding_lookup(vm, stop_variable(vm)));
    BelValue stop = bel_object(vm, BEL_KIND_VECTOR, STOP_SIZE), *fields = bel_fields(stop);
    fields[STOP_KIND] = BEL_FIX(kind);
    fields[STOP_VALUE] = value;
    fields[STOP_PROMPT] = fields[STOP_PACE] = BEL_NIL;
    fields[STOP_OUTER] = outer;
    fields[STOP_LEVEL] = BEL_FIX(1) + (outer == BEL_NIL ? 0 : bel_fields(outer)[STOP_LEVEL]);
    fields[STOP_FRAME] = BEL_FIX(0);
    fields[STOP_ATOMIC] = vm->core.atomic;
    vm->core.atomic = BEL_T;
    sp[0] = stop;
    sp[1] = bel_site_word(&prompt_site);
    fields[STOP_PROMPT] = bel_capture(vm, sp + 2);
    debugger_set_going(debugger, PACE_FREE);
    Prompt prompt = prompt_of(debugger, vm->core.base, stop);
    if (is_slip(&prompt)) {
        if (kind == STOP_ERROR)
            show_error(vm, BEL_NIL);
        else
            fputs("\ninterrupted\n", stderr);
        leave_level(&prompt);
    }
    announce(&prompt);
    bel_resume(vm, vm->core.base, BEL_NIL);
}

// Going on

static _Noreturn void return_to_prompt(BelVM *vm, BelValue *sp, BelValue stop, BelValue result) {
    bel_resume_applying(vm, sp, bel_fields(stop)[STOP_PROMPT], BEL_LIST(vm, result));
}

static BelValue resume_evaluated(BelVM *vm, BelValue *sp, BelValue value) {
    return_to_prompt(vm, sp, sp[0], BEL_LIST(vm, value));
}

BEL_RUNTIME_SITE(evaluated_site, resume_evaluated, 1);

// The form's errors and output are the user's, whatever the program has bound `err` and `outs` to.
static _Noreturn void evaluate(const Prompt *prompt, BelValue form) {
    BelVM *vm = prompt->vm;
    BelValue *sp = prompt->sp;
    lend_last_value(vm, form);
    bel_bind(vm, stop_variable(vm), sp[0]);
    bel_bind(vm, BEL_SYM(ERR), debugger_error_handler(prompt->debugger));
    bel_bind(vm, BEL_SYM(OUTS), BEL_NIL);
    debugger_set_going(prompt->debugger, PACE_FREE); // in case of Ctrl-C at the prompt
    sp[1] = bel_site_word(&evaluated_site);
    sp[2] = bel_site_word(&floor_site.site);
    bel_resume_applying(vm, sp + 3, bel_library_value(vm, "%eval"),
                        BEL_LIST(vm, form, prompt->frame.environment));
}

static BelValue in_frame(const Prompt *prompt, BelValue form) {
    return apply_aliases(prompt->vm, form, frame_aliases(prompt->vm, &prompt->frame));
}

// The manual knows nothing of locals, so the `doc` of one is its value.
static void answer(const Prompt *prompt, BelValue form) {
    BelVM *vm = prompt->vm;
    BelValue locals = frame_locals(vm, &prompt->frame);
    BelBuffer text = {0};
    if (bel_associate(vm, bel_symbol_named(vm, "doc"), locals) ||
        !prompt->debugger->answer_doc(vm, form, &text))
        evaluate(prompt, form);
    BelValue local = bel_associate(vm, bel_element(vm, form, 1), locals);
    if (local) {
        bel_buffer_free(&text);
        show_value(prompt, "a local, which is ", BEL_CDR(local));
    } else {
        say(vm, &text);
    }
}

static _Noreturn void resume_program(const Prompt *prompt, Pace pace, BelValue value) {
    BelVM *vm = prompt->vm;
    StopKind kind = kind_of(prompt);
    bool is_before_form = value == BEL_MISSING && (kind == STOP_STEP || kind == STOP_INTERRUPT) &&
                          prompt->stop[STOP_VALUE] != BEL_NIL;
    if (value == BEL_MISSING && (kind == STOP_BREAK || kind == STOP_RETURN))
        value = kind == STOP_RETURN ? prompt->stop[STOP_VALUE] : BEL_NIL;
    Frame frame = prompt->frame;
    if (pace == PACE_STEP)
        find_frame(vm, prompt->stop[STOP_PROMPT], 0, &frame);
    set_pace(prompt->debugger, pace, &frame, is_before_form);
    vm->core.atomic = prompt->stop[STOP_ATOMIC];
    bel_resume(vm, prompt->sp, value);
}

void let_run(const Prompt *prompt, Pace pace, BelValue form) {
    if (form == BEL_MISSING)
        resume_program(prompt, pace, BEL_MISSING);
    prompt->stop[STOP_PACE] = BEL_FIX(pace);
    evaluate(prompt, in_frame(prompt, form));
}

void leave_run(const Prompt *prompt) {
    BelVM *vm = prompt->vm;
    prompt->debugger->has_quit = true;
    bel_fail(vm, "quit", "the program was ended from the debugger", BEL_MISSING);
    bel_finish(vm, BEL_OUTCOME_ERROR);
}

void leave_level(const Prompt *prompt) {
    if (prompt->stop[STOP_OUTER] == BEL_NIL)
        leave_run(prompt);
    return_to_prompt(prompt->vm, prompt->sp, prompt->stop[STOP_OUTER], BEL_NIL);
}

// The prompt

// A form, or a command and its operand.
typedef struct Input {
    char command[32]; // or empty
    BelValue form;    // or BEL_MISSING
} Input;

static void show_read_error(BelVM *vm, const BelBuffer *text) {
    BelTextReader reader = {.text = text->bytes, .length = text->length};
    if (bel_read_text(vm, &reader) == BEL_FAIL)
        bel_fail(vm, reader.error, reader.detail, BEL_MISSING);
    show_error(vm, BEL_NIL);
}

// What is not typed is shown, so that the output reads as it would on a terminal.
static Arrival read_and_echo(Console *console, Piece *piece) {
    Arrival arrival = console_read(console, piece);
    if (!console->editor && console->text.length > 0)
        fprintf(stderr, " %s", console->text.bytes);
    return arrival;
}

static Arrival read_input(Console *console, Input *input) {
    Piece piece = {.form = BEL_MISSING};
    Arrival arrival = read_and_echo(console, &piece);
    const char *command = arrival == ARRIVAL_FORM ? console_command(console) : NULL;
    snprintf(input->command, sizeof input->command, "%s", command ? command : "");
    if (command) {
        piece.form = BEL_MISSING;
        arrival = console_line_goes_on(console) ? read_and_echo(console, &piece) : arrival;
    }
    if (arrival == ARRIVAL_FORM && piece.form != BEL_MISSING)
        console_line_goes_on(console); // so that the program does not read the line's end
    input->form = piece.form;
    return arrival;
}

static Arrival ask(const Prompt *prompt, Input *input) {
    Console *console = prompt->debugger->console;
    BelVM *vm = prompt->vm;
    char text[32];
    int level = (int)BEL_UNFIX(prompt->stop[STOP_LEVEL]);
    snprintf(text, sizeof text, level == 1 ? "debug> " : "debug %d> ", level);
    bel_streams_drain(vm);
    if (!console->editor)
        fprintf(stderr, "%.*s", (int)strlen(text) - 1, text);
    const BelModule *running = vm->modules.running;
    ConsoleManner manner = console->manner;
    console->manner = (ConsoleManner){text, frame_names(vm, &prompt->frame), .is_in_program = true};
    Arrival arrival = read_input(console, input);
    console->manner = manner;
    vm->modules.running = running;
    if (!console->editor)
        fputs("\n", stderr);
    return arrival;
}

// Ctrl-D gives up. When other input runs out, a program that can go on does so, and stops no more.
static _Noreturn void end_input(const Prompt *prompt) {
    if (prompt->debugger->console->editor || kind_of(prompt) == STOP_ERROR ||
        prompt->stop[STOP_OUTER] != BEL_NIL)
        leave_level(prompt);
    prompt->debugger->is_deaf = true;
    resume_program(prompt, PACE_FREE, BEL_MISSING);
}

static void take_turn(const Prompt *prompt) {
    Input input;
    switch (ask(prompt, &input)) {
    case ARRIVAL_FORM:
        break;
    case ARRIVAL_FAILURE:
        show_error(prompt->vm, BEL_NIL);
        return;
    case ARRIVAL_NOTHING:
        return;
    case ARRIVAL_END:
    case ARRIVAL_BROKEN:
        end_input(prompt);
    }
    if (input.form == BEL_FAIL)
        show_read_error(prompt->vm, &prompt->debugger->console->text);
    else if (input.command[0])
        obey(prompt, input.command, input.form);
    else if (!lacks_colon(prompt, input.form))
        answer(prompt, in_frame(prompt, input.form));
}

static BelValue resume_prompt(BelVM *vm, BelValue *sp, BelValue result) {
    Debugger *debugger = (Debugger *)vm->stepper;
    if (!debugger) // by a continuation that has outlived its use
        return bel_car(vm, result);
    if (!debugger->console->vm)
        debugger->open_console(debugger);
    debugger->has_prompted = true;
    reclaim_last_value(vm);
    Prompt prompt = prompt_of(debugger, sp, sp[0]);
    BelValue pace = prompt.stop[STOP_PACE];
    prompt.stop[STOP_PACE] = BEL_NIL;
    if (result != BEL_NIL && pace != BEL_NIL)
        resume_program(&prompt, (Pace)BEL_UNFIX(pace), BEL_CAR(result));
    if (result != BEL_NIL) {
        show_value(&prompt, "", BEL_CAR(result));
        note_last_value(vm, BEL_CAR(result));
    }
    for (;; prompt = prompt_of(debugger, sp, sp[0]))
        take_turn(&prompt);
}
