{ The buffers of files. Reading and writing work on the current input and output, whose fields are kept in variables.

  A statement selects its file, and at its end the earlier one, since a function in its arguments may use another. While
  an error waits, or the file is not open, the current one leads nowhere. }

const
  BufferSize = 4096 - ord(IsMemorySmall) * (4096 - 256);
  EndOfRecords = 100;
  NotAssigned = 102;
  NotOpen = 103;
  NotOpenToRead = 104;
  NotOpenToWrite = 105;

type
  { A local file starts as rubbish, which is unlikely to be one of these. }
  FileUse = (IsClosed = $46494C00, IsRead, IsWritten, HasRecords);
  FileBuffer = array[0..BufferSize - 1] of char;
  FilePointer = ^FileState;
  FileState = record
    Use: FileUse;
    Descriptor, Next, Count: offset;
    RecordBytes: integer;
    { It ends with #0. An empty one stands for standard input or output. }
    Name: array[0..255] of char;
    Buffer: FileBuffer
  end;

var
  Input, Output, StdErr, NoInput, NoOutput: FileState;
  SelectedInput, SelectedOutput, CurrentInput, CurrentOutput: FilePointer;
  InputBuffer, OutputBuffer: ^FileBuffer;
  InputDescriptor, InputNext, InputCount, OutputDescriptor, OutputCount: offset;
  { Where the latest item starts in the buffer. }
  ItemStart: offset;
  { The status of an error that waits, or 0. }
  WaitingError: integer;

procedure AttachInput(f: FilePointer);
begin
  CurrentInput.Next := InputNext;
  CurrentInput.Count := InputCount;
  CurrentInput := f;
  InputBuffer := @f.Buffer;
  InputDescriptor := f.Descriptor;
  InputNext := f.Next;
  InputCount := f.Count
end;

procedure AttachOutput(f: FilePointer);
begin
  CurrentOutput.Count := OutputCount;
  CurrentOutput := f;
  OutputBuffer := @f.Buffer;
  OutputDescriptor := f.Descriptor;
  OutputCount := f.Count
end;

procedure RouteInput;
begin
  if (WaitingError = 0) and (SelectedInput.Use = IsRead) then AttachInput(SelectedInput) else AttachInput(@NoInput)
end;

procedure RouteOutput;
begin
  if (WaitingError = 0) and (SelectedOutput.Use = IsWritten) then
    AttachOutput(SelectedOutput)
  else
    AttachOutput(@NoOutput)
end;

{ Comes after any change of the waiting error, or of what a file is open for. }
procedure Route;
begin
  RouteInput;
  RouteOutput
end;

procedure NoteError(status: integer);
begin
  if WaitingError = 0 then WaitingError := status;
  Route
end;

function IoResult: word;
begin
  Result := WaitingError;
  WaitingError := 0;
  Route
end;

procedure FlushOutput;
var
  done, count, written: offset;
begin
  count := OutputCount;
  OutputCount := 0;
  ItemStart := 0;
  done := 0;
  while (done < count) and (CurrentOutput <> @NoOutput) do
  begin
    written := integer(SystemWrite(OutputDescriptor, address(@OutputBuffer[done]), count - done));
    if written > 0 then
      inc(done, written)
    else if (written <> Interrupted) and (written <> NotReady) then
    begin
      NoteError(CannotWrite);
      exit
    end
  end
end;

{ Writes out what is buffered for any file. }
procedure Drain(var f: FileState);
begin
  if f.Use <> IsWritten then exit;
  AttachOutput(@f);
  FlushOutput;
  RouteOutput
end;

procedure StartFiles;
begin
  Input.Use := IsRead;
  Output.Use := IsWritten;
  Output.Descriptor := 1;
  StdErr.Use := IsWritten;
  StdErr.Descriptor := 2;
  NoInput.Descriptor := -1;
  SelectedInput := @Input;
  SelectedOutput := @Output;
  CurrentInput := @NoInput;
  CurrentOutput := @NoOutput;
  Route
end;

