{ Sums of arrays that are passed as parameters, and so might overlap. }
program varadd;

uses math;

const
  Last = 2099;

type
  TA = array[0..Last] of integer;
  TB = array[0..Last] of integer;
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

procedure Kernel(var a: TA; var b: TB; var c: TC; n, k: integer);
var
  i: integer;
begin
  for i := 0 to n - 1 do
    c[i] := a[i] + b[i] + k
end;

begin
  read(reps, size, seed);
  for i := 0 to Last do
  begin
    a[i] := Draw(200001) - 100000;
    b[i] := Draw(200001) - 100000;
    c[i] := Draw(200001) - 100000
  end;
  check := 0;
  spot := 0;
  total := 0;
  for rep := 1 to reps do
  begin
    Kernel(a, b, c, size, rep and 63);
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
