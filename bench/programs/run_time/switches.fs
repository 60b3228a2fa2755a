require tasker.fs
variable turns
1000 NewTask constant other
: start ( -- ) other activate begin 1 turns +! pause again ;
start
: bench ( -- n ) 0 turns !  5000 0 do pause loop  turns @ ;
