#include "tests/unit/support/terminal.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

enum { PATIENCE_MILLISECONDS = 120000, SCREEN_BYTES = 1 << 16 };

const char *await(Terminal *terminal, const char *text) {
    const char *start = terminal->screen + terminal->seen, *found;
    while (!(found = strstr(start, text))) {
        struct pollfd output = {.fd = terminal->fd, .events = POLLIN};
        ssize_t count = poll(&output, 1, PATIENCE_MILLISECONDS) == 1
                            ? read(terminal->fd, terminal->screen + terminal->length,
                                   SCREEN_BYTES - 1 - terminal->length)
                            : 0;
        if (count <= 0)
            kill(terminal->process, SIGKILL);
        cr_assert_gt(count, 0, "no `%s` in:\n%s", text, start);
        terminal->length += (size_t)count;
    }
    terminal->seen = (size_t)(found - terminal->screen) + strlen(text);
    return format_text("%.*s", (int)(found - start), start);
}

void type(const Terminal *terminal, const char *keys) {
    cr_assert_eq(write(terminal->fd, keys, strlen(keys)), (ssize_t)strlen(keys));
}

void ask(Terminal *terminal, const char *keys, const char *answer) {
    type(terminal, keys);
    await(terminal, format_text("\n%s\r\n", answer));
    await(terminal, "> ");
}

static _Noreturn void run_on(const char *device, const char *const *argv) {
    setsid();
    int fd = open(device, O_RDWR);
    for (int i = STDIN_FILENO; i <= STDERR_FILENO; i++)
        dup2(fd, i);
    signal(SIGINT, SIG_DFL);
    sigprocmask(SIG_SETMASK, &(sigset_t){0}, NULL);
    unsetenv("BELC_HISTORY");
    unsetenv("EDITRC");
    setenv("TERM", "xterm", 1);
    setenv("LC_ALL", "C", 1);
    setenv("NO_COLOR", "1", 1);
    setenv("HOME", scratch_directory(), 1);
    if (chdir(scratch_directory()) == 0)
        execvp(argv[0], (char *const *)argv);
    _exit(127);
}

Terminal open_terminal(const char *const *argv) {
    Terminal terminal = {posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC),
                         .screen = allocate_lasting(SCREEN_BYTES)};
    cr_assert(terminal.fd >= 0 && grantpt(terminal.fd) == 0 && unlockpt(terminal.fd) == 0);
    ioctl(terminal.fd, TIOCSWINSZ, &(struct winsize){.ws_row = 24, .ws_col = 80});
    const char *device = ptsname(terminal.fd);
    scratch_directory(); // which is made when first asked for
    cr_assert_geq(terminal.process = fork(), 0);
    if (terminal.process == 0)
        run_on(device, argv);
    return terminal;
}

Terminal open_repl(void) {
    Terminal terminal = open_terminal(WORDS(belc_path()));
    await(&terminal, "Ctrl-D");
    await(&terminal, "> ");
    return terminal;
}

void await_exit(Terminal *terminal, int status) {
    int outcome;
    cr_assert_eq(waitpid(terminal->process, &outcome, 0), terminal->process);
    cr_expect(WIFEXITED(outcome) && WEXITSTATUS(outcome) == status, "it ended with %#x", outcome);
    struct termios modes;
    cr_assert_eq(tcgetattr(terminal->fd, &modes), 0);
    cr_expect(modes.c_lflag & ECHO && modes.c_lflag & ICANON, "the terminal was left raw");
    close(terminal->fd);
}

void leave_repl(Terminal *terminal) {
    type(terminal, "\x04");
    await_exit(terminal, 0);
}
