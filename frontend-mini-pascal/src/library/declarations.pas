{ What all the other parts use. }

const
  CannotWrite = 101;
  NotANumber = 106;
  NoWidth = -32767;
  { A service that fails gives Linux's number of the error, negated. After these two it is worth trying again. }
  Interrupted = -4;
  NotReady = -11;

type
  Characters = array[0..maxint - 1] of char;
  CharactersPointer = ^Characters;
  PShortint = ^shortint;
  PByte = ^byte;
  PSmallint = ^smallint;
  PWord = ^word;
  PInteger = ^integer;
  PLongint = ^longint;
  PCardinal = ^cardinal;
  PLongword = ^longword;
  PInt64 = ^int64;
  PQword = ^qword;
  PBoolean = ^boolean;
  PSingle = ^single;
  PDouble = ^double;
  PPointer = ^pointer;

{ The status that Free Pascal gives to one of Linux's errors. }
function StatusOfError(number: integer): integer;
const
  Statuses: array[1..22] of byte = (1, 2, 3, 4, 101, 6, 7, 8, 6, 10, 11, 217, 5, 217, 15, 5, 5, 18, 19, 5, 5, 218);
begin
{$ifdef Files}
  case number of
    23, 24: exit(4);
    27, 28: exit(CannotWrite);
    30, 39: exit(5);
    36: exit(3)
  end;
{$endif}
  if number <= high(Statuses) then Result := Statuses[number] else Result := number
end;

