#include "belc/command/output.h"

#include "belc/command/signals.h"
#include "belc/foreign.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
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

bool output_is_allowed(const Program *program, const char *path) {
    struct stat output;
    struct stat input;
    if (strcmp(path, "-") == 0 || stat(path, &output) != 0 || !S_ISREG(output.st_mode))
        return true;
    for (int i = 0; i < program->files.count; i++)
        if (stat(program->files.items[i].name, &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            return complain("the output %s would overwrite the source %s", path,
                            program->files.items[i].name);
    return true;
}

int write_all(int fd, const char *bytes, size_t length) {
    while (length > 0) {
        ssize_t written = write(fd, bytes, length);
        if (written < 0 && errno != EINTR)
            return errno;
        if (written > 0) {
            bytes += written;
            length -= (size_t)written;
        }
    }
    return 0;
}

static int write_and_close(int fd, const char *bytes, size_t length) {
    if (fd < 0)
        return errno;
    int error = write_all(fd, bytes, length);
    return close(fd) != 0 && !error ? errno : error;
}

static int write_and_rename(const char *path, const char *bytes, size_t length, mode_t mode) {
    char target[PATH_MAX];
    char temporary[PATH_MAX + 32];
    if (realpath(path, target)) // so that a symbolic link stays one
        path = target;
    const char *slash = strrchr(path, '/');
    if (snprintf(temporary, sizeof temporary, "%.*s.belc-XXXXXX",
                 slash ? (int)(slash + 1 - path) : 0, path) >= (int)sizeof temporary)
        return ENAMETOOLONG;
    int fd = mkstemp(temporary);
    if (fd < 0)
        return errno;
    mode_t mask = umask(0);
    umask(mask);
    fchmod(fd, mode & ~mask);
    int error = write_and_close(fd, bytes, length);
    if (!error && rename(temporary, path) != 0)
        error = errno;
    if (error)
        unlink(temporary);
    return error;
}

int replace_file(const char *path, const char *bytes, size_t length, mode_t mode) {
    HeldSignals signals = hold_signals();
    void (*on_size_limit)(int) = signal(SIGXFSZ, SIG_IGN);
    int error = write_and_rename(path, bytes, length, mode);
    signal(SIGXFSZ, on_size_limit);
    release_signals(&signals);
    return error;
}

bool write_output(const char *path, const char *bytes, size_t length, bool executable) {
    struct stat status;
    int error;
    if (strcmp(path, "-") == 0)
        error = write_all(STDOUT_FILENO, bytes, length);
    else if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        error = write_and_close(open(path, O_WRONLY | O_CLOEXEC), bytes, length);
    else
        error = replace_file(path, bytes, length, executable ? 0777 : 0666);
    return !error || complain("cannot write %s: %s", strcmp(path, "-") ? path : "the output",
                              strerror(error));
}

bool write_module_files(Program *program, const BelBuffer *text, const char *path) {
    const char *name = program->options.module;
    if (strcmp(path, "-") == 0)
        return write_output(path, text->bytes, text->length, false);
    const char *dot = strrchr(path, '.');
    if (!dot || strcmp(dot, ".c") != 0)
        return complain("a module's output must end in .c, and %s does not", path);
    const char *header_path = arena_format(program->arena, "%.*s.h", (int)(dot - path), path);
    BelBuffer header = {0};
    module_write_header(name, &header);
    bool written = (!header.failed || complain("out of memory")) &&
                   output_is_allowed(program, path) && output_is_allowed(program, header_path) &&
                   write_output(header_path, header.bytes, header.length, false) &&
                   write_output(path, text->bytes, text->length, false);
    bel_buffer_free(&header);
    return written;
}

static void add_make_name(BelBuffer *text, const char *name) {
    for (name += strncmp(name, "./", 2) == 0 ? 2 : 0; *name; name++) {
        if (strchr(" \t#:$", *name))
            bel_buffer_add_text(text, *name == '$' ? "$" : "\\");
        bel_buffer_add(text, name, 1);
    }
}

// Each source also gets an empty rule, so that make goes on when one has been removed.
static void add_rules(const Program *program, const char *target, BelBuffer *text) {
    BelBuffer empty_rules = {0};
    add_make_name(text, target);
    bel_buffer_add_text(text, ":");
    for (int i = 0; i < program->files.count; i++) {
        const char *name = program->files.items[i].name;
        if (access(name, F_OK) != 0 || strchr(name, '\n'))
            continue;
        bel_buffer_add_text(text, " ");
        add_make_name(text, name);
        add_make_name(&empty_rules, name);
        bel_buffer_add_text(&empty_rules, ":\n");
    }
    bel_buffer_format(text, "\n%s", empty_rules.length ? empty_rules.bytes : "");
    text->failed |= empty_rules.failed;
    bel_buffer_free(&empty_rules);
}

bool write_dependencies(const Program *program, const char *target) {
    const char *slash = strrchr(target, '/');
    const char *name = slash ? slash + 1 : target;
    const char *dot = strrchr(name, '.');
    size_t stem =
        dot && dot > name && strcmp(dot, ".d") != 0 ? (size_t)(dot - target) : strlen(target);
    const char *path = arena_format(program->arena, "%.*s.d", (int)stem, target);
    BelBuffer text = {0};
    add_rules(program, target, &text);
    bool written = (!text.failed || complain("out of memory")) &&
                   output_is_allowed(program, path) &&
                   write_output(path, text.bytes, text.length, false);
    bel_buffer_free(&text);
    return written;
}
