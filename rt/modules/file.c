// The natives of the module `file`. Each gets its path from path_argument, which is where a sandbox
// is refused.
#include "rt/core/native.h"
#include "rt/import/standard.h"
#include "rt/io/fields.h"
#include "rt/io/saved_text.h"
#include "rt/io/system.h"
#include "rt/number/rational.h"
#include "rt/platform/descriptor.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

typedef char Path[PATH_MAX];

enum { PERMISSIONS = 0777, MODE_BITS = 07777 };

// Reports errno.
static BelValue fail(BelVM *vm, const char *action, const char *path) {
    const char *detail =
        bel_format_detail(vm, "cannot %s %s: %s", action, path, bel_explain_errno(errno));
    return bel_fail(vm, "io-error", detail, BEL_MISSING);
}

static bool path_argument(BelVM *vm, BelValue string, Path path) {
    const BelBuffer *text = bel_system_string(vm, string, "a path is a string with no NUL");
    if (!text || !bel_permit(vm, BEL_EFFECT_SYSTEM))
        return false;
    if (text->length == 0 || text->length >= PATH_MAX) {
        bel_fail(vm, "mistype", "a path cannot be empty, or longer than the system allows", string);
        return false;
    }
    memcpy(path, text->bytes, text->length + 1);
    // The program may have written to this file through a stream that is still open.
    bel_streams_drain(vm);
    return true;
}

// Text

static BelValue take_text(BelVM *vm, BelValue stream) {
    BelGathered text;
    if (!bel_gathered_from_stream(vm, stream, &text))
        return BEL_FAIL;
    BelValue string = bel_gathered_string(&text, text.start, text.end);
    if (string != BEL_FAIL)
        bel_gathered_consume(&text, text.end);
    return string;
}

static BelValue take_lines(BelVM *vm, BelValue stream) {
    BelGathered text;
    if (!bel_gathered_from_stream(vm, stream, &text))
        return BEL_FAIL;
    BelListBuilder lines = BEL_LIST_BUILDER;
    for (const char *start = text.start, *end; start < text.end; start = end) {
        for (end = start; end < text.end && *end != '\n' && *end != '\r';)
            end++;
        BelValue line = bel_gathered_string(&text, start, end);
        if (line == BEL_FAIL)
            return BEL_FAIL;
        bel_list_add(vm, &lines, line);
        end += end < text.end && *end == '\r';
        end += end < text.end && *end == '\n';
    }
    bel_gathered_consume(&text, text.end);
    return lines.head;
}

// Looking

static BelValue kind_of(BelVM *vm, mode_t mode) {
    return bel_symbol_named(vm, S_ISREG(mode)   ? "file"
                                : S_ISDIR(mode) ? "folder"
                                : S_ISLNK(mode) ? "link"
                                                : "other");
}

// Gives nil if there is nothing at the path.
static BelValue find_kind(BelVM *vm, BelValue string, BelValue follow) {
    Path path;
    struct stat status;
    if (string == BEL_NIL)
        return BEL_NIL;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    if (fstatat(AT_FDCWD, path, &status, follow == BEL_NIL ? AT_SYMLINK_NOFOLLOW : 0) == 0)
        return kind_of(vm, status.st_mode);
    bool is_absent = errno == ENOENT || errno == ENOTDIR || errno == ELOOP;
    return is_absent ? BEL_NIL : fail(vm, "look at", path);
}

static BelValue describe(BelVM *vm, BelValue string) {
    Path path;
    struct stat status;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    if (stat(path, &status) != 0)
        return fail(vm, "look at", path);
    BelValue part = bel_rational_divide(vm, BEL_FIX(status.st_mtim.tv_nsec), BEL_FIX(1000000000));
    BelValue modified = bel_rational_add(vm, bel_integer(vm, status.st_mtim.tv_sec), part);
    BelValue fields[] = {bel_symbol_named(vm, "kind"),     kind_of(vm, status.st_mode),
                         bel_symbol_named(vm, "size"),     bel_integer(vm, status.st_size),
                         bel_symbol_named(vm, "modified"), modified,
                         bel_symbol_named(vm, "mode"),     BEL_FIX(status.st_mode & MODE_BITS)};
    return bel_table_of_fields(vm, fields, sizeof fields / sizeof *fields / 2);
}

