#include "belc/system/output.h"

#include "belc/emit/loader.h"
#include "belc/front/source.h"
#include "belc/system/signals.h"
#include "rt/platform/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool complain(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("belc: error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    return false;
}

bool flush_standard_output(void) {
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           complain("cannot write the output: %s", strerror(errno));
}

static bool is_open_as(int fd, const struct stat *file) {
    struct stat status;
    return fstat(fd, &status) == 0 && is_same_file(&status, file);
}

static bool is_source(const char *name, const struct stat *file) {
    struct stat status;
    return strcmp(name, "<stdin>") == 0 ? is_open_as(STDIN_FILENO, file)
                                        : stat(name, &status) == 0 && is_same_file(&status, file);
}

static bool has_suffix(const char *path, const char *suffix) {
    const char *dot = strrchr(path, '.');
    return dot && strcmp(dot, suffix) == 0;
}

bool output_is_allowed(const Program *program, const char *path) {
    struct stat output;
    bool is_standard = strcmp(path, "-") == 0;
    if ((is_standard ? fstat(STDOUT_FILENO, &output) : stat(path, &output)) != 0 ||
        !S_ISREG(output.st_mode))
        return true;
    for (int i = 0; i < program->source.files.count; i++)
        if (is_source(program->source.files.items[i].name, &output))
            return complain("the output %s would overwrite the source %s", path,
                            program->source.files.items[i].name);
    // The program may load it when it runs, or the command may have been `-o *.bel`.
    return !has_suffix(path, ".bel") || output.st_size == 0 ||
           complain("the output %s would overwrite Bel source", path);
}

static int write_and_close(int fd, const char *bytes, size_t length) {
    if (fd < 0)
        return -fd;
    int error = bel_write_all(fd, bytes, length, NULL);
    return close(fd) != 0 && !error ? errno : error;
}

static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

static int write_and_rename(const char *path, const char *bytes, size_t length, mode_t mode) {
    char temporary[PATH_MAX];
    if (snprintf(temporary, sizeof temporary, "%.*s.belc-XXXXXX", folder_length(path), path) >=
        (int)sizeof temporary)
        return ENAMETOOLONG;
    int fd = mkstemp(temporary);
    if (fd < 0)
        return errno;
    fchmod(fd, mode);
    int error = write_and_close(fd, bytes, length);
    if (!error && rename(temporary, path) != 0)
        error = errno;
    if (error)
        unlink(temporary);
    return error;
}

int replace_file(const char *path, const char *bytes, size_t length, mode_t mode) {
    HeldSignals signals = hold_signals();
    int error = write_and_rename(path, bytes, length, mode);
    release_signals(&signals);
    return error;
}

// A symbolic link stays one, even if what it names is not there yet.
static int replace_through_links(const char *path, const char *bytes, size_t length, mode_t mode) {
    enum { MOST_LINKS = 40 };
    Arena arena = {0};
    char target[PATH_MAX];
    int count = 0;
    for (ssize_t size; count < MOST_LINKS && (size = readlink(path, target, sizeof target)) > 0;
         count++)
        path = arena_format(&arena, "%.*s%.*s", target[0] == '/' ? 0 : folder_length(path), path,
                            (int)size, target);
    int error = count == MOST_LINKS ? ELOOP : replace_file(path, bytes, length, mode);
    arena_free(&arena);
    return error;
}

// Whoever could read the old file can read the new one, and nobody else.
static mode_t choose_mode(const struct stat *old, bool executable) {
    mode_t mask = umask(0);
    umask(mask);
    mode_t mode = 0666 & (old ? old->st_mode : ~mask);
    return executable ? mode | (mode & 0444) >> 2 : mode;
}

bool write_output(const char *path, const char *bytes, size_t length, bool executable) {
    struct stat status;
    bool is_standard = strcmp(path, "-") == 0;
    bool exists = !is_standard && stat(path, &status) == 0;
    int error;
    if (is_standard || (exists && is_open_as(STDOUT_FILENO, &status)))
        error = bel_write_all(STDOUT_FILENO, bytes, length, NULL);
    else if (exists && !S_ISREG(status.st_mode))
        error = write_and_close(bel_open_descriptor(path, O_WRONLY, 0, NULL), bytes, length);
    else
        error = replace_through_links(path, bytes, length,
                                      choose_mode(exists ? &status : NULL, executable));
    return !error ||
           complain("cannot write %s: %s", is_standard ? "the output" : path, strerror(error));
}

