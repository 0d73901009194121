* A separator inside brackets does not count.
START   MOVE.<A/B>/<A/B>
        MOVE.<A/B>/<B/A>   -- not the same
        JP.NEXT
        JMP.START
NEXT=   JOV.LAST
        JMP.START
LAST    MOVE A,A
