program Hunt;
uses math;
const
  Three: integer = 3;
  Half: single = 0.5;
  DoubleHalf: double = 0.5;
type
  Mixed = record
    fbyte: byte; fdouble: double; fshortint: shortint; fword: word; finteger: integer;
    fboolean: boolean; fsingle: single; fsmallint: smallint; fcardinal: cardinal; fint64: int64; fqword: qword
  end;
  Members = set of 0..127;
  Short = string[12];
  List = array of integer;
  Note = record text: ansistring; marks: List end;
  Notes = array of Note;
var
  seed, check: integer;

function Next: integer;
begin
  seed := seed * 1403630845 + 86421357;
  Next := seed xor (seed shr 15)
end;

procedure Mix(n: integer);
begin
  check := (check xor (check shr 13)) * 31 + n
end;

procedure MixReal(x: double);
var bits: record case boolean of false: (value: double); true: (low, high: integer) end;
begin
  bits.value := x;
  if x <> 0 then Mix(bits.low + bits.high)
end;

procedure MixLong(n: int64);
begin
  Mix(integer(n));
  Mix(integer(n shr 32))
end;

function TextSum(const s: ansistring): integer;
var c: char;
begin
  Result := length(s);
  for c in s do Result := Result * 3 + ord(c)
end;

function ListSum(const values: array of integer): integer;
var value: integer;
begin
  Result := high(values);
  for value in values do Result := Result * 5 + value
end;

function NotesSum(all: Notes): integer;
var one: Note;
begin
  Result := 0;
  for one in all do Result := Result * 7 + TextSum(one.text) + ListSum(one.marks)
end;

function Marked(s: ansistring; n: integer): ansistring;
begin
  if s <> '' then s[1 + n mod length(s)] := '*';
  Result := s
end;

function NewNote(const text: ansistring; marks: array of integer): Note;
var i: integer;
begin
  inc(marks[0]);
  Result.text := text;
  Result.marks := nil;
  setlength(Result.marks, length(marks));
  for i := 0 to high(marks) do Result.marks[i] := marks[i]
end;

