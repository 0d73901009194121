{ Strings. Any text comes as its characters and their count; a string to be changed comes with its capacity. }

procedure AppendText(var target: string; capacity: offset; var text: Characters; count: offset);
var
  before: offset;
begin
  before := length(target);
  count := min(count, capacity - before);
  move(text, target[before + 1], count);
  target[0] := chr(before + count)
end;

procedure AssignText(var target: string; capacity: offset; var text: Characters; count: offset);
begin
  count := min(count, capacity);
  move(text, target[1], count);
  target[0] := chr(count)
end;

procedure AppendChar(var target: string; capacity: offset; c: char);
var
  after: offset;
begin
  after := length(target) + 1;
  if after <= capacity then
  begin
    target[after] := c;
    target[0] := chr(after)
  end
end;

procedure PadText(var target: Characters; size: integer; var text: Characters; count: integer);
begin
  count := min(count, size);
  move(text, target, count);
  fillchar(target[count], size - count, 0)
end;

function TerminatedLength(var text: Characters; size: integer): integer;
begin
  Result := 0;
  while (Result < size) and (text[Result] <> #0) do inc(Result)
end;

{ Below 0, 0 or above 0, as a comes before b, equals it or comes after it. }
function CompareText(var a: Characters; aCount: offset; var b: Characters; bCount: offset): integer;
var
  i: offset;
begin
  for i := 0 to min(aCount, bCount) - 1 do
    if a[i] <> b[i] then exit(ord(a[i]) - ord(b[i]));
  Result := aCount - bCount
end;

function EqualText(var a: Characters; aCount: offset; var b: Characters; bCount: offset): boolean;
begin
  Result := (aCount = bCount) and (CompareText(a, aCount, b, bCount) = 0)
end;

function FindText(var part: Characters; partCount: offset; var whole: Characters; wholeCount: offset): integer;
var
  start, matched: offset;
begin
  if partCount > 0 then
    for start := 0 to wholeCount - partCount do
    begin
      matched := 0;
      while (matched < partCount) and (whole[start + matched] = part[matched]) do inc(matched);
      if matched = partCount then exit(start + 1)
    end;
  Result := 0
end;

function FindTextFrom(var part: Characters; partCount: offset; var whole: Characters; wholeCount: offset;
  start: integer): integer;
begin
  if (start < 1) or (start > wholeCount) then exit(0);
  Result := FindText(part, partCount, CharactersPointer(@whole[start - 1])^, wholeCount - start + 1);
  if Result > 0 then inc(Result, start - 1)
end;

function CopyText(var text: Characters; count, start, wanted: integer): string;
begin
  start := max(start, 1) - 1;
  wanted := min(min(wanted, count - start), 255);
  if wanted > 0 then
  begin
    move(text[start], Result[1], wanted);
    Result[0] := chr(wanted)
  end
end;

procedure InsertText(var target: string; capacity: offset; var text: Characters; count, start: integer);
var
  joined: string;
begin
  start := max(start, 1);
  joined := copy(target, 1, start - 1);
  AppendText(joined, 255, text, count);
  joined := joined + copy(target, start);
  joined[0] := chr(min(length(joined), capacity));
  move(joined, target, length(joined) + 1)
end;

procedure DeleteText(var target: string; start, count: integer);
begin
  if (start < 1) or (start > length(target)) or (count < 1) then exit;
  count := min(count, length(target) + 1 - start);
  move(target[start + count], target[start], length(target) + 1 - start - count);
  target[0] := chr(length(target) - count)
end;

procedure SetTextLength(var target: string; capacity, wanted: integer);
begin
  target[0] := chr(max(min(wanted, capacity), 0))
end;

function ShortTextOfChar(c: char; count: integer): string;
begin
  setlength(Result, count);
  fillchar(Result[1], length(Result), c)
end;

function UpperChar(c: char): char;
begin
  if c in ['a'..'z'] then dec(c, ord('a') - ord('A'));
  Result := c
end;

function LowerChar(c: char): char;
begin
  if c in ['A'..'Z'] then inc(c, ord('a') - ord('A'));
  Result := c
end;

function UpperText(var text: Characters; count: integer): string;
var
  i: offset;
begin
  setlength(Result, count);
  for i := 1 to length(Result) do Result[i] := UpperChar(text[i - 1])
end;

function LowerText(var text: Characters; count: integer): string;
var
  i: offset;
begin
  setlength(Result, count);
  for i := 1 to length(Result) do Result[i] := LowerChar(text[i - 1])
end;

