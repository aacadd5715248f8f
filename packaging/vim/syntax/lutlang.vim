" E-paper waveforms; see lutlang(5).
if exists('b:current_syntax')
    finish
endif

scriptencoding utf-8
syntax case ignore

syntax keyword lutlangStatement lutlang param waveform mode update rate rail end band drive expect
syntax keyword lutlangStatement store raw
syntax keyword lutlangStatement panel chip allow nextgroup=lutlangName skipwhite
syntax keyword lutlangRepeat repeat group
syntax keyword lutlangModifier code at mask st_chv version layout ping_pong slot
syntax keyword lutlangModifier duration frames impulse
syntax keyword lutlangChoice bwr gray4 color full partial normal hold decimal hex
syntax keyword lutlangRow ww bw wb bb black white red gray1 gray2 red0 red1 red2 red3 vcom xon vgh
syntax match lutlangRow "\<\%(lut\%([0-4bwrc]\|[bw][bw]\)\|r2[0-9]\|vs[01][01]\)\>"

" Opposite drives get different colours, so that balance can be seen down a column.
syntax keyword lutlangPositive vsh vsh2 vsh3
syntax keyword lutlangNegative vsl vsl2 vsl3
syntax keyword lutlangRest gnd dc float scan all
syntax keyword lutlangForbidden reserved

syntax match lutlangNumber "\<\d\+\%(\.\d\+\)\=\%( \=\%(frames\=\|f\|[muµ]\=s\|V·\=s\|m\=V\|Hz\|°\=C\)\)\=\>"
syntax match lutlangNumber "\<0x\x\+\>"
syntax match lutlangName "[[:alnum:]_.-]\+" contained
syntax region lutlangString start=+"+ skip=+\\[\\"]+ end=+"+ oneline
syntax match lutlangComment "#.*" contains=@Spell

highlight default link lutlangStatement Statement
highlight default link lutlangRepeat Repeat
highlight default link lutlangModifier Keyword
highlight default link lutlangChoice Constant
highlight default link lutlangRow Identifier
highlight default link lutlangPositive Special
highlight default link lutlangNegative Type
highlight default link lutlangRest Comment
highlight default link lutlangForbidden Error
highlight default link lutlangNumber Number
highlight default link lutlangName String
highlight default link lutlangString String
highlight default link lutlangComment Comment

let b:current_syntax = 'lutlang'
