{ Conway's game of life on a torus, with a function that counts the neighbours. }
program life;

type
  Board = array[0..127, 0..127] of boolean;

var
  reps, size, seed, rep, check, x, y: integer;
  now, next: Board;

function Neighbours(const cells: Board; x, y: integer): integer;
var
  dx, dy, count: integer;
begin
  count := 0;
  for dx := -1 to 1 do
    for dy := -1 to 1 do
      if ((dx <> 0) or (dy <> 0)) and cells[(x + dx) and 127, (y + dy) and 127] then
        inc(count);
  Neighbours := count
end;

begin
  read(reps, size, seed);
  for x := 0 to size do
    for y := 0 to size do
    begin
      seed := seed * 1403630845 + 86421357;
      now[x, y] := (seed shr 20) mod 3 = 0
    end;
  check := 0;
  for rep := 1 to reps do
  begin
    for x := 0 to size do
      for y := 0 to size do
      begin
        case Neighbours(now, x, y) of
          2: next[x, y] := now[x, y];
          3: next[x, y] := true
        else
          next[x, y] := false
        end;
        check := check + ord(next[x, y])
      end;
    now := next
  end;
  writeln(check)
end.
