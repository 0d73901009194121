{ File variables. An operation does nothing while an error waits, and only notes its own. }

type
  Opening = (Resetting, Rewriting, Appending);
  InputTest = (IsAtEnd, IsAtLineEnd, SeeksEnd, SeeksLineEnd);

const
  ReadOnly = 0;
  WriteOnly = 1;
  ReadAndWrite = 2;
  FromStart = 0;
  FromHere = 1;
  FromEnd = 2;

var
  { The access that reset asks for, but for a text file. }
  FileMode: byte = ReadAndWrite;

procedure CheckTransfer;
begin
  if WaitingError <> 0 then FailToTransfer(WaitingError)
end;

{ A service's result, after its error has been noted. }
function Noted(outcome: address): integer;
begin
  Result := integer(outcome);
  if Result < 0 then NoteError(StatusOfError(-Result))
end;

function SelectInput(var f: FileState): pointer;
begin
  Result := SelectedInput;
  SelectedInput := @f;
  if f.Use = IsWritten then NoteError(NotOpenToRead)
  else if f.Use <> IsRead then NoteError(NotOpen)
  else if CurrentInput <> @f then RouteInput
end;

function SelectOutput(var f: FileState): pointer;
begin
  Result := SelectedOutput;
  SelectedOutput := @f;
  if f.Use = IsRead then NoteError(NotOpenToWrite)
  else if f.Use <> IsWritten then NoteError(NotOpen)
  else if CurrentOutput <> @f then RouteOutput
end;

procedure RestoreInput(f: FilePointer);
begin
  SelectedInput := f;
  if CurrentInput <> f then RouteInput
end;

procedure RestoreOutput(f: FilePointer);
begin
  if OutputDescriptor = 2 then FlushOutput;
  SelectedOutput := f;
  if CurrentOutput <> f then RouteOutput
end;

function TestText(var f: FileState; test: InputTest; isChecked: boolean): boolean;
var
  earlier: pointer;
begin
  earlier := SelectInput(f);
  case test of
    IsAtEnd: Result := AtEndOfFile;
    IsAtLineEnd: Result := AtEndOfLine;
    SeeksEnd: Result := SeekEndOfFile
  else
    Result := SeekEndOfLine
  end;
  RestoreInput(earlier);
  if isChecked then CheckTransfer
end;

procedure SetName(var f: FileState; const name: ansistring);
var
  count: integer;
begin
  count := min(length(name), high(f.Name));
  move(name[1], f.Name, count);
  f.Name[count] := #0
end;

procedure NameFile(var f: FileState; const name: ansistring);
begin
  if @f = @Output then Drain(f);
  SetName(f, name);
  f.Use := IsClosed;
  Route
end;

function IsOpen(const f: FileState): boolean;
begin
  Result := (f.Use = IsRead) or (f.Use = IsWritten) or (f.Use = HasRecords)
end;

procedure CloseAnyFile(var f: FileState);
begin
  if WaitingError <> 0 then exit;
  if not IsOpen(f) then NoteError(NotOpen)
  else
  begin
    Drain(f);
    f.Use := IsClosed;
    Route;
    if f.Descriptor > 2 then Noted(SystemClose(f.Descriptor))
  end
end;

{ Whether a file has a name and is closed, as it has to be for what follows. }
function IsReady(var f: FileState): boolean;
begin
  if (WaitingError = 0) and (f.Use <> IsClosed) then NoteError(NotAssigned);
  Result := WaitingError = 0
end;

procedure OpenFile(var f: FileState; how: Opening; access: integer; use: FileUse);
const
  AnyoneReadsAndWrites = &666;
var
  descriptor: integer;
begin
  if IsOpen(f) then CloseAnyFile(f);
  if not IsReady(f) then exit;
  if f.Name[0] = #0 then
    descriptor := ord(how <> Resetting)
  else
  begin
    if how = Rewriting then
    begin
      descriptor := Noted(SystemCreate(address(@f.Name), AnyoneReadsAndWrites));
      if descriptor < 0 then exit;
      if access <> WriteOnly then SystemClose(descriptor)
    end;
    if (how <> Rewriting) or (access <> WriteOnly) then descriptor := Noted(SystemOpen(address(@f.Name), access));
    if descriptor < 0 then exit;
    if how = Appending then SystemSeek(descriptor, 0, FromEnd)
  end;
  f.Descriptor := descriptor;
  f.Next := 0;
  f.Count := 0;
  f.Use := use;
  Route
end;

procedure OpenText(var f: FileState; how: Opening);
begin
  if how = Resetting then OpenFile(f, how, ReadOnly, IsRead) else OpenFile(f, how, WriteOnly, IsWritten)
end;

procedure OpenRecords(var f: FileState; how: Opening; bytes: integer);
begin
  if bytes <= 0 then NoteError(2);
  if how = Resetting then OpenFile(f, how, FileMode and 3, HasRecords) else OpenFile(f, how, ReadAndWrite, HasRecords);
  if WaitingError = 0 then f.RecordBytes := bytes
end;

procedure EraseFile(var f: FileState);
begin
  if IsReady(f) then Noted(SystemRemove(address(@f.Name)))
end;

procedure ChangeFileName(var f: FileState; const name: ansistring);
begin
  if IsReady(f) and (Noted(SystemRename(address(@f.Name), address(pchar(name)))) >= 0) then SetName(f, name)
end;

function HasOpenRecords(var f: FileState): boolean;
begin
  if f.Use <> HasRecords then NoteError(NotOpen);
  Result := WaitingError = 0
end;

{ Reads or writes so many records, and gives how many it could. }
function TransferRecords(var f: FileState; memory: address; count: integer; writes, needsAll: boolean): integer;
const
  BadDescriptor = -9;
var
  done, bytes: integer;
begin
  if not HasOpenRecords(f) then exit(0);
  done := 0;
  repeat
    bytes := count * f.RecordBytes - done;
    if writes then
      bytes := integer(SystemWrite(f.Descriptor, memory + done, bytes))
    else
      bytes := integer(SystemRead(f.Descriptor, memory + done, bytes));
    if bytes = BadDescriptor then NoteError(NotOpenToRead + ord(writes)) else inc(done, max(Noted(bytes), 0))
  until (bytes <= 0) or (done >= count * f.RecordBytes);
  Result := done div f.RecordBytes;
  if needsAll and (Result < count) then NoteError(EndOfRecords + ord(writes))
end;

procedure SeekRecord(var f: FileState; position: integer);
begin
  if HasOpenRecords(f) then
    if position < 0 then NoteError(218) else Noted(SystemSeek(f.Descriptor, position * f.RecordBytes, FromStart))
end;

procedure TruncateFile(var f: FileState);
begin
  if HasOpenRecords(f) then Noted(SystemTruncate(f.Descriptor, SystemSeek(f.Descriptor, 0, FromHere)))
end;

function RecordPosition(var f: FileState; isChecked: boolean): integer;
begin
  Result := 0;
  if HasOpenRecords(f) then Result := max(Noted(SystemSeek(f.Descriptor, 0, FromHere)), 0) div f.RecordBytes;
  if isChecked then CheckTransfer
end;

function RecordCount(var f: FileState; isChecked: boolean): integer;
var
  here: integer;
begin
  Result := 0;
  if HasOpenRecords(f) then
  begin
    here := Noted(SystemSeek(f.Descriptor, 0, FromHere));
    Result := max(Noted(SystemSeek(f.Descriptor, 0, FromEnd)), 0) div f.RecordBytes;
    SystemSeek(f.Descriptor, here, FromStart)
  end;
  if isChecked then CheckTransfer
end;

function AtEndOfRecords(var f: FileState; isChecked: boolean): boolean;
begin
  Result := RecordCount(f, isChecked) <= RecordPosition(f, isChecked)
end;

