/* A constant that is assigned inside a loop, and spilled after it, has to be made again inside the loop too. */
start main;
data bytes = ['0123456789abcdefghijklmnopqrstuv'];
data results = [zeros(64)];

procedure main() {
  var ref int32 turn;
  var uint8 mask;
  var uint8 vector(16) many;
  for turn := 0 to 7 step 1 do {
    mask := 64;
    if(>(^((ref int8)mem(+(bytes, turn))), 0))
      (ref int32)mem(+(results, *(turn, 4))) := (int32)EXTEND(OR(mask, ^((ref uint8)mem(+(bytes, turn)))));
  }
  many := ^((ref uint8 vector(16))mem(+(bytes, 16)));
  (ref uint8 vector(16))mem(+(results, 32)) := many;
  (ref uint8)mem(+(results, 48)) := mask;
  SYSTEM(write, [1, results, 64]);
  SYSTEM(exit, [0]);
}