// A module's files may be named by default, and its host may well have some of the same names.
static bool holds_no_other_c(const char *path) {
    static const char heading[] = "// Generated by belc.";
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0)
        return true;
    BelBuffer text = {0};
    int error = bel_buffer_add_file(&text, path);
    bool is_ours = !error && strncmp(text.bytes, heading, strlen(heading)) == 0;
    bel_buffer_free(&text);
    if (error)
        return complain("cannot read %s: %s", path, strerror(error));
    return is_ours || complain("the module would overwrite %s, which belc did not write; "
                               "remove it, or choose another name with -o",
                               path);
}

static const char *header_beside(const Program *program, const char *path) {
    return arena_format(program->arena, "%.*sh", (int)strlen(path) - 1, path);
}

bool module_is_allowed(const Program *program, const char *path) {
    if (!has_suffix(path, ".c"))
        return complain("a module's output must end in .c, and %s does not", path);
    const char *header = header_beside(program, path);
    return output_is_allowed(program, path) && output_is_allowed(program, header) &&
           holds_no_other_c(path) && holds_no_other_c(header);
}

bool write_module_header(const Program *program, const char *path) {
    BelBuffer header = {0};
    module_write_header(program->options.module, &header);
    bool written = (!header.failed || complain("out of memory")) &&
                   write_output(header_beside(program, path), header.bytes, header.length, false);
    bel_buffer_free(&header);
    return written;
}

// Make has no escape for = or ;, but looks for them before it calls functions. It takes % for a
// pattern only in a target, and | for a separator only among prerequisites.
static void add_make_name(BelBuffer *text, const char *name, bool is_target) {
    for (name += strncmp(name, "./", 2) == 0 ? 2 : 0; *name; name++) {
        if (*name == '=' || *name == ';')
            bel_buffer_add_text(text, *name == '=' ? "$(strip =)" : "$(strip \\;)");
        else if (strchr(" \t#:$*?[", *name) || *name == (is_target ? '%' : '|'))
            bel_buffer_format(text, "%c%c", *name == '$' ? '$' : '\\', *name);
        else
            bel_buffer_add(text, name, 1);
    }
}

// Each source also gets an empty rule, so that make goes on when one has been removed.
static void add_rules(const Program *program, const char *target, BelBuffer *text) {
    BelBuffer empty_rules = {0};
    add_make_name(text, target, true);
    bel_buffer_add_text(text, ":");
    for (int i = 0; i < program->source.files.count; i++) {
        const char *name = program->source.files.items[i].name;
        if (access(name, F_OK) != 0 || strchr(name, '\n'))
            continue;
        bel_buffer_add_text(text, " ");
        add_make_name(text, name, false);
        add_make_name(&empty_rules, name, true);
        bel_buffer_add_text(&empty_rules, ":\n");
    }
    bel_buffer_format(text, "\n%s", empty_rules.length ? empty_rules.bytes : "");
    text->failed |= empty_rules.failed;
    bel_buffer_free(&empty_rules);
}

static const char *dependencies_beside(const Program *program, const char *target) {
    const char *name = target + folder_length(target);
    const char *dot = strrchr(name, '.');
    size_t stem =
        dot && dot > name && strcmp(dot, ".d") != 0 ? (size_t)(dot - target) : strlen(target);
    return arena_format(program->arena, "%.*s.d", (int)stem, target);
}

bool write_dependencies(const Program *program, const char *target, const char *path) {
    path = path ? path : dependencies_beside(program, target);
    if (strcmp(path, target) == 0)
        return complain("the dependencies and the output cannot both go to %s", path);
    BelBuffer text = {0};
    add_rules(program, target, &text);
    bool written = (!text.failed || complain("out of memory")) &&
                   output_is_allowed(program, path) &&
                   write_output(path, text.bytes, text.length, false);
    bel_buffer_free(&text);
    return written;
}
