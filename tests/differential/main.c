// differ: checks that random programs give the same output however belc runs them.
#include "tests/differential/shrink.h"

#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: differ BELC GRAMMAR [OPTION VALUE]...\n"
    "  --seed N      of the first batch; the next has N + 1 (default 1)\n"
    "  --programs N  stop after at least this many (default 1000)\n"
    "  --batch N     the most programs in one executable (default 200)\n"
    "  --failures N  stop after this many (default 3)\n"
    "  --modes LIST  what to compare with --exact (default eval,run,build,tier,stale)\n"
    "  --save DIR    where to save shrunk failures (default .)\n";

typedef struct Settings {
    long seed, programs, batch, failures;
    const char *modes, *save;
} Settings;

typedef struct Tally {
    long batches, failures;
    long programs[MODE_COUNT];
    long noted; // programs of which --explain names some part
} Tally;

static bool parse_option(Settings *settings, const char *option, const char *value) {
    const struct {
        const char *option;
        long *number;
        const char **text;
    } options[] = {{"--seed", &settings->seed, NULL},   {"--programs", &settings->programs, NULL},
                   {"--batch", &settings->batch, NULL}, {"--failures", &settings->failures, NULL},
                   {"--modes", NULL, &settings->modes}, {"--save", NULL, &settings->save}};
    for (size_t i = 0; value && i < sizeof options / sizeof options[0]; i++) {
        if (strcmp(option, options[i].option) != 0)
            continue;
        if (options[i].text)
            return (*options[i].text = value) != NULL;
        char *end;
        *options[i].number = strtol(value, &end, 10);
        return !*end && *options[i].number > 0;
    }
    return false;
}

static int count_noted(Arena *arena, const Batch *batch, const char *notes) {
    static const char file[] = "batch.bel:";
    bool *seen = NEW_ARRAY(arena, bool, batch->count);
    int count = 0;
    while ((notes = strstr(notes, file)) != NULL) {
        int program = atoi(notes += strlen(file)) - 2;
        if (program >= 0 && program < batch->count && !seen[program]) {
            seen[program] = true;
            count++;
        }
    }
    return count;
}

static void print_outcome(Mode mode, Outcome outcome) {
    printf("  %s, status %d:\n%.1000s\n", mode_names[mode], outcome.status, outcome.out);
    if (outcome.status != 0)
        printf("%.1000s\n", outcome.err);
}

static void report(const Harness *harness, const Settings *settings, const Batch *batch,
                   Mode mode) {
    const char *path =
        arena_format(harness->arena, "%s/failure-%lu.bel", settings->save, batch->seed);
    save_batch(harness, batch, path);
    printf("%s fails in the mode %s, with %s:\n%.4000s", path, mode_names[mode],
           describe_settings(harness, batch, mode),
           strchr(read_text(harness->arena, path), '\n') + 1);
    print_outcome(MODE_EXACT, run_batch(harness, batch, MODE_EXACT));
    if (mode != MODE_EXACT)
        print_outcome(mode, run_batch(harness, batch, mode));
    fflush(stdout);
}

static void check_batch(const Harness *harness, const Settings *settings, Batch *batch,
                        Tally *tally) {
    Outcome expected = run_batch(harness, batch, MODE_EXACT);
    tally->batches++;
    for (Mode mode = MODE_EXACT; mode < MODE_COUNT; mode++) {
        if (mode != MODE_EXACT && !strstr(settings->modes, mode_names[mode]))
            continue;
        Outcome outcome = mode == MODE_EXACT ? expected : run_batch(harness, batch, mode);
        tally->programs[mode] += batch->count;
        if (mode == MODE_RUN)
            tally->noted += count_noted(harness->arena, batch, outcome.err);
        int culprit = first_difference(batch, &expected, &outcome);
        if (culprit >= 0) {
            tally->failures++;
            shrink(harness, batch, mode, culprit);
            report(harness, settings, batch, mode);
            return;
        }
    }
}

static Tally check_batches(const Harness *harness, const Settings *settings) {
    Tally tally = {0};
    while (tally.programs[MODE_EXACT] < settings->programs && tally.failures < settings->failures) {
        Batch batch =
            generate_batch(harness->arena, harness->grammar,
                           (uint64_t)(settings->seed + tally.batches), (int)settings->batch);
        check_batch(harness, settings, &batch, &tally);
        arena_clear(harness->arena);
    }
    return tally;
}

static void print_tally(const Settings *settings, const Tally *tally) {
    printf("seeds %ld to %ld:", settings->seed, settings->seed + tally->batches - 1);
    for (Mode mode = MODE_EXACT; mode < MODE_COUNT; mode++)
        printf(" %ld %s,", tally->programs[mode], mode_names[mode]);
    printf(" %ld with a note, %ld failures\n", tally->noted, tally->failures);
}

int main(int argc, char **argv) {
    Settings settings = {1, 1000, 200, 3, "eval,run,build,tier,stale", "."};
    bool understood = argc >= 3;
    for (int i = 3; understood && i < argc; i += 2)
        understood = parse_option(&settings, argv[i], argv[i + 1]);
    if (!understood) {
        fputs(usage, stderr);
        return 2;
    }
    Arena lasting = {0};
    Arena arena = {0};
    const char *root = getenv("TMPDIR");
    char *directory = arena_format(&lasting, "%s/differ-XXXXXX", root && *root ? root : "/tmp");
    char *text = read_text(&lasting, argv[2]);
    Grammar grammar;
    if (text)
        grammar_parse(&lasting, &grammar, text);
    if (!text || !mkdtemp(directory)) {
        perror(text ? directory : argv[2]);
        arena_free(&lasting);
        return 2;
    }
    setenv("BELC_VERIFY", "1", 1);
    setenv("BEL_HEAP_MAX", "500M", 0);
    const Harness harness = {&arena, &grammar, argv[1], directory};
    Tally tally = check_batches(&harness, &settings);
    print_tally(&settings, &tally);
    remove_directory(&harness);
    arena_free(&arena);
    arena_free(&lasting);
    return tally.failures > 0;
}
