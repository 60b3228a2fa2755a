: matrix ( "name" -- ) create 16 16 * cells allot ;
matrix left  matrix right  matrix product

: fill-both ( -- )
  256 0 do
    i 4 rshift 2* i 15 and + left i cells + !
    i 4 rshift i 15 and or right i cells + !
  loop ;
: multiply ( -- )
  256 0 do
    0 16 0 do j $f0 and i + cells left + @  i 4 lshift j 15 and + cells right + @ * + loop
    product i cells + !
  loop ;
: bench ( -- n ) fill-both multiply  0 256 0 do product i cells + @ xor 1+ $3fff and loop ;
