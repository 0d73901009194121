; The flags are dead on both paths of a branch, or live on one.
zeroing:
	ld a,0
	djnz zeroed
	cp 5
zeroed:	ret
kept:	ld a,0
	djnz tested
	ret
tested:	jr c,kept
	ret
; Expressions are compared by value.
equal:	ld a,2*3-$06
	ret
; An unknown instruction reads everything, and an unknown target may too.
unknown:
	ld a,0
	daa
	ld a,0
	jp (hl)

; Single flags: only the carry matters here.
single:
	add a,1
	jr z,single
	ret
	add a,1
	inc b
	adc a,b
	ret

; Aliases: a write to one half leaves the pair live.
halves:
	ld de,1000
	ld d,a
	ld e,a
	ld a,(de)
	ld de,1000
	ld e,a
	ld a,(de)
	ld h,$12
	ld l,#34
	ret
	ld h,1
	ld e,2
	add a,e
	ret

; The second address is the first plus one.
words:
	ld a,l
	ld (score+2),a
	ld a,h
	ld (score+3),a
	ld a,l
	ld (score),a
	ld a,h
	ld (lives+1),a
	ld a,b
	ret

; Wildcards, with balanced pushes and pops.
saves:
	push bc
	push de
	inc de		; kept with its comment
	pop de
	pop bc
	push bc
	inc c
	pop bc
	push hl
	pop de
	push bc
	pop hl
; No match across a label.
	push de
	inc a
inside:	inc a
	pop de
	ret

; Counted repeats.
shifts:
	srl a
	srl a
	srl a
	srl a
	ld (hl),a
	srl a
	srl a
	ret

; A wildcard that neither uses nor changes b and the flags.
again:	dec b
	ld (hl),a
	inc hl
	jp nz,again
	ret
uses:	dec b
	ld (hl),b
	jr nz,uses
	ret

; Reach, forwards and backwards.
reach:	jp close
	jp c,reach
close:	jp far
	ds 200
far:	jp nz,reach
	ret
