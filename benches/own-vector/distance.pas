{ The sum of the absolute differences of two rows of pixels. }
program distance;

uses math;

const
  Last = 2099;

type
  TA = array[0..Last] of byte;
  TB = array[0..Last] of byte;

var
  reps, size, seed, rep, check, spot, total, i: integer;
  a: TA;
  b: TB;

function Draw(limit: integer): integer;
begin
  seed := seed * 1403630845 + 86421357;
  Draw := (seed shr 12) mod limit
end;

procedure Kernel(n, k: integer);
var
  i, s: integer;
begin
  s := 0;
  for i := 0 to n - 1 do
    s := s + abs(a[i] - b[i]);
  total := s
end;

begin
  read(reps, size, seed);
  for i := 0 to Last do
  begin
    a[i] := Draw(256);
    b[i] := Draw(256)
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
    check := check * 31 + total + b[spot];
    a[spot] := check and 127
  end;
  for i := 0 to Last do
    check := check * 31 + b[i];
  writeln(check)
end.
