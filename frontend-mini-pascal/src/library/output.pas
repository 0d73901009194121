{ The writing of everything but reals, to the current output. }

procedure Put(c: char);
begin
  if OutputCount = BufferSize then FlushOutput;
  OutputBuffer[OutputCount] := c;
  inc(OutputCount)
end;

{ Starts an item of count characters at the right of its field. One that fits the buffer is kept in one piece. }
procedure StartItem(count: offset; width: integer);
begin
  if max(count, width) > BufferSize - OutputCount then FlushOutput;
  ItemStart := OutputCount;
  while width > count do
  begin
    Put(' ');
    dec(width)
  end
end;

procedure WriteText(var text: Characters; count: offset; width: integer);
var
  i: offset;
begin
  StartItem(count, width);
  i := 0;
  while i < count do
  begin
    Put(text[i]);
    inc(i)
  end
end;

procedure WriteChar(c: char; width: integer);
begin
  StartItem(1, width);
  Put(c)
end;

procedure WriteLine;
begin
  Put(#10)
end;

procedure WriteBoolean(value: boolean; width: integer);
begin
  if value then write('TRUE':width) else write('FALSE':width)
end;

{ Writes one of some names that have spaces between them, at the left of its field. }
procedure WriteName(var names: Characters; count, position, width: integer);
var
  i, written: integer;
begin
  StartItem(max(count, width), 0);
  i := 0;
  written := 0;
  while (i < count) and (position >= 0) do
  begin
    if names[i] = ' ' then
      dec(position)
    else if position = 0 then
    begin
      Put(names[i]);
      inc(written)
    end;
    inc(i)
  end;
  while written < width do
  begin
    Put(' ');
    inc(written)
  end
end;

{ The position of the name that an enumeration with given values has for a value. }
function PositionAmong(const values: array of integer; value: integer): integer;
begin
  Result := 0;
  while (Result < length(values)) and (values[Result] <> value) do inc(Result)
end;

const
  LongestNumber = 20;

type
  { Digits are found from the right, so a number ends at the end of this. }
  Numeral = array[1..LongestNumber] of char;

procedure WriteNumeral(var digits: Numeral; first: offset; isNegative: boolean; width: integer);
begin
  StartItem(LongestNumber + 1 - first + ord(isNegative), width);
  if isNegative then Put('-');
  repeat
    Put(digits[first]);
    inc(first)
  until first > LongestNumber
end;

procedure WriteInteger(value, width: integer);
var
  digits: Numeral;
  first: offset;
  rest, tens: cardinal;
begin
  rest := cardinal(abs(value));
  first := LongestNumber + 1;
  repeat
    tens := rest div 10;
    dec(first);
    digits[first] := chr(ord('0') + rest - tens * 10);
    rest := tens
  until rest = 0;
  WriteNumeral(digits, first, value < 0, width)
end;

{ Moves the latest item from the buffer to a string: the second half of str. }
procedure TakeBack(var target: string; capacity: integer);
var
  i: integer;
begin
  target[0] := chr(min(OutputCount - ItemStart, capacity));
  for i := 1 to length(target) do target[i] := OutputBuffer[ItemStart + i - 1];
  OutputCount := ItemStart
end;

