{ A store that only some iterations make. }
program condstore;

uses math;

const
  Last = 2099;

type
  TA = array[0..Last] of integer;
  TB = array[0..Last] of integer;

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
  i: integer;
begin
  for i := 0 to n - 1 do
    if a[i] > b[i] then b[i] := a[i] - k
end;

begin
  read(reps, size, seed);
  for i := 0 to Last do
  begin
    a[i] := Draw(200001) - 100000;
    b[i] := Draw(200001) - 100000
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
