var x: real;
begin
  writeln('before');
  writeln(sqrt(x - 1))
end.
