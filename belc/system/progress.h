// A line on the terminal that tells how far a slow build has got.
#ifndef BELC_PROGRESS_H
#define BELC_PROGRESS_H

#include <time.h>

typedef struct ProgressLine {
    struct timespec start;
    char text[80]; // what is on the terminal
} ProgressLine;

ProgressLine progress_start(void);

// Shows nothing in the first second, or unless standard error is a terminal that belc is in the
// foreground of.
void progress_show(ProgressLine *line, const char *activity);

void progress_erase(ProgressLine *line);

#endif
