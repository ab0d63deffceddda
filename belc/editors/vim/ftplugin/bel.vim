" Settings for Bel. `gq` formats with belc, and `:make` checks the file.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=:;;,:; commentstring=;\ %s
" . ! : | and ~ join names into abbreviations, so they are not part of a word.
setlocal iskeyword=@,48-57,_,192-255,$,%,&,*,+,-,/,<,=,>,?,@-@,94
setlocal suffixesadd=.bel
setlocal formatprg=belc\ fmt
setlocal makeprg=belc\ check\ %:S errorformat=%f:%l:%c:\ %t%*[a-z]:\ %m,%-G%.%#

let b:undo_ftplugin = 'setlocal comments< commentstring< iskeyword< suffixesadd< formatprg<'
      \ . ' makeprg< errorformat<'
