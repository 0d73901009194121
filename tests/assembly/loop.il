/* A loop that a machine with vectors does several elements at a time. */
export scale;
data samples align 32 = [zeros(1024)];
procedure scale(ieee32 factor) {
  var WORD i;
  for i := 0 to 255 step 1 do
    (ref ieee32)mem(+(samples, *(i, 4))) := *(^((ref ieee32)mem(+(samples, *(i, 4)))), factor);
}
