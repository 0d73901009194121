{$R+}
var s: string;
begin
  s := 'before'; writeln(copy(s, 1, 5), s[6]);
  writeln(s[length(s) + 1])
end.
