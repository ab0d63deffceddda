// The one place that opens, reads and writes descriptors. It assumes nothing of the process: any
// call may be cut short by a signal, any descriptor may be non-blocking, and 0, 1 and 2 may be
// closed.
//
// A function that takes an `interrupt` gives up with ECANCELED if that is set while it has to wait.
// It may be null.
#ifndef BEL_DESCRIPTOR_H
#define BEL_DESCRIPTOR_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>

// Another thread cannot end a wait, so one that can be interrupted wakes this often to look.
enum { BEL_INTERRUPT_MILLISECONDS = 20 };

// Takes the result of a call that makes a descriptor. If that is in the place of a closed standard
// one, where it would get what is meant for that stream, it is moved. Returns a descriptor or a
// negated errno.
int bel_adopt_descriptor(int fd);

// As `open`, for a descriptor that no child inherits. Returns it, or a negated errno.
int bel_open_descriptor(const char *path, int flags, unsigned mode, const atomic_bool *interrupt);

// These return a count, which is 0 at the end, or a negated errno. The first gives -EAGAIN if
// nothing is ready, and the second waits.
ptrdiff_t bel_read_ready(int fd, void *bytes, size_t capacity);
ptrdiff_t bel_read_some(int fd, void *bytes, size_t capacity);

// These write every byte, and return 0 or an errno. In the second, a closed pipe or a limit on the
// size of files is only an error, and raises no signal. The third is the same, after whatever a
// stream of C's has buffered.
int bel_write_all(int fd, const void *bytes, size_t length, const atomic_bool *interrupt);
int bel_write_quietly(int fd, const void *bytes, size_t length, const atomic_bool *interrupt);
int bel_write_after(FILE *file, const void *bytes, size_t length, const atomic_bool *interrupt);

// As `strerror`, whatever the locale, whose text need not be UTF-8.
const char *bel_explain_errno(int error);

#endif
