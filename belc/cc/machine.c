#include "belc/cc/machine.h"

#include "belc/system/output.h"

#include <string.h>

extern const char machine_text[]; // rt/platform/machine.c

// What that file put in an object or an archive, or null.
static const char *machine_in(Arena *arena, const char *path) {
    static const char label[] = "bel machine: ";
    BelBuffer file = {0};
    const char *found = bel_buffer_add_file(&file, path) == 0
                            ? memmem(file.bytes, file.length, label, strlen(label))
                            : NULL;
    const char *machine = found ? arena_format(arena, "%s", found + strlen(label)) : NULL;
    bel_buffer_free(&file);
    return machine;
}

static const char *machine_of_compiler(Build *build, const Words *compiler) {
    const char *source = write_private(build, "machine.c", machine_text, strlen(machine_text));
    const char *object = private_path(build, "machine.o");
    if (!source)
        return NULL;
    start_compiling(build, compiler, source, object, 0);
    return build->running > 0 && finish_job(build, "") == 0 ? machine_in(build->arena, object)
                                                            : NULL;
}

void blame_machine(Build *build, const Words *compiler, const char *runtime) {
    if (is_interrupted(&build->signals))
        return;
    const char *wanted = machine_of_compiler(build, compiler);
    const char *found = wanted ? machine_in(build->arena, runtime) : NULL;
    if (found && strcmp(found, wanted) != 0)
        complain("the C compiler builds for %s, but %s is for %s; set BELC_RUNTIME to the folder "
                 "of a runtime that was built with this compiler",
                 wanted, runtime, found);
}
