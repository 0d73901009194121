#ifndef __ILCG_INTTYPES_H
#define __ILCG_INTTYPES_H

#include <stdint.h>

/* The length modifiers of the types whose names depend on the machine. */
#if __SIZEOF_INT__ >= 4
#define __ILCG_32 ""
#else
#define __ILCG_32 "l"
#endif
#if __SIZEOF_LONG__ == 8
#define __ILCG_64 "l"
#else
#define __ILCG_64 "ll"
#endif
#if __SIZEOF_POINTER__ <= __SIZEOF_INT__
#define __ILCG_POINTER ""
#elif __SIZEOF_POINTER__ <= __SIZEOF_LONG__
#define __ILCG_POINTER "l"
#else
#define __ILCG_POINTER "ll"
#endif
#if __SIZEOF_POINTER__ >= 4
#define __ILCG_FAST32 __ILCG_POINTER
#else
#define __ILCG_FAST32 __ILCG_32
#endif

#define PRId8 "d"
#define PRIi8 "i"
#define PRIo8 "o"
#define PRIu8 "u"
#define PRIx8 "x"
#define PRIX8 "X"
#define SCNd8 "hhd"
#define SCNi8 "hhi"
#define SCNo8 "hho"
#define SCNu8 "hhu"
#define SCNx8 "hhx"

#define PRId16 "d"
#define PRIi16 "i"
#define PRIo16 "o"
#define PRIu16 "u"
#define PRIx16 "x"
#define PRIX16 "X"
#define SCNd16 "hd"
#define SCNi16 "hi"
#define SCNo16 "ho"
#define SCNu16 "hu"
#define SCNx16 "hx"

#define PRId32 __ILCG_32 "d"
#define PRIi32 __ILCG_32 "i"
#define PRIo32 __ILCG_32 "o"
#define PRIu32 __ILCG_32 "u"
#define PRIx32 __ILCG_32 "x"
#define PRIX32 __ILCG_32 "X"
#define SCNd32 __ILCG_32 "d"
#define SCNi32 __ILCG_32 "i"
#define SCNo32 __ILCG_32 "o"
#define SCNu32 __ILCG_32 "u"
#define SCNx32 __ILCG_32 "x"

#define PRId64 __ILCG_64 "d"
#define PRIi64 __ILCG_64 "i"
#define PRIo64 __ILCG_64 "o"
#define PRIu64 __ILCG_64 "u"
#define PRIx64 __ILCG_64 "x"
#define PRIX64 __ILCG_64 "X"
#define SCNd64 __ILCG_64 "d"
#define SCNi64 __ILCG_64 "i"
#define SCNo64 __ILCG_64 "o"
#define SCNu64 __ILCG_64 "u"
#define SCNx64 __ILCG_64 "x"

#define PRIdLEAST8 "d"
#define PRIiLEAST8 "i"
#define PRIoLEAST8 "o"
#define PRIuLEAST8 "u"
#define PRIxLEAST8 "x"
#define PRIXLEAST8 "X"
#define SCNdLEAST8 "hhd"
#define SCNiLEAST8 "hhi"
#define SCNoLEAST8 "hho"
#define SCNuLEAST8 "hhu"
#define SCNxLEAST8 "hhx"

#define PRIdLEAST16 "d"
#define PRIiLEAST16 "i"
#define PRIoLEAST16 "o"
#define PRIuLEAST16 "u"
#define PRIxLEAST16 "x"
#define PRIXLEAST16 "X"
#define SCNdLEAST16 "hd"
#define SCNiLEAST16 "hi"
#define SCNoLEAST16 "ho"
#define SCNuLEAST16 "hu"
#define SCNxLEAST16 "hx"

#define PRIdLEAST32 __ILCG_32 "d"
#define PRIiLEAST32 __ILCG_32 "i"
#define PRIoLEAST32 __ILCG_32 "o"
#define PRIuLEAST32 __ILCG_32 "u"
#define PRIxLEAST32 __ILCG_32 "x"
#define PRIXLEAST32 __ILCG_32 "X"
#define SCNdLEAST32 __ILCG_32 "d"
#define SCNiLEAST32 __ILCG_32 "i"
#define SCNoLEAST32 __ILCG_32 "o"
#define SCNuLEAST32 __ILCG_32 "u"
#define SCNxLEAST32 __ILCG_32 "x"

