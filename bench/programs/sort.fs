create row 300 cells allot
: sink ( address -- )
  dup @ >r
  begin dup row > while dup cell - @ dup r@ > while over ! cell - repeat drop then
  r> swap ! ;
: bench ( -- n )
  7 300 0 do 9 * 11 + 2047 and dup row i cells + ! loop drop
  300 0 do row i cells + sink loop
  0 300 0 do 2* row i cells + @ + 8191 and loop ;
