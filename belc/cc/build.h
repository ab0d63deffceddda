// A build's private folder, and the processes of the C compiler that work in it.
#ifndef BELC_BUILD_H
#define BELC_BUILD_H

#include "belc/cc/toolchain.h"
#include "belc/system/progress.h"
#include "belc/system/signals.h"

#include <sys/types.h>

enum { MOST_JOBS = 64 };

typedef struct Build {
    Arena *arena;
    const char *folder;  // removed at the end
    HeldSignals signals; // until then
    mode_t umask;        // the user's, which might keep the compiler from reading its own files
    ProgressLine progress;
    pid_t processes[MOST_JOBS]; // that are running,
    int jobs[MOST_JOBS];        // and the caller's number for each
    int running;
    bool failed; // and it has complained, unless a signal was the cause
} Build;

// If it fails it complains, and there is nothing to close.
bool build_open(Build *build, Arena *arena, ProgressLine progress);
void build_close(Build *build);

const char *private_path(const Build *build, const char *name);

// Returns the file's path, or null.
const char *write_private(Build *build, const char *name, const char *bytes, size_t length);

// Once the build has failed, what a new job prints is dropped. The second makes an object file.
void start_job(Build *build, Words *command, int job);
void start_compiling(Build *build, const Words *compiler, const char *source, const char *object,
                     int job);

// Waits until one of the jobs ends. Returns its number, or -1 if it failed.
int finish_job(Build *build, const char *activity);

#endif
