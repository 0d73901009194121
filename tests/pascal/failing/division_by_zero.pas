var n: integer;
begin
  writeln('before');
  writeln(7 mod n)
end.
