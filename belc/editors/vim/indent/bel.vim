" Indents as Bel is typed: a body by two columns, and the operands of a call under the first.
if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal autoindent expandtab lisp
setlocal lispwords=accum,afn,atomic,awhen,bind,case,catch,def,dyn,each,fn,for,form,from,fu,let
setlocal lispwords+=letu,loc,loop,mac,macro,pcase,repeat,rfn,syn,tem,til,to,unless,vir,when,whenlet
setlocal lispwords+=while,whilet,with,withfile,withs

let b:undo_indent = 'setlocal autoindent< expandtab< lisp< lispwords<'
