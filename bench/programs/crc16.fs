: bench ( -- n )
  $ffff 1000 0 do
    i 255 and xor
    8 0 do dup 1 and if 2/ $a001 xor else 2/ then loop
  loop $7fff and ;
