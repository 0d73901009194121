var a: array[1..3] of integer; b: byte; i: integer;
begin
  i := 300; b := i; {$R+}
  writeln('before');
  for i := 1 to b do
    a[i] := i
end.
