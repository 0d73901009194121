var x: real;
begin
  writeln('before');
  writeln(1 / x)
end.
