// The cursor stays at the start of the line, where any message from the C compiler will begin.
#include "belc/system/progress.h"

#include <stdio.h>
#include <string.h>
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
    if (seconds < 1)
        return;
    char text[sizeof line->text];
    snprintf(text, sizeof text, "belc: %s (%ld s)", activity, seconds);
    if (strcmp(text, line->text) == 0 || tcgetpgrp(STDERR_FILENO) != getpgrp())
        return;
    fprintf(stderr, "%-*s\r", (int)strlen(line->text), text);
    memcpy(line->text, text, sizeof text);
}

void progress_erase(ProgressLine *line) {
    if (line->text[0])
        fprintf(stderr, "%*s\r", (int)strlen(line->text), "");
    line->text[0] = '\0';
}
