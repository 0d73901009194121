{$RANGECHECKS ON}
var c: cardinal; digit: 0..9;
begin
  c := 4000000000; c := c - 3999999991; digit := c;
  writeln('before');
  c := c - 10
end.
