// Procedural types, pointers to variables, exit with a value, and other things that Delphi allows.
program DelphiHabits;
{$APPTYPE CONSOLE}
uses Math;
type
  TUnary = function(x: Double): Double;
  TAction = procedure;
  PItem = ^TItem;
  TItem = record Value: Integer; Next: PItem; Tag: string end;
  TVector = array[0..2] of Double;
  TBytes = array[0..3] of Byte;
  TColour = (Red, Green, Blue);
  TColours = set of TColour;
  TLetters = set of Char;

function Half(x: Double): Double; inline; begin Result := x / 2 end;
function Twice(x: Double): Double; begin Exit(2 * x) end;
procedure Hello(); begin Writeln('hello') end;

const
  Steps: array[1..2] of TUnary = (Half, Twice);
  Origin: TVector = (0, 1.5, -2);
  Root2 = Sqrt(2);

function Scaled(const v: TVector; f: TUnary): TVector;
var i: Integer;
begin
  for i := Low(v) to High(v) do Result[i] := f(v[i])
end;

procedure Split(n: Integer; out q, r: Integer); begin q := n div 10; r := n mod 10 end;

function Push(list: PItem; n: Integer): PItem;
begin
  New(Result); Result.Value := n; Result.Next := list; Result.Tag := Result.Tag + '#'
end;

function Others(s: TColours): TColours; begin Result := [Red..Blue] - s end;
function Letters(const s: string): TLetters;
var i: Integer;
begin
  Result := [];
  for i := 1 to Length(s) do if s[i] in ['a'..'z'] then Result := Result + [s[i]]
end;

var
  calls: Integer;
function Bump: Integer; begin Inc(calls); Result := calls end;

var
  f: TUnary; act: TAction; list: PItem; link: ^PItem; p: Pointer; pi: ^Integer;
  q, r: Integer; v: TVector; c: TColour; ch: Char; tally: array[1..9] of Integer; sets: array[1..9] of TLetters;
begin
  f := Half; Writeln(f(3):0:2, Assigned(f):6); f := nil; Writeln(Assigned(f)); act := @Hello; act; act();
  v := Scaled(Scaled(Origin, Steps[2]), Twice); Writeln(v[1]:0:1, ' ', Scaled(v, Half)[2]:0:1, ' ', Steps[1](Root2):0:4, Length(v):2);
  Split(47, q, r); Writeln(q, ' ', r);
  list := Push(Push(Push(nil, 1), 2), 3);
  link := @list;
  while link^.Value <> 2 do link := @link^^.Next;
  p := link^; link^ := link^.Next; Dispose(PItem(p));
  list := Push(list, 4); Writeln(list.Value, list.Next.Value, list^.Next^.Next^.Value, list.Tag);
  pi := @q; Inc(pi^, 10); Writeln(q);
  q := -1; TBytes(q)[1] := 255; Writeln(q, ' ', TBytes(q)[2]);
  c := Red; Inc(c, 2); Dec(Byte(c)); Writeln(c, Ord(c), TColour(2), Green in Others([c]), Others([]) >= [Red, c]);
  for ch := 'a' to 'z' do if ch in Letters('hello, world') * Letters('old house') then Write(ch);
  Writeln;
  Inc(tally[Bump], 5); Inc(tally[Bump]); Include(sets[Bump], 'q'); Exclude(sets[3], 'x');
  Writeln(calls, tally[1], tally[2], sets[3] = ['q']);
  Writeln(Max(2.5, q):0:1, ' ', Min(v[1], 0.1):0:3, ' ', SizeOf(TVector), LineEnding, 1.0 / 3.0:0:9);
  Flush(Output)
end.
