var action: procedure;
begin
  writeln('before');
  action
end.
