#ifndef __ILCG_STDNORETURN_H
#define __ILCG_STDNORETURN_H

#define noreturn _Noreturn

#endif
