// A host's signals, descriptors and forks.
#include "tests/unit/platform/host.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

TestSuite(host_signals, .init = open_guest, .fini = close_guest, .timeout = 120);

// Children

static void collect_children(int number) {
    (void)number;
    int error = errno;
    while (waitpid(-1, NULL, WNOHANG) > 0)
        continue;
    errno = error;
}

static void expect_statuses(void) {
    EXPECT_ANSWER("(list (sys \"exit 4\") (sys \"kill -9 $$\"))", "(4 137)");
    EXPECT_ANSWER("(import process) (let r (process/run '(\"sh\" \"-c\" \"cat; exit 3\") 'input "
                  "\"in\") (list r!status r!output))",
                  "(3 \"in\")");
    EXPECT_ANSWER("(process/run '(\"/no/such\"))",
                  "io-error: cannot run /no/such: No such file or directory");
    EXPECT_ANSWER("(eif e (process/run '(\"sleep\" \"1000\") 'timeout 1/100) e)", "timed-out");
    cr_expect_eq(waitpid(-1, NULL, WNOHANG), -1, "a child was left");
}

Test(host_signals, a_status_comes_back_however_sigchld_is_handled) {
    const struct sigaction actions[] = {{.sa_handler = SIG_DFL},
                                        {.sa_handler = SIG_IGN},
                                        {.sa_handler = SIG_DFL, .sa_flags = SA_NOCLDWAIT},
                                        {.sa_handler = collect_children}};
    for (size_t i = 0; i < sizeof actions / sizeof *actions; i++) {
        struct sigaction after;
        sigaction(SIGCHLD, &actions[i], NULL);
        expect_statuses();
        sigaction(SIGCHLD, NULL, &after);
        cr_expect_eq(after.sa_handler, actions[i].sa_handler);
    }
}

Test(host_signals, a_command_does_not_inherit_blocked_signals) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    signal(SIGPIPE, SIG_IGN);
    EXPECT_ANSWER("(list (sys \"kill -TERM $$\") (sys \"kill -PIPE $$\"))", "(143 141)");
}

Test(host_signals, a_command_inherits_none_of_the_vms_descriptors) {
    const char *list = format_text("(sys \"ls /proc/self/fd > %s\")", scratch_path("list"));
    EXPECT_ANSWER(list, "0");
    const char *before = read_file("list", NULL);
    signal(SIGCHLD, SIG_IGN);
    EXPECT_ANSWER("(set s (open \"/dev/null\" 'in) o2 (open \"/dev/null\" 'out)) t", "t");
    EXPECT_ANSWER(list, "0");
    cr_expect_str_eq(read_file("list", NULL), before);
}

Test(host_signals, commands_run_with_the_standard_descriptors_closed) {
    int saved = dup(STDERR_FILENO);
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        close(fd);
    signal(SIGCHLD, SIG_IGN);
    expect_statuses();
    EXPECT_ANSWER("(eif e (do (pr 1) (flush)) e)", "io-error");
    dup2(saved, STDERR_FILENO);
}

// Output

// Returns the end to read.
static int pipe_from_stdout(int flags) {
    int ends[2];
    cr_assert_eq(pipe(ends), 0);
    fflush(stdout);
    dup2(ends[1], STDOUT_FILENO);
    close(ends[1]);
    fcntl(STDOUT_FILENO, F_SETFL, flags);
    return ends[0];
}

static void *interrupt_soon(void *context) {
    usleep(50000);
    bel_interrupt(guest);
    return context;
}

static void expect_interrupted(const char *source) {
    pthread_t thread;
    pthread_create(&thread, NULL, interrupt_soon, NULL);
    cr_expect_eq(bel_eval(guest, "test", source, NULL), BEL_INTERRUPTED, "%s", source);
    pthread_join(thread, NULL);
    EXPECT_ANSWER("(+ 1 2)", "3");
}

Test(host_signals, an_interrupt_ends_a_write_to_a_full_pipe) {
    int input = pipe_from_stdout(0);
    expect_interrupted("(while t (pr \"0123456789\"))");
    expect_interrupted("(pr 1)");
    expect_interrupted("(eif e (do (pr 1) (flush)) (set caught t))");
    EXPECT_ANSWER("(eif e caught (car e))", "unboundb");
    static char block[1 << 20];
    cr_assert_gt(read(input, block, sizeof block), 0);
    EXPECT_ANSWER("(pr 'again) t", "t");
    cr_expect_eq(read(input, block, sizeof block), 5);
}

