program ObjFpcMode;
{$ifdef FPC} {$mode objfpc} {$endif}
type
  Colour = (red, green);
  Point = record x: integer end;
  Source = function: pointer;
var
  s: string;
  calls, i: integer;
  f, g: Source;

{ Comments { nest } in this mode. }
function Origin: Point;
begin
  Origin.x := 3;
  Origin.x := Origin.x + 1;
  with Origin do inc(x)
end;

function Total: integer;
  procedure Add; begin Total := Total + 100 end;
begin
  inc(calls);
  Total := 1;
  if calls > 1 then exit;
  Add;
  if Total > 100 then Total := Total() + Result
end;

function Nothing: pointer; begin Nothing := nil end;

procedure Fill(out t: string); begin t := t + 'new' end;

begin
  writeln(Origin.x, ' ', Total, ' ', sizeof(Colour), ' ', maxint);
  s := 'old'; Fill(s); writeln(s, high(s));
  i := 3; writeln(single(i):0:1);
  f := @Nothing; g := nil; writeln(f = nil, f = g, f() = nil);
  {$if defined(FPC_OBJFPC) and not defined(FPC_DELPHI)} writeln('objfpc') {$endif}
end.
