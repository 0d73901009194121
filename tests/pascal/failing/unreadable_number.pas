var n: integer;
begin
  writeln('before');
  read(n)
end.
