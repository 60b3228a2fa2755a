fvariable cx  fvariable cy  fvariable x  fvariable y
: stays ( -- n )
  0e x sf!  0e y sf!
  32 0 do
    x sf@ fdup f* y sf@ fdup f* f+ 4e f> if 0 unloop exit then
    x sf@ fdup f* y sf@ fdup f* f- cx sf@ f+  x sf@ y sf@ f* 2e f* cy sf@ f+ y sf!  x sf!
  loop 1 ;
: bench ( -- n )
  0 48 0 do
    i 0 d>f 0.046875e f* 1.125e f- cy sf!
    64 0 do i 0 d>f 0.046875e f* 2e f- cx sf! stays + loop
  loop ;
