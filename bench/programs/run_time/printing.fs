: lines ( -- ) 100 0 do 1000 0 do ." page " j . ." line " i . cr loop loop ;
