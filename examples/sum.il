/* A weighted sum, which is the exit status. */
start main;
data weights = [(int16)3, (int16)4];

procedure main() {
  var int16 i, sum;
  sum := 0;
  for i := 0 to 1 step 1 do sum := +(sum, *(i, ^((ref int16)mem(+(weights, *(i, 2))))));
  SYSTEM(exit, [sum]);
}
