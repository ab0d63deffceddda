#include "rt/import/locate.h"

#include "rt/data/pair.h"
#include "rt/io/stream.h"
#include "rt/platform/descriptor.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

// Looks for `name` and `suffix` in the first `length` bytes of `folder`. Returns 0 or an errno.
static int look_in(BelVM *vm, const char *folder, size_t length, const char *name,
                   const char *suffix, BelModuleFile *found) {
    BelBuffer *path = bel_scratch_text(vm);
    bel_buffer_format(path, "%.*s%s%s%s", (int)length, folder,
                      length > 0 && folder[length - 1] != '/' ? "/" : "", name, suffix);
    bel_scratch_check(vm, path);
    found->path = bel_symbol_named(vm, path->bytes);
    char real[PATH_MAX];
    struct stat status;
    if (!realpath(path->bytes, real) || stat(real, &status) != 0)
        return errno;
    if (!S_ISREG(status.st_mode))
        return S_ISDIR(status.st_mode) ? EISDIR : EINVAL;
    const char *slash = strrchr(path->bytes, '/');
    const char *base = slash ? slash + 1 : path->bytes;
    const char *dot = strrchr(base, '.');
    found->key = bel_symbol_named(vm, real);
    found->stem = bel_intern(vm, base, dot && dot > base ? (size_t)(dot - base) : strlen(base));
    return 0;
}

static int look_beside(BelVM *vm, const char *file, const char *name, const char *suffix,
                       BelModuleFile *found) {
    const char *slash = file && *name != '/' ? strrchr(file, '/') : NULL;
    return look_in(vm, slash ? file : "", slash ? (size_t)(slash + 1 - file) : 0, name, suffix,
                   found);
}

static bool search(BelVM *vm, const char *file, const char *name, BelModuleFile *found) {
    if (look_beside(vm, file, name, ".bel", found) == 0)
        return true;
    const char *folders = getenv("BEL_PATH");
    for (size_t length; folders && *folders; folders += length + (folders[length] == ':')) {
        length = strcspn(folders, ":");
        if (length > 0 && look_in(vm, folders, length, name, ".bel", found) == 0)
            return true;
    }
    return false;
}

// Returns a sentence for what is wrong, or null.
static const char *locate(BelImporter *importer, BelValue name, const char *file,
                          BelModuleFile *found) {
    BelVM *vm = importer->vm;
    *found = (BelModuleFile){name, BEL_NIL, name, bel_standard_module(vm, name)};
    if (found->standard)
        return NULL;
    if (importer->is_confined)
        return "this VM may import only the standard modules that its host allows";
    if (BEL_IS_SYMBOL(name)) {
        const char *spelling = bel_symbol(vm, name)->name;
        return search(vm, file, spelling, found)
                   ? NULL
                   : bel_format_detail(vm,
                                       "there is no module %s: none is built in, and there is no "
                                       "%s.bel beside this file or on BEL_PATH",
                                       spelling, spelling);
    }
    BelBuffer *text = bel_scratch_text(vm);
    bel_buffer_add_string(vm, text, name);
    bel_scratch_check(vm, text);
    if (strlen(text->bytes) != text->length)
        return "a module's path cannot hold NUL";
    int error =
        look_beside(vm, file, bel_symbol(vm, bel_symbol_named(vm, text->bytes))->name, "", found);
    return error ? bel_format_detail(vm, "cannot import %s: %s", bel_symbol(vm, found->path)->name,
                                     bel_explain_errno(error))
                 : NULL;
}

bool bel_locate_module(BelImporter *importer, BelValue import, const char *file,
                       BelModuleFile *found) {
    const char *fault = locate(importer, bel_element(importer->vm, import, 1), file, found);
    if (fault)
        bel_import_fail(importer, import, fault);
    return !fault;
}
