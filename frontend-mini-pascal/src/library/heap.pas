{ Fresh heap memory, and raw bytes. The compiler keeps the lists of disposed blocks. }

var
  HeapNext, HeapEnd: address;

procedure GrowHeap(bytes: address);
const
  Step = 262144 - ord(IsMemorySmall) * (262144 - 64);
var
  wanted: address;
begin
  if HeapEnd = 0 then HeapEnd := SystemBreak(0);
  if HeapNext = 0 then HeapNext := (HeapEnd + 31) and -32;
  wanted := HeapNext + bytes + Step;
  if (wanted < HeapNext) or (SystemBreak(wanted) <> wanted) then
    if IsMemorySmall then Fail(203, 0, 'out of memory: the heap is exhausted')
    else Fail(203, 0, 'the heap is exhausted');
  HeapEnd := wanted
end;

{ The size is a multiple of 8. A large block starts at a multiple of 32, which suits vector loads. }
function FreshBlock(bytes: address): address;
begin
  if HeapEnd - HeapNext < bytes + 32 then GrowHeap(bytes);
  if bytes >= 512 then HeapNext := (HeapNext + 31) and -32;
  Result := HeapNext;
  HeapNext := HeapNext + bytes
end;

procedure FillBytes(var target: Characters; count: integer; value: char);
var
  i: offset;
begin
  { A count far below zero would wrap round as an offset. }
  if IsMemorySmall then if count <= 0 then exit;
  for i := 0 to count - 1 do target[i] := value
end;

procedure FillWords(target: PWord; count: integer; value: word);
var
  i: integer;
begin
  for i := 0 to count - 1 do target[i] := value
end;

procedure FillCardinals(target: PCardinal; count: integer; value: cardinal);
var
  i: integer;
begin
  for i := 0 to count - 1 do target[i] := value
end;

procedure MoveBytes(var source, target: Characters; count: integer);
var
  i: offset;
begin
  if IsMemorySmall then if count <= 0 then exit;
  if address(@target) - address(@source) >= count then
    for i := 0 to count - 1 do target[i] := source[i]
  else
    for i := count - 1 downto 0 do target[i] := source[i]
end;

