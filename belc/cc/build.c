#include "belc/cc/build.h"

#include "belc/system/output.h"
#include "rt/platform/child.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

bool build_open(Build *build, Arena *arena, ProgressLine progress) {
    const char *root = getenv("TMPDIR");
    char *folder = arena_format(arena, "%s/belc-XXXXXX", root && *root == '/' ? root : "/tmp");
    *build = (Build){.arena = arena,
                     .folder = folder,
                     .signals = hold_signals(),
                     .umask = umask(S_IRWXG | S_IRWXO),
                     .progress = progress};
    if (mkdtemp(folder))
        return true;
    complain("cannot make a temporary folder %s: %s", folder, strerror(errno));
    umask(build->umask);
    release_signals(&build->signals);
    return false;
}

static int remove_file(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

void build_close(Build *build) {
    progress_erase(&build->progress);
    nftw(build->folder, remove_file, 4, FTW_DEPTH | FTW_PHYS);
    umask(build->umask);
    release_signals(&build->signals);
}

const char *private_path(const Build *build, const char *name) {
    return arena_format(build->arena, "%s/%s", build->folder, name);
}

// Returns whether this is the first failure, and so is to be reported.
static bool fail(Build *build) {
    bool is_news = !build->failed && !is_interrupted(&build->signals);
    build->failed = true;
    progress_erase(&build->progress);
    return is_news;
}

const char *write_private(Build *build, const char *name, const char *bytes, size_t length) {
    const char *path = private_path(build, name);
    int error = replace_file(path, bytes, length, S_IRUSR | S_IWUSR);
    if (error && fail(build))
        complain("cannot write %s: %s", path, strerror(error));
    return error ? NULL : path;
}

// The compiler's own temporary files go in the private folder, so that they are removed with it.
static char **compiler_environment(const Build *build) {
    Words variables = {0};
    add_word(build->arena, &variables, arena_format(build->arena, "TMPDIR=%s", build->folder));
    for (char **variable = environ; *variable; variable++)
        if (strncmp(*variable, "TMPDIR=", strlen("TMPDIR=")) != 0)
            add_word(build->arena, &variables, *variable);
    add_word(build->arena, &variables, NULL);
    return (char **)variables.items;
}

void start_job(Build *build, Words *command, int job) {
    add_word(build->arena, command, NULL);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
        if (build->failed || fcntl(fd, F_GETFD) < 0)
            posix_spawn_file_actions_addopen(&actions, fd, "/dev/null", O_WRONLY, 0);
    pid_t process;
    BelProgram program = {command->items[0], (char **)command->items, compiler_environment(build),
                          &actions};
    int error = bel_start_program(&program, &process);
    posix_spawn_file_actions_destroy(&actions);
    if (!error) {
        build->processes[build->running] = process;
        build->jobs[build->running++] = job;
    } else if (fail(build)) {
        complain("cannot run the C compiler %s: %s; install one, or set CC", command->items[0],
                 strerror(error));
    }
}

void start_compiling(Build *build, const Words *compiler, const char *source, const char *object,
                     int job) {
    Words command = {0};
    for (int i = 0; i < compiler->count; i++)
        add_word(build->arena, &command, compiler->items[i]);
    add_word(build->arena, &command, "-c");
    add_word(build->arena, &command, source);
    add_word(build->arena, &command, "-o");
    add_word(build->arena, &command, object);
    start_job(build, &command, job);
}

static bool has_succeeded(Build *build, int status) {
    if (WIFEXITED(status) && WEXITSTATUS(status) == 0 && !is_interrupted(&build->signals))
        return true;
    if (!fail(build))
        return false;
    if (WIFSIGNALED(status))
        return complain("the C compiler was ended by a signal: %s", strsignal(WTERMSIG(status)));
    return complain("the C compiler failed");
}

int finish_job(Build *build, const char *activity) {
    int status, index;
    do {
        if (!build->failed)
            progress_show(&build->progress, activity);
        index = await_children(&build->signals, build->processes, build->running, &status);
    } while (index == build->running);
    if (index < 0) {
        int error = errno;
        build->running = 0;
        if (fail(build))
            complain("lost the C compiler: %s", strerror(error));
        return -1;
    }
    int job = build->jobs[index];
    build->running--;
    build->processes[index] = build->processes[build->running];
    build->jobs[index] = build->jobs[build->running];
    return has_succeeded(build, status) ? job : -1;
}
