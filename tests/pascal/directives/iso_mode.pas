{$mode iso}
program IsoMode(input, output);
var
  i, j: integer;
  x: real;
  c: char;
begin
  i := -7; j := 3;
  writeln(i, i mod j, -j mod 2, (-7) mod 3:2, trunc(2.5 * j));
  writeln(true, false:3, 'abc':2, 'abc':4, 'c');
  read(i, c, x);
  writeln(i:1, c, x, x:10, x:6:1);
  while not eof do
  begin
    read(c); write(c, '.')
  end;
  writeln
end.
