" Settings for Bel. `:BelFormat` formats the buffer, and `:make` checks the file.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=:;;,:; commentstring=;\ %s
" . ! : | and ~ join names into abbreviations, so they are not part of a word.
setlocal iskeyword=@,48-57,_,192-255,$,%,&,*,+,-,/,<,=,>,?,@-@,94
setlocal suffixesadd=.bel
setlocal makeprg=belc\ check\ %:S errorformat=%f:%l:%c:\ %t%*[a-z]:\ %m,%-G%.%#

" As a plain filter, belc would put its complaint in place of text that it cannot read.
function! s:Format() abort
  let lines = systemlist('belc fmt', getline(1, '$') + [''])
  if v:shell_error
    echo join(lines, "\n")
  elseif lines !=# getline(1, '$')
    call setline(1, lines)
    call deletebufline('%', len(lines) + 1, '$')
  endif
endfunction
command! -buffer BelFormat call s:Format()

let b:undo_ftplugin = 'setlocal comments< commentstring< iskeyword< suffixesadd< makeprg<'
      \ . ' errorformat< | delcommand BelFormat'
