uses math ;
label Finish ;
const Zero = 0 ; Big = 4000000000 ; Letter = 'x' ; Text = 'text' ; Fraction = 0.5 ; Nothing = nil ; None = [ ] ;
type
  Colour = ( Red , Green ) ; Link = ^ Node ; Few = set of Colour ; Many = set of Char ;
  Row = array [ Colour ] of Char ; Short = string [ 4 ] ; Action = function ( N : Integer ) : Short ;
  Node = record Next : Link ; case Tag : Boolean of True : ( X : Single ) ; False : ( Name : Row ) end ;
const Start : Node = ( Next : Nothing ; Tag : True ; X : Fraction ) ; Both : Few = [ Red .. Green ] ;
var I : Integer ; C : Cardinal ; B : Byte ; R : Real ; S : String ; P : Link ; F : Few ; M : Many ; A : Action ;
  Chars : Row ; Item : Node ; Ch : Char ;
function Spell ( N : Integer ) : Short ;
  procedure Inner ( var K : Integer ; const V : Node ; W : Many ) ;
  begin if V . Tag and ( Letter in W ) then goto Finish ; K := N end ;
begin Inner ( N , Start , None ) ; Str ( N : B , Result ) ; Exit ( Text + Letter ) end ;
function Make : Node ; begin Make := Start end ;
begin
  New ( P ) ; with P ^ do Next := P ; Item := Make ; A := Spell ; S := A ( I ) ; Chars := S ; Ch := Chars [ Red ] ;
  Read ( Input , I , R , S , Ch , Chars ) ; Writeln ( C - I : B , R : I : Zero , Green , Chars , S = Chars , F <= Both ) ;
  for B := Ord ( Ch ) downto Trunc ( R ) mod Big do begin Inc ( C , B ) ; Include ( M , Ch ) ; Continue end ;
  case Succ ( C ) of Zero , Big : R := Sqrt ( R / I ) ; else R := Max ( R , Abs ( C ) ) end ;
  repeat F := F * [ Red ] - None until not Odd ( I shl C ) or ( P <> Nothing ) ; M := [ Letter .. Ch ] ;
  while Assigned ( A ) xor Eof do Break ; Byte ( Ch ) := Length ( Copy ( S , I , High ( Byte ) ) ) ;
  FillChar ( Item , SizeOf ( Node ) , Zero ) ; Move ( S , Chars , B ) ; Val ( S , R , I ) ; Insert ( Ch , S , Pos ( Text , S ) ) ;
  {$R+} B := Round ( Exp ( R ) ) ; S [ C ] := UpCase ( Text [ I ] ) ; P := @ Item ; Dispose ( Link ( P ) ) ; Halt ( - C ) ;
Finish :
end .