// The names are copied out first, so that the folder is closed before anything can fail.
static BelValue list_folder(BelVM *vm, BelValue string) {
    Path path;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    DIR *folder = opendir(path);
    if (!folder)
        return fail(vm, "list", path);
    BelBuffer *names = bel_scratch_text(vm);
    for (const struct dirent *entry; errno = 0, (entry = readdir(folder));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            bel_buffer_add(names, entry->d_name, strlen(entry->d_name) + 1);
    BelValue list = errno ? fail(vm, "list", path) : BEL_NIL;
    closedir(folder);
    bel_scratch_check(vm, names);
    for (size_t i = 0; list != BEL_FAIL && i < names->length; i += strlen(names->bytes + i) + 1)
        list = bel_cons(vm, bel_string_from_system(vm, names->bytes + i), list);
    return list;
}

static BelValue resolve(BelVM *vm, BelValue string) {
    Path path, real;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    return realpath(path, real) ? bel_string_from_system(vm, real) : fail(vm, "resolve", path);
}

// Changing

static BelValue make_folder(BelVM *vm, BelValue string) {
    Path path;
    struct stat status;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    if (mkdir(path, 0777) == 0 ||
        (errno == EEXIST && stat(path, &status) == 0 && S_ISDIR(status.st_mode)))
        return string;
    return fail(vm, "make the folder", path);
}

static BelValue remove_path(BelVM *vm, BelValue string) {
    Path path;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    return remove(path) == 0 ? string : fail(vm, "remove", path);
}

static BelValue rename_path(BelVM *vm, BelValue old, BelValue new) {
    Path from, to;
    if (!path_argument(vm, old, from) || !path_argument(vm, new, to))
        return BEL_FAIL;
    if (rename(from, to) == 0)
        return new;
    const char *detail =
        bel_format_detail(vm, "cannot rename %s to %s: %s", from, to, bel_explain_errno(errno));
    return bel_fail(vm, "io-error", detail, BEL_MISSING);
}

// Opens a file for output at its end.
static BelValue open_at_end(BelVM *vm, BelValue string) {
    Path path;
    return path_argument(vm, string, path) ? bel_open_to_append(vm, path) : BEL_FAIL;
}

// Returns a descriptor, or -1 with errno set.
static int open_to_write(const char *path, int flags, mode_t mode) {
    int fd = bel_open_descriptor(path, O_WRONLY | flags, mode, NULL);
    errno = fd < 0 ? -fd : errno;
    return fd < 0 ? -1 : fd;
}

static bool make_empty(const char *path, mode_t mode) {
    if (S_ISDIR(mode))
        return mkdir(path, mode & MODE_BITS) == 0;
    int fd = open_to_write(path, O_CREAT | O_EXCL, mode & MODE_BITS);
    return fd >= 0 && close(fd) == 0;
}

// Adds a random ending to a path, and makes an empty file or folder there. Unlike mkstemp this
// takes a mode, so a draft gets the permissions of any new file. Returns false with errno set.
static bool make_unique(Path path, mode_t mode) {
    size_t length = strlen(path), room = PATH_MAX - length;
    unsigned long long noise;
    if (getentropy(&noise, sizeof noise) != 0)
        return false;
    if ((size_t)snprintf(path + length, room, "bel-%016llx", noise) >= room) {
        errno = ENAMETOOLONG;
        return false;
    }
    // The owner must be able to open it again, whatever the umask.
    struct stat status;
    mode_t needed = mode & S_IRWXU;
    return make_empty(path, mode) && stat(path, &status) == 0 &&
           ((status.st_mode & needed) == needed ||
            chmod(path, (status.st_mode & MODE_BITS) | needed) == 0);
}

static BelValue make_temporary(BelVM *vm, BelValue prefix, BelValue is_folder) {
    Path path;
    if (!path_argument(vm, prefix, path))
        return BEL_FAIL;
    if (!make_unique(path, is_folder == BEL_NIL ? 0600 : S_IFDIR | 0700))
        return fail(vm, "make", path);
    return bel_string_from_system(vm, path);
}

// Writing whole or not at all. The text goes to a draft beside the file, which then takes its name.

// Gives the path of a new draft, which no one can read who could not read the file.
static BelValue make_draft(BelVM *vm, BelValue string) {
    Path path, draft;
    struct stat status;
    if (!path_argument(vm, string, path))
        return BEL_FAIL;
    const char *slash = strrchr(path, '/');
    size_t length = slash ? (size_t)(slash + 1 - path) : 0;
    memcpy(draft, path, length);
    draft[length] = '\0';
    bool exists = stat(path, &status) == 0;
    if ((exists && access(path, W_OK) != 0) || !make_unique(draft, exists ? 0600 : 0666))
        return fail(vm, "write", path);
    return bel_string_from_system(vm, draft);
}

// Only the superuser may give a file away, so the owner and the group are kept where that is
// allowed.
static bool take_attributes(int fd, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    bool has_group =
        fchown(fd, status.st_uid, status.st_gid) == 0 || fchown(fd, (uid_t)-1, status.st_gid) == 0;
    return fchmod(fd, status.st_mode & (has_group ? PERMISSIONS : S_IRWXU | S_IRWXO)) == 0;
}

static BelValue commit_draft(BelVM *vm, BelValue draft_string, BelValue string) {
    Path draft, path;
    if (!path_argument(vm, draft_string, draft) || !path_argument(vm, string, path))
        return BEL_FAIL;
    int fd = open_to_write(draft, 0, 0);
    bool is_done =
        fd >= 0 && take_attributes(fd, path) && fsync(fd) == 0 && rename(draft, path) == 0;
    BelValue result = is_done ? string : fail(vm, "write", path);
    if (fd >= 0)
        close(fd);
    return result;
}

BEL_MODULE_NATIVES(
    file, BEL_IS_STRING_NATIVE, BEL_MODULE_NATIVE("%gather", bel_gather_text, 2),
    BEL_MODULE_NATIVE("%take-text", take_text, 1), BEL_MODULE_NATIVE("%take-lines", take_lines, 1),
    BEL_MODULE_NATIVE("%kind", find_kind, 2), BEL_MODULE_NATIVE("%describe", describe, 1),
    BEL_MODULE_NATIVE("%list-folder", list_folder, 1), BEL_MODULE_NATIVE("%resolve", resolve, 1),
    BEL_MODULE_NATIVE("%make-folder", make_folder, 1), BEL_MODULE_NATIVE("%remove", remove_path, 1),
    BEL_MODULE_NATIVE("%rename", rename_path, 2), BEL_MODULE_NATIVE("%open-at-end", open_at_end, 1),
    BEL_MODULE_NATIVE("%make-temporary", make_temporary, 2),
    BEL_MODULE_NATIVE("%make-draft", make_draft, 1),
    BEL_MODULE_NATIVE("%commit-draft", commit_draft, 2));
