#ifndef __ILCG_ALLOCA_H
#define __ILCG_ALLOCA_H

#define alloca(bytes) __builtin_alloca(bytes)

#endif
