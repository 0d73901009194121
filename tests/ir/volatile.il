/* Volatile accesses of every scalar type mix with ordinary ones. */
start main;
data cells align 8 = [zeros(32)];
procedure main() {
  var int32 i;
  var ieee64 x;
  for i := 1 to 5 step 1 do {
    VOLATILE((ref uint8)mem(cells)) := +(^(VOLATILE((ref uint8)mem(cells))), 200);
    VOLATILE((ref int16)mem(+(cells, 2))) := -(^((ref int16)mem(+(cells, 2))), (int16)i);
    (ref int32)mem(+(cells, 4)) := +(^(VOLATILE((ref int32)mem(+(cells, 4)))), i);
    VOLATILE((ref ieee64)mem(+(cells, 8))) := +(^(VOLATILE((ref ieee64)mem(+(cells, 8)))), 0.5);
    VOLATILE((ref ieee32)mem(+(cells, 16))) := (ieee32)FLOAT(i);
    evaluate ^(VOLATILE((ref ieee32)mem(+(cells, 16))));
  }
  x := ^(VOLATILE((ref ieee64)mem(+(cells, 8))));
  VOLATILE((ref int32)mem(+(cells, 20))) := TRUNCATE(*(x, 4.0));
  SYSTEM(write, [1, cells, 32]);
  SYSTEM(exit, [0]);
}
