var a, b: integer;
begin
  writeln('before');
  a := low(integer); b := -1;
  writeln(a div b)
end.
