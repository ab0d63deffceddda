// The natives of the module `process`. A child's input is a file in memory, so writing it never
// blocks. Its output and errors come through two pipes, which a thread waits on through one
// descriptor while other threads run.
#include "rt/core/native.h"
#include "rt/data/host.h"
#include "rt/import/standard.h"
#include "rt/io/fields.h"
#include "rt/io/saved_text.h"
#include "rt/io/system.h"
#include "rt/number/number.h"
#include "rt/platform/child.h"
#include "rt/platform/descriptor.h"
#include "rt/platform/kernel.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Indexes into a child's descriptors. The first three are its own ends, in the standard order.
enum { INPUT, OUTPUT_END, ERRORS_END, OUTPUT, ERRORS, WATCHER, DESCRIPTORS };

// The seconds between looks at a child that has closed its pipes and not yet ended.
#define SHORTEST_PAUSE 0.0001
#define LONGEST_PAUSE 0.02

typedef struct Child {
    BelChild process;
    int status;
    int fds[DESCRIPTORS];
    BelBuffer texts[2]; // from OUTPUT and ERRORS
    double pause;
} Child;

static void close_descriptor(Child *child, int which) {
    if (child->fds[which] >= 0)
        close(child->fds[which]);
    child->fds[which] = -1;
}

static void release(Child *child) {
    bel_child_kill(&child->process);
    for (int i = 0; i < DESCRIPTORS; i++)
        close_descriptor(child, i);
    bel_buffer_free(&child->texts[0]);
    bel_buffer_free(&child->texts[1]);
}

static void finalize(void *child) {
    if (child)
        release(child);
    free(child);
}

static const BelClass child_class = {"process", finalize};

static BelValue new_child(BelVM *vm) {
    BelValue object = bel_host_object(vm, &child_class, NULL);
    Child *child = bel_reallocate(vm, NULL, sizeof *child);
    *child = (Child){.fds = {-1, -1, -1, -1, -1, -1}, .pause = SHORTEST_PAUSE};
    bel_host_object_of(object)->data = child;
    return object;
}

static Child *child_argument(BelVM *vm, BelValue object) {
    if (bel_has_kind(object, BEL_KIND_HOST) && bel_host_object_of(object)->kind == &child_class)
        return bel_permit(vm, BEL_EFFECT_SYSTEM) ? bel_host_object_of(object)->data : NULL;
    bel_fail(vm, "mistype", "this needs a process", object);
    return NULL;
}

// Starting

// These arrays are in the heap, where nothing moves during a native and nothing leaks after it.
static void *temporary(BelVM *vm, size_t bytes) {
    return bel_fields(bel_new_source(vm, bytes).source);
}

// Makes an array for exec from a list of strings, with room for `spare` more. Returns null if it
// is not such a list.
static char **c_strings(BelVM *vm, BelValue list, size_t spare, const char *detail) {
    ptrdiff_t count = bel_list_length(vm, list);
    if (count < 0) {
        bel_fail(vm, "mistype", detail, list);
        return NULL;
    }
    size_t bytes = ((size_t)count + spare + 1) * sizeof(char *);
    char **strings = memset(temporary(vm, bytes), 0, bytes);
    for (ptrdiff_t i = 0; i < count; i++, list = bel_cdr(vm, list)) {
        const BelBuffer *text = bel_system_string(vm, bel_car(vm, list), detail);
        if (!text)
            return NULL;
        strings[i] = memcpy(temporary(vm, text->length + 1), text->bytes, text->length + 1);
    }
    return strings;
}

// The changes, each "NAME=value", and then the variables that they leave alone.
static char **changed_environment(BelVM *vm, BelValue changes) {
    size_t inherited = 0;
    while (environ && environ[inherited])
        inherited++;
    char **strings = c_strings(vm, changes, inherited, "a variable is a string with no NUL");
    if (!strings)
        return NULL;
    size_t changed = (size_t)bel_list_length(vm, changes), count = changed;
    for (size_t i = 0; i < inherited; i++) {
        size_t j = 0, length = strcspn(environ[i], "=") + 1;
        while (j < changed && strncmp(strings[j], environ[i], length) != 0)
            j++;
        if (j == changed)
            strings[count++] = environ[i];
    }
    return strings;
}

// Returns 0 or an errno.
static int open_descriptors(Child *child, const BelBuffer *input) {
    int *fds = child->fds;
    if ((fds[INPUT] = bel_make_memory_file("input")) < 0)
        return -fds[INPUT];
    if ((fds[WATCHER] = bel_make_watcher()) < 0)
        return -fds[WATCHER];
    int error = bel_write_quietly(fds[INPUT], input->bytes, input->length, NULL);
    lseek(fds[INPUT], 0, SEEK_SET);
    for (int i = 0, ends[2]; i < 2 && !error && !(error = bel_make_pipe(ends)); i++) {
        fds[OUTPUT + i] = ends[0];
        fds[OUTPUT_END + i] = ends[1];
        error = bel_start_watching(fds[WATCHER], ends[0]);
    }
    return error;
}

// Returns 0 or an errno.
static int spawn(Child *child, char **arguments, char **environment, const char *folder) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    for (int fd = 0; fd <= STDERR_FILENO && !error; fd++)
        error = posix_spawn_file_actions_adddup2(&actions, child->fds[INPUT + fd], fd);
    if (!error && *folder)
        error = posix_spawn_file_actions_addchdir_np(&actions, folder);
    if (!error)
        error = bel_child_start(&child->process,
                                &(BelProgram){arguments[0], arguments, environment, &actions});
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