Test(host_signals, an_interrupt_ends_the_wait_for_a_named_pipe) {
    const char *path = scratch_path("pipe");
    cr_assert_eq(mkfifo(path, 0600), 0);
    expect_interrupted(format_text("(open \"%s\" 'out)", path));
    cr_assert_geq(open(path, O_RDONLY | O_NONBLOCK), 0);
    expect_interrupted(format_text("(to \"%s\" (while t (pr \"0123456789\")))", path));
}

Test(host_signals, an_interrupt_ends_a_command) {
    for (int ignores_children = 0; ignores_children < 2; ignores_children++) {
        signal(SIGCHLD, ignores_children ? SIG_IGN : SIG_DFL);
        expect_interrupted("(eif e (sys \"exec sleep 1000\") (set caught t))");
        EXPECT_ANSWER("(eif e caught (car e))", "unboundb");
        cr_expect_eq(waitpid(-1, NULL, WNOHANG), -1, "a child is left");
    }
}

Test(host_signals, a_failed_write_is_an_error_and_no_signal) {
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    close(pipe_from_stdout(0));
    EXPECT_ANSWER("(eif e (do (pr 1) (flush)) e)", "broken-pipe");
    const char *source = format_text("(eif e (to \"%s\" (pr 1234567)) e)", scratch_path("out"));
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, before.rlim_max});
    const char *result = guest_answer(source);
    setrlimit(RLIMIT_FSIZE, &before);
    cr_expect_str_eq(result, "io-error");
}

Test(host_signals, output_needs_no_descriptor_to_spare) {
    int input = pipe_from_stdout(0);
    struct rlimit before;
    getrlimit(RLIMIT_NOFILE, &before);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, before.rlim_max});
    BelStatus status = bel_eval(guest, "test", "(pr 123)", NULL);
    setrlimit(RLIMIT_NOFILE, &before);
    cr_assert_eq(status, BEL_OK);
    char block[8];
    cr_expect_eq(read(input, block, sizeof block), 3);
}

static void *count_slowly(void *fd) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    char block[8192];
    intptr_t total = 0;
    for (ssize_t count; usleep(200), (count = read(*(int *)fd, block, sizeof block)) > 0;)
        total += count;
    return (void *)total;
}

static void do_nothing(int number) {
    (void)number;
}

static void expect_whole_output(int flags) {
    int input = pipe_from_stdout(flags);
    pthread_t thread;
    pthread_create(&thread, NULL, count_slowly, &input);
    fputs("host", stdout);
    const char *result = guest_answer("(repeat 50000 (pr \"0123456789\")) (sys \"exit 2\")");
    close(STDOUT_FILENO);
    void *total;
    pthread_join(thread, &total);
    cr_expect_str_eq(result, "2");
    cr_expect_eq((intptr_t)total, 500004);
}

Test(host_signals, nothing_is_lost_on_a_non_blocking_pipe) {
    expect_whole_output(O_NONBLOCK);
}

Test(host_signals, nothing_is_lost_under_a_hail_of_signals) {
    bel_close(guest);
    guest = bel_open(BEL_NO_POLLING);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 300}, {0, 300}}, NULL);
    expect_whole_output(0);
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}

// Forks

static const char *answer_in_child(const char *source) {
    int ends[2];
    cr_assert_eq(pipe(ends), 0);
    pid_t child = fork();
    if (child == 0) {
        const char *text = guest_answer(source);
        _exit(write(ends[1], text, strlen(text)) < 0);
    }
    char *text = allocate_lasting(100);
    cr_assert_gt(read(ends[0], text, 99), 0);
    waitpid(child, NULL, 0);
    return text;
}

Test(host_signals, children_draw_their_own_random_numbers_unless_seeded) {
    const char *draw = "(rand (^w 2 100))";
    guest_answer(draw);
    const char *first = answer_in_child(draw), *second = answer_in_child(draw);
    cr_expect_str_neq(first, second);
    cr_expect_str_neq(first, guest_answer(draw));
    EXPECT_ANSWER("(seed 1) t", "t");
    first = answer_in_child(draw);
    EXPECT_ANSWER(draw, first);
}
