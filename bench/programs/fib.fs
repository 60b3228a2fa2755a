: fibonacci ( n -- f ) dup 1 > if dup 2 - recurse swap 1- recurse + then ;
: bench ( -- n ) 23 fibonacci ;
