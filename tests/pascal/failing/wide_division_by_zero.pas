var c: cardinal;
begin
  writeln('before');
  writeln(-7 div c)
end.
