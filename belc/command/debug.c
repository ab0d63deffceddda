#include "belc/command/debug.h"

#include "belc/command/doc.h"
#include "belc/debugger/debugger.h"
#include "belc/system/output.h"
#include "rt/embed/process.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

typedef struct DebugRun {
    Debugger debugger; // first, so that open_console can find the rest
    Console console;
    Display display;
    const BelModule *program;
    FILE *commands; // or null for standard input
} DebugRun;

// A program that has begun to read from a pipe has its data there, and the user is at the terminal.
static void open_console(Debugger *debugger) {
    DebugRun *run = (DebugRun *)debugger;
    BelVM *vm = debugger->vm;
    bool has_read = bel_stream_of(vm->roots[BEL_ROOT_STDIN])->offset > 0;
    if (!run->commands && has_read && !isatty(STDIN_FILENO) && isatty(STDERR_FILENO))
        run->commands = fopen("/dev/tty", "re");
    console_open(&run->console, vm, run->commands ? run->commands : stdin, stderr);
}

static int debug_program(BelVM *vm, void *context) {
    DebugRun *run = context;
    BelInstance *instance = bel_module_link(vm, run->program);
    if (!instance)
        return !complain("this program is too large to debug");
    run->display.vm = vm;
    debugger_start(&run->debugger, &run->console, &run->display, answer_doc);
    run->debugger.open_console = open_console;
    debugger_turn(&run->debugger, true);
    if (isatty(run->commands ? fileno(run->commands) : STDIN_FILENO))
        debugger_catch_interrupts(&run->debugger);
    int status = debugger_conclude(&run->debugger, bel_module_run(vm, instance));
    signal(SIGINT, SIG_DFL);
    return status;
}

int run_with_debugger(const BelModule *program, const Arguments *arguments) {
    DebugRun run = {.program = program};
    if (arguments->commands && !(run.commands = fopen(arguments->commands, "re")))
        return !complain("cannot read %s: %s", arguments->commands, strerror(errno));
    int status =
        bel_run_process(program->flags, arguments->argc, arguments->argv, debug_program, &run);
    console_close(&run.console);
    display_free(&run.display);
    if (run.commands)
        fclose(run.commands);
    return status;
}
