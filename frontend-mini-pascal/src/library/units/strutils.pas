{ The commonest routines of the unit strutils. }

function LeftStr(const s: ansistring; count: integer): ansistring;
begin
  Result := copy(s, 1, count)
end;

function RightStr(const s: ansistring; count: integer): ansistring;
begin
  Result := copy(s, length(s) + 1 - min(count, length(s)))
end;

function MidStr(const s: ansistring; start, count: integer): ansistring;
begin
  Result := copy(s, start, count)
end;

function ReverseString(const s: ansistring): ansistring;
var
  i: integer;
begin
  setlength(Result, length(s));
  for i := 1 to length(s) do Result[i] := s[length(s) + 1 - i]
end;

function AnsiReverseString(const s: ansistring): ansistring;
begin
  Result := ReverseString(s)
end;

function DupeString(const s: ansistring; count: integer): ansistring;
var
  i: integer;
begin
  for i := 1 to count do Result := Result + s
end;

function PadLeft(const s: ansistring; width: integer): ansistring;
begin
  Result := stringofchar(' ', width - length(s)) + s
end;

function PadRight(const s: ansistring; width: integer): ansistring;
begin
  Result := s + stringofchar(' ', width - length(s))
end;

function IfThen(condition: boolean; const yes: ansistring; const no: ansistring = ''): ansistring; overload;
begin
  if condition then Result := yes else Result := no
end;

function PosEx(const part, whole: ansistring; start: integer = 1): integer;
begin
  Result := pos(part, whole, start)
end;

function RPos(const part, whole: ansistring): integer;
begin
  if part = '' then exit(0);
  Result := max(length(whole) + 1 - length(part), 0);
  while (Result > 0) and (copy(whole, Result, length(part)) <> part) do dec(Result)
end;

function StartsStr(const part, whole: ansistring): boolean;
begin
  Result := LeftStr(whole, length(part)) = part
end;

function EndsStr(const part, whole: ansistring): boolean;
begin
  Result := RightStr(whole, length(part)) = part
end;

function ContainsStr(const whole, part: ansistring): boolean;
begin
  Result := pos(part, whole) > 0
end;

function ReplaceStr(const s, pattern, replacement: ansistring): ansistring;
begin
  Result := Replaced(s, s, pattern, replacement, true)
end;

function AnsiStartsStr(const part, whole: ansistring): boolean;
begin
  Result := StartsStr(part, whole)
end;

function AnsiEndsStr(const part, whole: ansistring): boolean;
begin
  Result := EndsStr(part, whole)
end;

function AnsiContainsStr(const whole, part: ansistring): boolean;
begin
  Result := pos(part, whole) > 0
end;

function AnsiReplaceStr(const s, pattern, replacement: ansistring): ansistring;
begin
  Result := Replaced(s, s, pattern, replacement, true)
end;

begin end.
