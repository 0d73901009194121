/* What C has to know about Linux on any machine. It is read before the machine's own text. */

#define __linux__ 1
#define __linux 1
#define __gnu_linux__ 1
#define __unix__ 1
#define __unix 1
#define __ELF__ 1
#define __REGISTER_PREFIX__
/* Without this, glibc announces complex arithmetic. */
#define __GCC_IEC_559_COMPLEX 0
#ifndef __STRICT_ANSI__
#define linux 1
#define unix 1
#endif

#pragma ilcg include_path "/usr/local/include"
