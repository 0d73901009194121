program TextFiles;
type Entry = record name: string[10]; score: integer end;
var
  f, g: text; entries: file of Entry; raw: file; e: Entry;
  s: string; n, i: integer; x: real; c: char; bytes: array[0..99] of byte;

function Logged(n: integer): integer;
begin
  write('<', n, '>');
  Result := n
end;

procedure Show(var source: text);
var line: string;
begin
  reset(source);
  while not eof(source) do begin readln(source, line); writeln(length(line), ': ', copy(line, 1, 20)) end;
  close(source)
end;

procedure Greet(var target: text);
begin
  writeln(target, 'hello')
end;

begin
  assign(f, 'a.txt'); rewrite(f);
  writeln(f, Logged(1), ' ', Logged(2):4, 2.5:6:2); Greet(f); Greet(output);
  str(77, s); writeln(f, s);
  close(f); append(f);
  for i := 1 to 1000 do write(f, i mod 10:9);
  close(f); Show(f);
  reset(f); read(f, n, i, x); writeln(n, i, x:4:1, eoln(f)); readln(f); read(f, c); writeln(c, seekeoln(f), seekeof(f));
  {$I-}
  read(f, n); writeln(ioresult);
  write(f, 1); writeln(ioresult);
  close(f); close(f); write('lost'); writeln(ioresult);
  readln(f); writeln(ioresult);
  reset(g); writeln(ioresult);
  assign(g, 'missing.txt'); reset(g); writeln(ioresult); append(g); writeln(ioresult); erase(g); writeln(ioresult);
  {$I+}
  rename(f, 'b.txt'); assign(g, 'b.txt'); Show(g);
  flush(output); assign(output, 'b.txt'); rewrite(output); writeln('redirected'); close(output);
  assign(output, ''); rewrite(output); Show(g); erase(g);

  assign(entries, 'c.dat'); rewrite(entries);
  for i := 1 to 5 do begin e.name := 'n' + chr(48 + i); e.score := i * i; write(entries, e) end;
  seek(entries, 1); read(entries, e); writeln(e.name, filepos(entries), filesize(entries), eof(entries));
  close(entries); reset(entries); seek(entries, 3); truncate(entries); e.score := -1; write(entries, e, e);
  reset(entries);
  while not eof(entries) do begin read(entries, e); write(e.name, e.score:3, ' ') end;
  {$I-} read(entries, e); {$I+} writeln(ioresult);
  close(entries);
  assign(raw, 'c.dat'); reset(raw, 1); blockread(raw, bytes, sizeof(bytes), n); writeln(n, ' ', bytes[1]);
  close(raw); erase(raw);
  writeln(paramcount, '[', paramstr(1), ']')
end.
