{ Reals at the ends of their range, written and read. }
program RealText;
var
  d: double; s: single; i, w: integer;
begin
  while not seekeof do
  begin
    read(d);
    writeln(d, d:12, ' ', d:0:3)
  end;
  d := 0; d := -d; writeln(d, d:6:1);
  d := 1e200; writeln(d:0:2); writeln(d * 1e60:0:1);
  d := 0.1; writeln(d:0:20, d:30, d:-4, d:6:-1);
  for i := 0 to 7 do begin d := i + 0.5; write(d:0:0, ' ', d / 4:0:2, ' ') end;
  writeln;
  s := 1e20; writeln(s:0:1, s); s := 0.1; writeln(s:0:12);
  i := 3;
  for w := 9 to 13 do writeln(i / 4:w, sqrt(i):w, i * 0.5:w, s * i:w, d * 0.1:w);
  writeln(1.5, 1e10, 2.0 * 3, i / 2);
  d := 9.9996; writeln(d:0:3, d:11, d / 1e5:8:4, d / 1e6:8:4);
  writeln(1 / 0:6, -1 / 0:6:2)
end.
