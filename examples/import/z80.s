start:	ld b,2
	ld c,#10
	ld a,(count)
	cp #00
	jr z,done
	ld a,1
	ld (bc),a
	ld a,1
done:	xor a
	ret
