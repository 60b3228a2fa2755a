create struck 8000 allot
: bench ( -- n )
  8000 0 do 0 struck i + c! loop
  0 8000 2 do
    struck i + c@ 0= if
      1+ i 2* begin dup 8000 < while 1 over struck + c! i + repeat drop
    then
  loop ;
