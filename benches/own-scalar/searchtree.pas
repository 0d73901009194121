{ Builds a binary search tree, looks keys up in it, and frees it. }
program searchtree;

type
  Link = ^Node;
  Node = record
    key, count: integer;
    left, right: Link
  end;

var
  reps, size, seed, rep, check, i: integer;
  root: Link;

function Draw(limit: integer): integer;
begin
  seed := seed * 1403630845 + 86421357;
  Draw := (seed shr 12) mod limit
end;

procedure Insert(var tree: Link; key: integer);
begin
  if tree = nil then
  begin
    new(tree);
    tree^.key := key;
    tree^.count := 1;
    tree^.left := nil;
    tree^.right := nil
  end
  else if key < tree^.key then
    Insert(tree^.left, key)
  else if key > tree^.key then
    Insert(tree^.right, key)
  else
    inc(tree^.count)
end;

function Find(tree: Link; key: integer): integer;
begin
  while (tree <> nil) and (tree^.key <> key) do
    if key < tree^.key then
      tree := tree^.left
    else
      tree := tree^.right;
  if tree = nil then
    Find := 0
  else
    Find := tree^.count
end;

procedure Release(tree: Link);
begin
  if tree <> nil then
  begin
    Release(tree^.left);
    Release(tree^.right);
    dispose(tree)
  end
end;

begin
  read(reps, size, seed);
  check := 0;
  for rep := 1 to reps do
  begin
    root := nil;
    for i := 1 to size do
      Insert(root, Draw(size div 4));
    for i := 1 to size do
      check := check * 3 + Find(root, Draw(size div 4));
    Release(root)
  end;
  writeln(check)
end.
