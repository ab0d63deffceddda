// `belc run --profile`: where a program's processor time goes, by Bel function.
#ifndef BELC_PROFILE_H
#define BELC_PROFILE_H

#include "rt/core/abi.h"

// Does what bel_main does, and then prints a table on standard error. Unless `folded_path` is null
// it also writes the stacks there, in the form that flame graphs are made from.
int run_with_profile(const BelModule *program, int argc, char **argv, const char *folded_path);

#endif
