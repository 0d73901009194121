{ Heap blocks of any size that count their references: long strings, dynamic arrays and what getmem gives.

  A block is known by the address of its elements, which come after its header. One without elements is nil. Sizes are
  2 or 3 times a power of two, with a list of free blocks for each, so an array that keeps growing is seldom moved. }

const
  SizeClasses = 52 - ord(IsMemorySmall) * 32;
  LargestBlock = 3 shl (SizeClasses div 2 + 3) - 64;

type
  { The compiler knows the last two fields. A constant has only those, and References is -1. }
  Header = record
    { The elements' counted parts, or 0; in a free block, the next free one. }
    Parts: address;
    Stride: address;
    SizeClass, Room, References, Count: offset
  end;
  HeaderPointer = ^Header;
  { A run of references, or of things that have the list Inner. The compiler makes the lists; a count of 0 ends one. }
  Part = record
    Start, Count, Stride, Inner: address
  end;
  PartPointer = ^Part;
  AddressPointer = ^address;

var
  FreeBlocks: array[0..SizeClasses - 1] of address;

function HeaderOf(block: address): HeaderPointer;
begin
  Result := HeaderPointer(block - sizeof(Header))
end;

function CountOf(block: address): offset;
begin
  if block = 0 then Result := 0 else Result := HeaderOf(block).Count
end;

{ A block with no elements yet, and room for so many and one more byte. }
function NewBlock(wanted: integer; size, counted: address): address;
var
  bytes, needed: address;
  kind: offset;
begin
  if (wanted < 0) or (wanted > LargestBlock) or ((size > 1) and (address(wanted) > address(LargestBlock) div size)) then
    if IsMemorySmall then Fail(203, 0, 'out of memory: the heap is exhausted')
    else Fail(203, 0, 'the heap is exhausted');
  needed := size * wanted + sizeof(Header);
  kind := 0;
  bytes := 32;
  while bytes <= needed do
  begin
    inc(kind);
    bytes := address(2 + kind and 1) shl (4 + kind shr 1)
  end;
  Result := FreeBlocks[kind];
  if Result = 0 then Result := FreshBlock(bytes) + sizeof(Header) else FreeBlocks[kind] := HeaderOf(Result).Parts;
  bytes := bytes - sizeof(Header) - 1;
  if size > 1 then bytes := bytes div size;
  with HeaderOf(Result)^ do
  begin
    Parts := counted;
    Stride := size;
    SizeClass := kind;
    Room := integer(bytes);
    References := 1;
    Count := 0
  end
end;

procedure Retain(block: address);
begin
  if block <> 0 then
    with HeaderOf(block)^ do
      if References > 0 then inc(References)
end;

procedure Release(block: address); forward;

{ Retains or releases the counted parts of so many things that lie a stride apart. }
procedure CountParts(first, things, distance, parts: address; retains: boolean);
var
  run: PartPointer;
  at, left: address;
begin
  if parts = 0 then exit;
  while things > 0 do
  begin
    run := PartPointer(parts);
    while run.Count > 0 do
    begin
      at := first + run.Start;
      left := run.Count;
      if run.Inner <> 0 then
        CountParts(at, left, run.Stride, run.Inner, retains)
      else
        repeat
          if retains then Retain(AddressPointer(at)^) else Release(AddressPointer(at)^);
          at := at + run.Stride;
          left := left - 1
        until left = 0;
      inc(run)
    end;
    first := first + distance;
    things := things - 1
  end
end;

procedure RetainParts(whole, parts: address);
begin
  CountParts(whole, 1, 0, parts, true)
end;

procedure ReleaseParts(whole, parts: address);
begin
  CountParts(whole, 1, 0, parts, false)
end;

procedure Discard(block: address);
begin
  with HeaderOf(block)^ do
  begin
    if Parts <> 0 then CountParts(block, Count, Stride, Parts, false);
    Parts := FreeBlocks[SizeClass];
    FreeBlocks[SizeClass] := block
  end
end;

procedure Release(block: address);
begin
  if block <> 0 then
    with HeaderOf(block)^ do
      if References = 1 then Discard(block) else if References > 1 then dec(References)
end;

{ Copies elements to the end of a block that has room for them. }
procedure AddElements(block, first: address; added: integer);
begin
  if added <= 0 then exit;
  with HeaderOf(block)^ do
  begin
    MoveBytes(CharactersPointer(first)^, CharactersPointer(block + Stride * Count)^, integer(Stride * added));
    CountParts(first, added, Stride, Parts, true);
    inc(Count, added)
  end
end;

{ Takes over a reference, and gives one to a block that nothing shares and that has room for so many elements. Any
  beyond those may be dropped. }
function WithRoom(block: address; wanted: integer; size, counted: address): address;
begin
  if block <> 0 then
    if (HeaderOf(block).References = 1) and (HeaderOf(block).Room >= wanted) then exit(block);
  Result := NewBlock(wanted, size, counted);
  AddElements(Result, block, min(CountOf(block), wanted));
  Release(block)
end;

{ setlength, which takes over the reference. New elements are zero. }
function Resized(block: address; wanted: integer; size, counted: address): address;
begin
  if wanted < 0 then OutOfRange(0);
  if wanted = 0 then
  begin
    Release(block);
    exit(0)
  end;
  Result := WithRoom(block, wanted, size, counted);
  with HeaderOf(Result)^ do
  begin
    if wanted < Count then
      CountParts(Result + size * wanted, Count - wanted, size, counted, false)
    else
      FillBytes(CharactersPointer(Result + size * Count)^, integer(size * (wanted - Count)), #0);
    Count := wanted
  end
end;

function CopyElements(first: address; count, start, wanted: integer; size, counted: address): address;
begin
  if start < 0 then
  begin
    if wanted > 0 then inc(wanted, start);
    start := 0
  end;
  wanted := min(wanted, count - start);
  if wanted <= 0 then exit(0);
  Result := NewBlock(wanted, size, counted);
  AddElements(Result, first + size * start, wanted)
end;

{ The elements, with the others in place of so many from a start. }
function SpliceElements(first: address; count, start, dropped: integer; others: address; otherCount: integer;
  size, counted: address): address;
begin
  if start < 0 then dropped := 0;
  start := min(max(start, 0), count);
  dropped := min(max(dropped, 0), count - start);
  if count - dropped + otherCount = 0 then exit(0);
  Result := NewBlock(count - dropped + otherCount, size, counted);
  AddElements(Result, first, start);
  AddElements(Result, others, otherCount);
  AddElements(Result, first + size * (start + dropped), count - start - dropped)
end;

function GetMem(bytes: integer): pointer; overload;
begin
  Result := pointer(NewBlock(bytes, 1, 0));
  HeaderOf(address(Result)).Count := bytes
end;

procedure GetMem(var memory: pointer; bytes: integer); overload;
begin
  memory := GetMem(bytes)
end;

function AllocMem(bytes: integer): pointer;
begin
  Result := pointer(Resized(0, bytes, 1, 0))
end;

function ReallocMem(var memory: pointer; bytes: integer): pointer;
begin
  memory := pointer(Resized(address(memory), bytes, 1, 0));
  Result := memory
end;

procedure FreeMem(memory: pointer; bytes: integer = 0);
begin
  Release(address(memory))
end;

