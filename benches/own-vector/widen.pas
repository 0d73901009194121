{ Products of bytes and 16-bit integers, added to 32-bit ones. }
program widen;

uses math;

const
  Last = 2099;

type
  TA = array[0..Last] of byte;
  TB = array[0..Last] of smallint;
  TC = array[0..Last] of integer;

var
  reps, size, seed, rep, check, spot, total, i: integer;
  a: TA;
  b: TB;
  c: TC;

function Draw(limit: integer): integer;
begin
  seed := seed * 1403630845 + 86421357;
  Draw := (seed shr 12) mod limit
end;

procedure Kernel(n, k: integer);
var
  i: integer;
begin
  for i := 0 to n - 1 do
    c[i] := c[i] + a[i] * b[i]
end;

begin
  read(reps, size, seed);
  for i := 0 to Last do
  begin
    a[i] := Draw(256);
    b[i] := Draw(4001) - 2000;
    c[i] := Draw(200001) - 100000
  end;
  check := 0;
  spot := 0;
  total := 0;
  for rep := 1 to reps do
  begin
    Kernel(size, rep and 63);
    inc(spot);
    if spot = size then
      spot := 0;
    check := check * 31 + total + c[spot];
    a[spot] := check and 127
  end;
  for i := 0 to Last do
    check := check * 31 + c[i];
  writeln(check)
end.
