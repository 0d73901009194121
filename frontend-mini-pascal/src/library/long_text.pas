{ Long strings: blocks of characters with #0 after the last. A function of a block takes over the reference to it. }

{ A block that is about to get so many characters. }
function RoomForText(count: integer): address;
begin
  if count = 0 then Result := 0 else Result := NewBlock(count, 1, 0)
end;

function WithText(block: address; var text: Characters; count: integer): address;
var
  before: offset;
begin
  if count = 0 then exit(block);
  before := CountOf(block);
  Result := WithRoom(block, before + count, 1, 0);
  MoveBytes(text, CharactersPointer(Result + before)^, count);
  CharactersPointer(Result)^[before + count] := #0;
  HeaderOf(Result).Count := before + count
end;

function WithChar(block: address; c: char): address;
var
  before: offset;
begin
  before := CountOf(block);
  Result := WithRoom(block, before + 1, 1, 0);
  CharactersPointer(Result)^[before] := c;
  CharactersPointer(Result)^[before + 1] := #0;
  HeaderOf(Result).Count := before + 1
end;

function ResizedText(block: address; count: integer): address;
begin
  Result := Resized(block, max(count, 0), 1, 0);
  if Result <> 0 then CharactersPointer(Result)^[count] := #0
end;

function Unshared(block: address): address;
begin
  Result := ResizedText(block, CountOf(block))
end;

procedure UniqueString(var s: ansistring);
begin
  setlength(s, length(s))
end;

function LongText(var text: Characters; count: integer): ansistring;
begin
  if count <= 0 then exit;
  setlength(Result, count);
  move(text, Result[1], count)
end;

function LongTextOfChar(c: char; count: integer): ansistring;
begin
  setlength(Result, count);
  fillchar(Result[1], count, c)
end;

function Space(count: byte): shortstring;
begin
  Result := ShortTextOfChar(' ', count)
end;

function StrLen(text: pchar): integer;
begin
  Result := 0;
  if text <> nil then
    while text[Result] <> #0 do inc(Result)
end;

function TextAt(text: pchar): ansistring;
begin
  Result := LongText(CharactersPointer(text)^, StrLen(text))
end;

function StrPas(text: pchar): ansistring;
begin
  Result := text
end;

procedure SetString(var s: ansistring; text: pchar; count: integer);
begin
  s := LongText(CharactersPointer(text)^, count)
end;

function CharactersOf(const s: ansistring): pchar;
begin
  if s = '' then Result := '' else Result := pointer(s)
end;

function CopyLongText(var text: Characters; count, start, wanted: integer): ansistring;
begin
  start := max(start, 1) - 1;
  Result := LongText(CharactersPointer(@text[start])^, min(wanted, count - start))
end;

procedure InsertLongText(var s: ansistring; var text: Characters; count, start: integer);
begin
  start := max(start, 1);
  s := copy(s, 1, start - 1) + LongText(text, count) + copy(s, start)
end;

procedure DeleteLongText(var s: ansistring; start, count: integer);
begin
  if (start < 1) or (start > length(s)) or (count < 1) then exit;
  count := min(count, length(s) + 1 - start);
  UniqueString(s);
  move(s[start + count], s[start], length(s) + 1 - start - count);
  setlength(s, length(s) - count)
end;

function UpperLongText(const s: ansistring): ansistring;
var
  i: integer;
begin
  setlength(Result, length(s));
  for i := 1 to length(s) do Result[i] := UpperChar(s[i])
end;

function LowerLongText(const s: ansistring): ansistring;
var
  i: integer;
begin
  setlength(Result, length(s));
  for i := 1 to length(s) do Result[i] := LowerChar(s[i])
end;

{ A text with another in place of the first part, or of each, where searched has the pattern. }
function Replaced(const s, searched, pattern, replacement: ansistring; replacesAll: boolean): ansistring;
var
  next, found: integer;
begin
  next := 1;
  repeat
    found := pos(pattern, searched, next);
    if found = 0 then break;
    Result := Result + copy(s, next, found - next) + replacement;
    next := found + length(pattern)
  until not replacesAll;
  Result := Result + copy(s, next)
end;

function ReadLongText: ansistring;
begin
  while not AtEndOfLine do Result := Result + ReadChar
end;

{ The second half of str, as TakeBack is. }
function TakeBackLong: ansistring;
begin
  Result := LongText(CharactersPointer(@OutputBuffer[ItemStart])^, OutputCount - ItemStart);
  OutputCount := ItemStart
end;

