{ The buffers of standard input and output, for a program that has no other files. }

const
  BufferSize = 16384 - ord(IsMemorySmall) * (16384 - 256);
  InputDescriptor = 0;

var
  OutputBuffer: array[0..BufferSize - 1] of char;
  OutputCount: offset;
  OutputDescriptor: offset = 1;
  { Where the latest item starts in the buffer. }
  ItemStart: offset;
  InputBuffer: array[0..BufferSize - 1] of char;
  InputNext, InputCount: offset;
  { Those two, while an error waits. }
  HeldNext, HeldCount: offset;
  { Whether input and output checks are off, so that an error waits for IoResult. }
  KeepsErrors: boolean;
  { The status of an error that waits, or 0. Meanwhile nothing is read or written. }
  WaitingError: integer;

procedure FlushOutput;
var
  done, written: offset;
begin
  done := 0;
  if MayKeepErrors then
    if WaitingError <> 0 then done := OutputCount;
  while done < OutputCount do
  begin
    written := integer(SystemWrite(OutputDescriptor, address(@OutputBuffer[done]), OutputCount - done));
    if written > 0 then
      inc(done, written)
    else if (written <> Interrupted) and (written <> NotReady) then
      if not MayKeepErrors then
        SystemExit(CannotWrite)
      else
      begin
        if not KeepsErrors then SystemExit(CannotWrite);
        WaitingError := CannotWrite;
        break
      end
  end;
  OutputCount := 0;
  ItemStart := 0
end;

