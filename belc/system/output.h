// Files that appear whole or not at all.
#ifndef BELC_OUTPUT_H
#define BELC_OUTPUT_H

#include "belc/base/program.h"

#include <sys/types.h>

// Prints "belc: error: ...". Returns false.
bool complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

// Complains if anything that was printed could not be written.
bool flush_standard_output(void);

// Whether `path` may be written: it is not source. These complain if not. The second is for a
// module's C, and for the header beside it.
bool output_is_allowed(const Program *program, const char *path);
bool module_is_allowed(const Program *program, const char *path);

// The path "-" is standard output. It complains on failure.
bool write_output(const char *path, const char *bytes, size_t length, bool executable);

// Writes the header for a module whose C goes to `path`.
bool write_module_header(const Program *program, const char *path);

// Writes a makefile that names the files that `target` was made from. If `path` is null it goes
// beside the target, with the suffix .d.
bool write_dependencies(const Program *program, const char *target, const char *path);

// Returns 0 or an errno.
int replace_file(const char *path, const char *bytes, size_t length, mode_t mode);

#endif
