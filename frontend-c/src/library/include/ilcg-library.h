#ifndef __ILCG_LIBRARY_H
#define __ILCG_LIBRARY_H

/* What the library's files share. Programs have no need of it. */

#include <stddef.h>

/* A machine with 16-bit addresses gets the smallest code, and so has no buffers. */
#define IS_SMALL (__SIZEOF_POINTER__ <= 2)

struct __ilcg_stream {
    unsigned char descriptor, has_ended, has_failed;
};

void __ilcg_flush(void);

#endif
