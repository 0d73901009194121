var x: real;
begin
  writeln('before');
  writeln(trunc(x + 1e19))
end.
