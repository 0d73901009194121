type Far = record big: array[1..100000] of integer; last: char end;
var p: ^Far;
begin
  writeln('before');
  p^.last := 'x'
end.
