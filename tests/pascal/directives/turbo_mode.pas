{$mode tp}
program TurboMode;
var
  i, j, result: integer;
  l: longint;

function Count: integer;
begin
  inc(result);
  if result < 3 then Count := Count + 10 else Count := 0
end;

begin
  i := 200; j := i * i; l := i * i;
  writeln(j, ' ', l, ' ', maxint, ' ', sizeof(i), ' ', sizeof(string));
  writeln(Count, ' ', result)
end.
