#include "tests/differential/modes.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

// The limit on time is on the processor's, so that a busy machine makes no test fail.
enum { RUN_SECONDS = 20, BUILD_SECONDS = 300, STUCK_SECONDS = 1800, FILE_BYTES = 1 << 28 };

const char *const mode_names[MODE_COUNT] = {"exact", "eval", "run", "build", "tier", "stale"};

// Variables to add to the environment of a command.
typedef struct Switches {
    int count;
    struct {
        const char *name, *value;
    } items[3];
} Switches;

static const char *path_of(const Harness *harness, const char *name) {
    return arena_format(harness->arena, "%s/%s", harness->directory, name);
}

static bool has(const Harness *harness, const Batch *batch, const char *feature) {
    return batch->features & grammar_feature(harness->grammar, feature);
}

static void fail(const char *what) {
    perror(what);
    exit(2);
}

char *read_text(Arena *arena, const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    char *text = size < 0 ? NULL : arena_allocate(arena, (size_t)size + 1);
    rewind(file);
    if (text && fread(text, 1, (size_t)size, file) != (size_t)size)
        text = NULL;
    fclose(file);
    return text;
}

void save_batch(const Harness *harness, const Batch *batch, const char *path) {
    FILE *file = fopen(path, "w");
    if (!file)
        fail(path);
    write_batch(file, harness->grammar, batch);
    if (fclose(file) != 0)
        fail(path);
}

static void save_text(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    if (!file || fputs(text, file) < 0 || fclose(file) != 0)
        fail(path);
}

void remove_directory(const Harness *harness) {
    static const char *const files[] = {"batch.bel", "eval.bel", "batch", "out", "err"};
    for (size_t i = 0; i < sizeof files / sizeof files[0]; i++)
        unlink(path_of(harness, files[i]));
    rmdir(harness->directory);
}

static void limit(int resource, rlim_t value) {
    setrlimit(resource, &(struct rlimit){value, value});
}

static void redirect(int descriptor, const char *path, int flags) {
    int opened = open(path, flags, 0600);
    if (opened < 0 || dup2(opened, descriptor) < 0)
        _exit(127);
}

static Outcome execute(const Harness *harness, const char *const *argv, int seconds,
                       const Switches *switches) {
    const char *out = path_of(harness, "out");
    const char *err = path_of(harness, "err");
    pid_t child = fork();
    if (child == 0) {
        redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
        redirect(STDOUT_FILENO, out, O_WRONLY | O_CREAT | O_TRUNC);
        redirect(STDERR_FILENO, err, O_WRONLY | O_CREAT | O_TRUNC);
        limit(RLIMIT_CPU, (rlim_t)seconds);
        limit(RLIMIT_FSIZE, FILE_BYTES);
        limit(RLIMIT_CORE, 0);
        alarm(STUCK_SECONDS);
        for (int i = 0; i < switches->count; i++)
            setenv(switches->items[i].name, switches->items[i].value, 1);
        execv(argv[0], (char *const *)argv);
        perror(argv[0]);
        _exit(127);
    }
    int status;
    if (child < 0 || waitpid(child, &status, 0) < 0)
        fail(argv[0]);
    Outcome outcome = {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                       read_text(harness->arena, out), read_text(harness->arena, err)};
    if (!outcome.out || !outcome.err)
        fail(harness->directory);
    return outcome;
}

static const char *optimisation(const Harness *harness, const Batch *batch) {
    return has(harness, batch, "O2") ? "-O2" : has(harness, batch, "O1") ? "-O1" : "-O0";
}

static bool stresses_collector(const Harness *harness, const Batch *batch, Mode mode) {
    return has(harness, batch, "stress") && mode != MODE_EXACT && mode != MODE_EVAL;
}

static void add_switch(Switches *switches, const char *name, const char *value) {
    switches->items[switches->count].name = name;
    switches->items[switches->count++].value = value;
}

static Switches choose_switches(const Harness *harness, const Batch *batch, Mode mode) {
    static const char *const calls_until_hot[] = {"0", "1", "3"};
    Switches switches = {0};
    if (stresses_collector(harness, batch, mode))
        add_switch(&switches, "BEL_GC_STRESS", "1");
    if (mode == MODE_TIER || mode == MODE_STALE)
        add_switch(&switches, "BEL_HOT", calls_until_hot[batch->seed % 3]);
    if (mode == MODE_STALE || (mode == MODE_TIER && has(harness, batch, "gate-stress")))
        add_switch(&switches, "BEL_GATE_STRESS", arena_format(harness->arena, "%lu", batch->seed));
    return switches;
}

const char *describe_settings(const Harness *harness, const Batch *batch, Mode mode) {
    Switches switches = choose_switches(harness, batch, mode);
    const char *text = arena_format(harness->arena, "CFLAGS=%s", optimisation(harness, batch));
    for (int i = 0; i < switches.count; i++)
        text = arena_format(harness->arena, "%s %s=%s", text, switches.items[i].name,
                            switches.items[i].value);
    return arena_format(harness->arena, "%s%s", text,
                        has(harness, batch, "float-option") ? " --float" : "");
}

Outcome run_batch(const Harness *harness, const Batch *batch, Mode mode) {
    const char *source = path_of(harness, "batch.bel");
    const char *executable = path_of(harness, "batch");
    save_batch(harness, batch, source);
    setenv("CFLAGS", optimisation(harness, batch), 1);
    const char *argv[8] = {harness->belc, mode == MODE_BUILD ? "build" : "run"};
    int count = 2;
    if (has(harness, batch, "float-option"))
        argv[count++] = "--float";
    if (mode == MODE_EVAL || mode == MODE_TIER) {
        argv[count] = path_of(harness, "eval.bel");
        save_text(argv[count++], "(each form (from (car argv) (readall)) (eval form))\n");
    } else if (mode == MODE_BUILD) {
        argv[count++] = "-o";
        argv[count++] = executable;
    } else {
        argv[count++] = mode == MODE_EXACT ? "--exact" : "--explain";
    }
    argv[count] = source;
    Switches switches = choose_switches(harness, batch, mode);
    int seconds = stresses_collector(harness, batch, mode) ? BUILD_SECONDS : RUN_SECONDS;
    if (mode != MODE_BUILD)
        return execute(harness, argv, seconds, &switches);
    Outcome built = execute(harness, argv, BUILD_SECONDS, &(Switches){0});
    return built.status != 0
               ? built
               : execute(harness, (const char *[]){executable, NULL}, seconds, &switches);
}

int first_difference(const Batch *batch, const Outcome *expected, const Outcome *outcome) {
    int line = 0;
    size_t i = 0;
    for (; outcome->out[i] && outcome->out[i] == expected->out[i]; i++)
        line += outcome->out[i] == '\n';
    if (outcome->out[i] == expected->out[i] && outcome->status == 0 && line == batch->count)
        return -1;
    return line < batch->count ? line : batch->count - 1;
}
