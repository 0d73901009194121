#ifndef __ILCG_ERRNO_H
#define __ILCG_ERRNO_H

extern int __ilcg_errno;
#define errno __ilcg_errno

#define ENOMEM 12
#define EINVAL 22
#define EDOM 33
#define ERANGE 34
#define EILSEQ 84

#endif