#define PRIdLEAST64 __ILCG_64 "d"
#define PRIiLEAST64 __ILCG_64 "i"
#define PRIoLEAST64 __ILCG_64 "o"
#define PRIuLEAST64 __ILCG_64 "u"
#define PRIxLEAST64 __ILCG_64 "x"
#define PRIXLEAST64 __ILCG_64 "X"
#define SCNdLEAST64 __ILCG_64 "d"
#define SCNiLEAST64 __ILCG_64 "i"
#define SCNoLEAST64 __ILCG_64 "o"
#define SCNuLEAST64 __ILCG_64 "u"
#define SCNxLEAST64 __ILCG_64 "x"

#define PRIdFAST8 "d"
#define PRIiFAST8 "i"
#define PRIoFAST8 "o"
#define PRIuFAST8 "u"
#define PRIxFAST8 "x"
#define PRIXFAST8 "X"
#define SCNdFAST8 "hhd"
#define SCNiFAST8 "hhi"
#define SCNoFAST8 "hho"
#define SCNuFAST8 "hhu"
#define SCNxFAST8 "hhx"

#define PRIdFAST16 __ILCG_POINTER "d"
#define PRIiFAST16 __ILCG_POINTER "i"
#define PRIoFAST16 __ILCG_POINTER "o"
#define PRIuFAST16 __ILCG_POINTER "u"
#define PRIxFAST16 __ILCG_POINTER "x"
#define PRIXFAST16 __ILCG_POINTER "X"
#define SCNdFAST16 __ILCG_POINTER "d"
#define SCNiFAST16 __ILCG_POINTER "i"
#define SCNoFAST16 __ILCG_POINTER "o"
#define SCNuFAST16 __ILCG_POINTER "u"
#define SCNxFAST16 __ILCG_POINTER "x"

#define PRIdFAST32 __ILCG_FAST32 "d"
#define PRIiFAST32 __ILCG_FAST32 "i"
#define PRIoFAST32 __ILCG_FAST32 "o"
#define PRIuFAST32 __ILCG_FAST32 "u"
#define PRIxFAST32 __ILCG_FAST32 "x"
#define PRIXFAST32 __ILCG_FAST32 "X"
#define SCNdFAST32 __ILCG_FAST32 "d"
#define SCNiFAST32 __ILCG_FAST32 "i"
#define SCNoFAST32 __ILCG_FAST32 "o"
#define SCNuFAST32 __ILCG_FAST32 "u"
#define SCNxFAST32 __ILCG_FAST32 "x"

#define PRIdFAST64 __ILCG_64 "d"
#define PRIiFAST64 __ILCG_64 "i"
#define PRIoFAST64 __ILCG_64 "o"
#define PRIuFAST64 __ILCG_64 "u"
#define PRIxFAST64 __ILCG_64 "x"
#define PRIXFAST64 __ILCG_64 "X"
#define SCNdFAST64 __ILCG_64 "d"
#define SCNiFAST64 __ILCG_64 "i"
#define SCNoFAST64 __ILCG_64 "o"
#define SCNuFAST64 __ILCG_64 "u"
#define SCNxFAST64 __ILCG_64 "x"

#define PRIdPTR __ILCG_POINTER "d"
#define PRIiPTR __ILCG_POINTER "i"
#define PRIoPTR __ILCG_POINTER "o"
#define PRIuPTR __ILCG_POINTER "u"
#define PRIxPTR __ILCG_POINTER "x"
#define PRIXPTR __ILCG_POINTER "X"
#define SCNdPTR __ILCG_POINTER "d"
#define SCNiPTR __ILCG_POINTER "i"
#define SCNoPTR __ILCG_POINTER "o"
#define SCNuPTR __ILCG_POINTER "u"
#define SCNxPTR __ILCG_POINTER "x"

#define PRIdMAX __ILCG_64 "d"
#define PRIiMAX __ILCG_64 "i"
#define PRIoMAX __ILCG_64 "o"
#define PRIuMAX __ILCG_64 "u"
#define PRIxMAX __ILCG_64 "x"
#define PRIXMAX __ILCG_64 "X"
#define SCNdMAX __ILCG_64 "d"
#define SCNiMAX __ILCG_64 "i"
#define SCNoMAX __ILCG_64 "o"
#define SCNuMAX __ILCG_64 "u"
#define SCNxMAX __ILCG_64 "x"

typedef struct {
    intmax_t quot, rem;
} imaxdiv_t;

intmax_t imaxabs(intmax_t);
imaxdiv_t imaxdiv(intmax_t, intmax_t);
intmax_t strtoimax(const char *, char **, int);
uintmax_t strtoumax(const char *, char **, int);

#endif
