{ Heapsort of random integers. }
program heapsort;

var
  reps, size, seed, rep, check, i: integer;
  a: array[1..100000] of integer;

procedure Sift(root, last: integer);
var
  child, value: integer;
begin
  value := a[root];
  child := 2 * root;
  while child <= last do
  begin
    if (child < last) and (a[child] < a[child + 1]) then
      inc(child);
    if value >= a[child] then
      break;
    a[root] := a[child];
    root := child;
    child := 2 * root
  end;
  a[root] := value
end;

procedure Sort(n: integer);
var
  i, top: integer;
begin
  for i := n div 2 downto 1 do
    Sift(i, n);
  for i := n downto 2 do
  begin
    top := a[1];
    a[1] := a[i];
    a[i] := top;
    Sift(1, i - 1)
  end
end;

begin
  read(reps, size, seed);
  check := 0;
  for rep := 1 to reps do
  begin
    for i := 1 to size do
    begin
      seed := seed * 1403630845 + 86421357;
      a[i] := seed shr 8
    end;
    Sort(size);
    for i := 1 to size do
      check := check * 31 + a[i]
  end;
  writeln(check)
end.
