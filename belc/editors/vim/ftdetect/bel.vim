" Files of Bel: by their extension, or by a #! line that names belc.
autocmd BufNewFile,BufRead *.bel setlocal filetype=bel
autocmd BufNewFile,BufRead * if getline(1) =~# '^#!.*\<belc\>' | setlocal filetype=bel | endif
