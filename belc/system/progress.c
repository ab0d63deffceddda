// The cursor stays at the start of the line, where any message from the C compiler will begin.
#include "belc/system/progress.h"

#include <stdio.h>
#include <unistd.h>

ProgressLine progress_start(void) {
    ProgressLine line = {0};
    clock_gettime(CLOCK_MONOTONIC, &line.start);
    return line;
}

void progress_show(ProgressLine *line, const char *activity) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long seconds = now.tv_sec - line->start.tv_sec - (now.tv_nsec < line->start.tv_nsec);
    if (seconds < 1 || tcgetpgrp(STDERR_FILENO) != getpgrp())
        return;
    char text[80];
    int width = snprintf(text, sizeof text, "belc: %s (%ld s)", activity, seconds);
    fprintf(stderr, "%-*s\r", line->width, text);
    line->width = width;
}

void progress_erase(ProgressLine *line) {
    if (line->width > 0)
        fprintf(stderr, "%*s\r", line->width, "");
    line->width = 0;
}
