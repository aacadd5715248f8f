autocmd BufNewFile,BufRead *.lut setfiletype lutlang
