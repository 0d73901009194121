; Pipit's encoding, for customasm. A word has its low byte first, and an instruction's first word has four fields:
;
;     15   12 11    8 7     4 3     0
;     | kind |   d   |   s   |   f   |
;
; The kinds from 8 up have a literal in a second word.

#subruledef register
{
    r{n: u4} => n
    lr       => 14`4
    sp       => 15`4
}

#subruledef operation
{
    add => 1`4
    sub => 2`4
    and => 3`4
    or  => 4`4
    xor => 5`4
    mul => 6`4
    shl => 7`4
    shr => 8`4
    sar => 9`4
    slo => 10`4
}

#subruledef condition
{
    eq => 0`4
    ne => 1`4
    lt => 2`4
    ge => 3`4
    lo => 4`4
    hs => 5`4
}

; The offset of a quick load or store is held as a number of words.
#subruledef near
{
    {n: u5} =>
    {
        $assert(n % 2 == 0, "the offset is odd")
        n[4:1]
    }
}

#fn short(kind, d, s, f) => $le(kind`4 @ d`4 @ s`4 @ f`4)
#fn long(kind, d, s, f, n) => short(kind, d, s, f) @ $le(n`16)

#ruledef
{
    mov             {d: register}, {s: register}            => short(0, d, s, 0)
    {f: operation}  {d: register}, {s: register}            => short(0, d, s, f)
    movq            {d: register}, {n: u4}                  => short(1, d, n, 0)
    {f: operation}q {d: register}, {n: u4}                  => short(1, d, n, f)
    ldq  {d: register}, [{s: register}, {n: near}]          => short(2, d, s, n)
    stq  {d: register}, [{s: register}, {n: near}]          => short(3, d, s, n)
    jalr {d: register}, {s: register}                       => short(4, d, s, 0)

    movi            {d: register}, {n}                      => long(8, d, 0, 0, n)
    {f: operation}i {d: register}, {s: register}, {n}       => long(8, d, s, f, n)
    ld  {d: register}, [{s: register}, {n}]                 => long(9, d, s, 0, n)
    ldb {d: register}, [{s: register}, {n}]                 => long(9, d, s, 1, n)
    lds {d: register}, [{s: register}, {n}]                 => long(9, d, s, 2, n)
    st  {d: register}, [{s: register}, {n}]                 => long(10, d, s, 0, n)
    stb {d: register}, [{s: register}, {n}]                 => long(10, d, s, 1, n)
    b{f: condition} {d: register}, {s: register}, {n: u16}  => long(11, d, s, f, n)
    jal {d: register}, {n: u16}                             => long(12, d, 0, 0, n)

    byte {n: i8}  => n
    word {n: i16} => $le(n)
}

; The registers of the test bench.
FILE   = 0xfff0
BUFFER = 0xfff2
COUNT  = 0xfff4
