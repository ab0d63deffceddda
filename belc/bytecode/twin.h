// A C function's twin is its generic IR, from which the running program assembles bytecode when the
// C is first left. It is stored as a string of numbers, each in groups of 7 bits, lowest first:
//
//     twin      term... count entry... count exit...
//     term      kind, then by kind:
//                 PRIM      primitive atomic position operands (0 | 1 + name | 1 + code) [native]
//                 FUNCTION  position operands code
//                 CONT      parameters is-loop atomic
//                 IF        operands
//                 JUMP      operands cont
//                 CALL      call position operands cont [(0 name | 1 + code) | description]
//     operands  count operand...
//     operand   2 * variable | 2 * constant + 1
//     entry     cont resume-index count variable...
//     exit      term (0 | 1 source) front back count (variable source)...
//     source    2 * slot | 2 * constant + 1
//
// Terms are in the order of list_terms, and variables are numbered as by find_liveness.
// Continuations count from 1, and 0 is the function's return. A code is an index into the module's
// codes. A name, a native or a description is a datum. A constant is one of these, or TWIN_DATUMS
// plus a datum.
//
// An exit's moves are the first `front` of those of the exit before it, then its own, and then the
// last `back` of that exit's. Otherwise n calls with n values live would take space of order n * n.
#ifndef BELC_TWIN_FORMAT_H
#define BELC_TWIN_FORMAT_H

enum { TWIN_MISSING, TWIN_UNBOUND, TWIN_DATUMS };

#endif