// `command` starts with the folder to run in, or nil.
static BelValue start(BelVM *vm, BelValue object, BelValue command, BelValue input,
                      BelValue changes) {
    static const char detail[] = "a command's words and folder are strings with no NUL";
    Child *child = child_argument(vm, object);
    char **words = child ? c_strings(vm, command, 0, detail) : NULL;
    char **environment = words ? changed_environment(vm, changes) : NULL;
    const BelBuffer *text = environment ? bel_scratch_string(vm, input, "input is a string") : NULL;
    if (!text)
        return BEL_FAIL;
    if (!words[0] || !words[1])
        return bel_fail(vm, "mistype", "a command needs the name of a program", BEL_MISSING);
    release(child);
    bel_streams_drain(vm);
    int error = open_descriptors(child, text);
    if (!error)
        error = spawn(child, words + 1, environment, words[0]);
    for (int i = INPUT; i <= ERRORS_END; i++)
        close_descriptor(child, i);
    if (!error)
        return BEL_T;
    return bel_fail(vm, "io-error",
                    bel_format_detail(vm, "cannot run %s%s%s: %s", words[1],
                                      *words[0] ? " in " : "", words[0], bel_explain_errno(error)),
                    BEL_MISSING);
}

// Waiting

// Takes one block, so that a child that never stops writing leaves time for other threads.
static void read_pipe(BelVM *vm, Child *child, int which) {
    char block[1 << 14];
    BelBuffer *text = &child->texts[which - OUTPUT];
    ptrdiff_t count =
        child->fds[which] < 0 ? 0 : bel_read_ready(child->fds[which], block, sizeof block);
    if (count > 0) {
        bel_buffer_add(text, block, (size_t)count);
        bel_check_written(vm, text);
    } else if (child->fds[which] >= 0 && count != -EAGAIN) {
        bel_stop_watching(child->fds[WATCHER], child->fds[which]);
        close_descriptor(child, which);
    }
}

// Gives t if the child has ended and its pipes are closed. Otherwise it waits a while, for no more
// than `seconds` unless that is nil, and gives nil.
static BelValue advance(BelVM *vm, BelValue object, BelValue seconds) {
    Child *child = child_argument(vm, object);
    if (!child)
        return BEL_FAIL;
    read_pipe(vm, child, OUTPUT);
    read_pipe(vm, child, ERRORS);
    double most;
    if (child->fds[OUTPUT] >= 0 || child->fds[ERRORS] >= 0)
        return bel_request_wait(vm, child->fds[WATCHER],
                                bel_to_double(vm, seconds, &most) ? most : -1);
    int error = child->process.pid ? bel_child_wait(&child->process, false, &child->status) : 0;
    if (error == EAGAIN) {
        child->pause *= child->pause < LONGEST_PAUSE / 2 ? 2 : 1;
        return bel_request_wait(vm, -1, child->pause);
    }
    return error ? bel_fail(vm, "io-error", "a command's status is lost", BEL_MISSING) : BEL_T;
}

static BelValue captured(BelVM *vm, const BelBuffer *text, bool as_bytes) {
    if (text->length == 0)
        return BEL_NIL;
    const char *end = text->bytes + text->length;
    if (as_bytes) {
        BelBuffer *wide = bel_scratch_text(vm);
        for (const char *byte = text->bytes; byte < end; byte++)
            bel_buffer_add_char(wide, (unsigned char)*byte);
        bel_scratch_check(vm, wide);
        return bel_packed_string(vm, wide->bytes, wide->length);
    }
    const char *bad = bel_find_bad_utf8(text->bytes, end);
    if (bad == end)
        return bel_packed_string(vm, text->bytes, text->length);
    return bel_fail(vm, "bad-encoding",
                    bel_format_detail(vm, "byte %td of what a command printed is not UTF-8; use %s",
                                      bad - text->bytes + 1, "'bytes t to take it as it is"),
                    BEL_MISSING);
}

static BelValue result(BelVM *vm, BelValue object, BelValue bytes) {
    const Child *child = child_argument(vm, object);
    BelValue output = child ? captured(vm, &child->texts[0], bytes != BEL_NIL) : BEL_FAIL;
    BelValue errors =
        output == BEL_FAIL ? output : captured(vm, &child->texts[1], bytes != BEL_NIL);
    if (errors == BEL_FAIL)
        return BEL_FAIL;
    BelValue fields[] = {bel_symbol_named(vm, "status"), BEL_FIX(child->status),
                         bel_symbol_named(vm, "output"), output,
                         bel_symbol_named(vm, "errors"), errors};
    return bel_table_of_fields(vm, fields, sizeof fields / sizeof *fields / 2);
}

// Kills the child if it is still running.
static BelValue stop(BelVM *vm, BelValue object) {
    Child *child = child_argument(vm, object);
    if (!child)
        return BEL_FAIL;
    release(child);
    return BEL_NIL;
}

BEL_MODULE_NATIVES(process, BEL_IS_STRING_NATIVE, BEL_IS_LIST_NATIVE,
                   BEL_MODULE_NATIVE("%new-child", new_child, 0),
                   BEL_MODULE_NATIVE("%start", start, 4), BEL_MODULE_NATIVE("%advance", advance, 2),
                   BEL_MODULE_NATIVE("%result", result, 2), BEL_MODULE_NATIVE("%stop", stop, 1));
