" Highlighting for Bel.
if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

syntax iskeyword @,48-57,_,192-255,$,%,&,*,+,-,/,<,=,>,?,@-@,94

syntax keyword belConstant nil t
syntax keyword belForm after apply ccc dyn if lit quote thread where
syntax keyword belForm ++ -- accum afn aif and atomic awhen bind case catch check clean do do1 drain
syntax keyword belForm each eif export fn for from fu iflet import let letu loop macro make nof
syntax keyword belForm onerr or pcase poll pop pull push pushnew record repeat rfn safe set swap syn
syntax keyword belForm til time to unless use when whenlet while whilet wipe with withfile withs zap
syntax keyword belDefiner def defc form loc mac tem vir nextgroup=belDefined skipwhite
syntax match belDefined /\k\+/ contained

syntax match belJoiner /[:|~]\|\.\ze\k/
syntax match belNumber
      \ /\k\@1<!\%(\k\.\)\@2<![-+]\=\%(\d\+\%(\.\d*\)\=\|\.\d\+\)\%(\/[0-9.]\+\)\=\k\@!/
syntax match belQuote /['`]\|,@\=/
syntax match belSymbol /['!]\k\+/
syntax match belLabel /#\d\+=\=/
syntax match belCharacter /\\\%([][()\\'`,"#;¦[:space:]]\|[^][()\\'`,"#;¦[:space:]]\+\)/
syntax region belString start=/"/ skip=/\\./ end=/"/
syntax region belBars start=/¦/ skip=/\\./ end=/¦/
syntax match belComment /;.*/ contains=belTodo,@Spell
syntax match belComment /\%^#!.*/
syntax keyword belTodo TODO FIXME contained

syntax sync minlines=200

highlight default link belConstant Constant
highlight default link belForm Statement
highlight default link belDefiner Define
highlight default link belDefined Function
highlight default link belNumber Number
highlight default link belQuote Special
highlight default link belJoiner Operator
highlight default link belSymbol Identifier
highlight default link belLabel Label
highlight default link belCharacter Character
highlight default link belString String
highlight default link belBars Identifier
highlight default link belComment Comment
highlight default link belTodo Todo

let b:current_syntax = 'bel'
