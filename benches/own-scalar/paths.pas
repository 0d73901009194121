{ Dijkstra's shortest paths on a matrix of distances. }
program paths;

const
  Far = 1000000000;

var
  reps, size, seed, rep, check, i, j: integer;
  cost: array[1..700, 1..700] of integer;

procedure Search(from: integer);
var
  distance: array[1..700] of integer;
  done: array[1..700] of boolean;
  step, i: integer;

  function Nearest: integer;
  var
    i, best, place: integer;
  begin
    best := Far;
    place := from;
    for i := 1 to size do
      if not done[i] and (distance[i] < best) then
      begin
        best := distance[i];
        place := i
      end;
    Nearest := place
  end;

  procedure Relax(via: integer);
  var
    i: integer;
  begin
    done[via] := true;
    for i := 1 to size do
      if (cost[via, i] > 0) and (distance[via] + cost[via, i] < distance[i]) then
        distance[i] := distance[via] + cost[via, i]
  end;

begin
  for i := 1 to size do
  begin
    distance[i] := Far;
    done[i] := false
  end;
  distance[from] := 0;
  for step := 1 to size do
    Relax(Nearest);
  for i := 1 to size do
    check := check * 31 + distance[i]
end;

begin
  read(reps, size, seed);
  for i := 1 to size do
    for j := 1 to size do
    begin
      seed := seed * 1403630845 + 86421357;
      cost[i, j] := (seed shr 12) mod 1000
    end;
  check := 0;
  for rep := 1 to reps do
    Search(rep mod size + 1);
  writeln(check)
end.
