create left 256 cells allot
create right 256 cells allot
create product 256 cells allot
: bench ( -- n )
  16 0 do 16 0 do
    j 2* i + j 4 lshift i + cells left + !
    j i or j 4 lshift i + cells right + !
  loop loop
  16 0 do 16 0 do
    0 16 0 do k 4 lshift i + cells left + @ i 4 lshift j + cells right + @ * + loop
    j 4 lshift i + cells product + !
  loop loop
  0 16 0 do 16 0 do j 4 lshift i + cells product + @ xor 1+ $3fff and loop loop ;
