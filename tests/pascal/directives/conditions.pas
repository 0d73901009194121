program Conditions;
const
  Size = 3;
  Wanted = true;
type
  Colour = (red, green, blue);
  Row = array[1..7] of word;

{$if declared(Size) and not declared(Later) and declared(writeln)}
const Later = 1;
{$else}
const Later = 2;
{$ifend}

procedure Inner(argument: integer);
const
  Size = 5;
  {$if Size = 5} Seen = 'inner'; {$else} Seen = 'outer'; {$endif}
begin
  {$if declared(argument) and declared(Inner)} writeln(Seen) {$endif}
end;

{$if declared(argument)} wrong
{$elseif Size <> 3} wrong
{$elseif (Size = 3) and Wanted} const Chosen = 7;
{$elseif true} wrong
{$else} wrong
{$endif}

begin
  Inner(0);
  writeln(Later, Chosen);
  {$if (sizeof(Row) = 14) and (high(Row) = 7) and (blue = 2)} writeln('types'); {$endif}
  {$if Size * 2 mod 4 = 2} {$if 7 / 2 > 3} {$if Size in [1, 3]} writeln('arithmetic'); {$endif} {$endif} {$endif}
  {$if defined(Absent) and (Absent > 3)} wrong (*$else*) writeln('short circuit'); (*$endif*)
  {$IF (FPC_FULLVERSION >= 30200) and Defined(CPU32) and defined(fpc_delphi)} writeln('predefined'); {$IFEND}
  {$ifdef Absent}
    {$if not even (( read} wrong {$else} wrong {$endif}
    {$error not reached} {$define Leaked} it's no Pascal
  {$else with a remark}
    {$define Mine} {$undef UNIX}
  {$endif}
  {$if defined(Mine) xor (defined(Leaked) or defined(UNIX))} writeln('symbols'); {$endif}
  {$macro on} {$define Level := 2}
  {$if Level > 1} writeln('values'); {$endif}
  {$ifopt R-} writeln('R-'); {$endif}
  {$push} {$Q+,R+} {$ifopt R+} writeln('R+'); {$endif} {$pop}
  {$ifopt Q+} wrong {$endif}
  {$assertions on} {$ifopt C+} writeln('C+'); {$endif}
  // {$ifdef Absent}
  writeln('{$ifdef Absent}')
end.
