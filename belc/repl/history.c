#include "belc/repl/history.h"

#include "belc/system/output.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

// The file is cut back to this many once it has twice as many.
enum { KEPT_ENTRIES = 5000, PRIVATE = S_IRUSR | S_IWUSR };

// Returns a descriptor that holds the lock, or -1. While this waits for the lock, another REPL may
// replace the file with a shorter one.
static int open_locked(const char *path, struct stat *status) {
    for (;;) {
        int fd = open(path, O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, PRIVATE);
        if (fd < 0)
            return -1;
        flock(fd, LOCK_EX);
        if (fstat(fd, status) == 0 && (status->st_nlink > 0 || access(path, F_OK) != 0))
            return fd;
        close(fd);
    }
}

// Drops so many of the lines that follow the header.
static void drop_oldest(const char *path, int count) {
    char real[PATH_MAX];
    BelBuffer text = {0};
    if (realpath(path, real) && bel_buffer_add_file(&text, real) == 0 && text.length > 0) {
        char *header_end = strchrnul(text.bytes, '\n'), *rest = header_end;
        for (; count > 0 && *rest; count--)
            rest = strchrnul(rest + 1, '\n');
        size_t length = text.length - (size_t)(rest - text.bytes);
        memmove(header_end, rest, length);
        replace_file(real, text.bytes, (size_t)(header_end - text.bytes) + length, PRIVATE);
    }
    bel_buffer_free(&text);
}

// Returns false if the file is not one to add to.
static bool load(const SavedHistory *history) {
    struct stat status;
    if (stat(history->path, &status) != 0)
        return true;
    if (!S_ISREG(status.st_mode))
        return false;
    int fd = open_locked(history->path, &status);
    int count = history->libedit->history(history->entries, &(HistEvent){0}, H_LOAD, history->path);
    if (fd < 0)
        return false;
    if (count > 2 * KEPT_ENTRIES)
        drop_oldest(history->path, count - KEPT_ENTRIES);
    close(fd);
    return count >= 0 || status.st_size == 0 ||
           complain("%s is not a history file, so it is left alone", history->path);
}

bool open_history(SavedHistory *history, const Libedit *libedit) {
    *history = (SavedHistory){.libedit = libedit, .entries = libedit->history_init()};
    if (!history->entries)
        return false;
    libedit->history(history->entries, &(HistEvent){0}, H_SETSIZE, KEPT_ENTRIES);
    libedit->history(history->entries, &(HistEvent){0}, H_SETUNIQUE, 1);
    const char *path = getenv("BELC_HISTORY");
    const char *home = getenv("HOME");
    if (path || (home && *home))
        snprintf(history->path, sizeof history->path, "%s%s", path ? path : home,
                 path ? "" : "/.belc_history");
    if (history->path[0] && !load(history))
        history->path[0] = '\0';
    return true;
}

// libedit writes its header only at the start of a file.
static void append(const SavedHistory *history, History *addition) {
    struct stat status;
    int fd = open_locked(history->path, &status);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "a");
    if (!file) {
        if (fd >= 0)
            close(fd);
        return;
    }
    char last;
    if (status.st_size > 0 && pread(fd, &last, 1, status.st_size - 1) == 1 && last != '\n')
        fputc('\n', file); // the last write was cut short
    fseek(file, 0, SEEK_END);
    history->libedit->history(addition, &(HistEvent){0}, H_SAVE_FP, file);
    fclose(file);
}

void add_to_history(SavedHistory *history, const char *entry) {
    const Libedit *libedit = history->libedit;
    bool is_new = libedit->history(history->entries, &(HistEvent){0}, H_ENTER, entry) > 0;
    History *addition = is_new && history->path[0] ? libedit->history_init() : NULL;
    if (!addition)
        return;
    libedit->history(addition, &(HistEvent){0}, H_SETSIZE, 1);
    libedit->history(addition, &(HistEvent){0}, H_ENTER, entry);
    append(history, addition);
    libedit->history_end(addition);
}

void close_history(SavedHistory *history) {
    if (history->entries)
        history->libedit->history_end(history->entries);
}
