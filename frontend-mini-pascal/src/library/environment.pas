{ The program's arguments and its exit status. }

var
  ExitCode: integer;
  { The program's name and its arguments, each with #0 after it. }
  CommandLine: ansistring;

{ Linux shows them as a file, so that no program needs code at its start to save them. }
procedure ReadCommandLine;
var
  descriptor, count: integer;
  piece: array[0..63] of char;
begin
  if CommandLine <> '' then exit;
  descriptor := integer(SystemOpen(address(pchar('/proc/self/cmdline')), 0));
  if descriptor < 0 then exit;
  repeat
    count := integer(SystemRead(descriptor, address(@piece), sizeof(piece)));
    CommandLine := CommandLine + LongText(CharactersPointer(@piece)^, count)
  until count <= 0;
  SystemClose(descriptor)
end;

function ParamCount: integer;
var
  i: integer;
begin
  ReadCommandLine;
  Result := 0;
  for i := 1 to length(CommandLine) - 1 do inc(Result, ord(CommandLine[i] = #0))
end;

function ParamStr(number: integer): ansistring;
var
  c: char;
begin
  ReadCommandLine;
  for c in CommandLine do
    if c = #0 then dec(number) else if number = 0 then Result := Result + c
end;

