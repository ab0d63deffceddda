// A flow analysis of the whole program, which finds the kinds that each variable is seen to get.
//
// It only chooses the fast paths, and they test what they rely on. So it may miss a flow, which
// costs time and nothing else, and can be coarse and quick.
#ifndef BELC_EVIDENCE_H
#define BELC_EVIDENCE_H

#include "belc/lower/closures.h"

void gather_evidence(Program *program, const Functions *functions);

// The kinds that a variable of a generic function is seen to get. See kinds.h.
unsigned evidence_for(const Var *var);

#endif
