/* This file has no guard, since each inclusion obeys NDEBUG afresh. */

#undef assert
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
_Noreturn void __ilcg_assertion_failed(const char *, unsigned, const char *);
#define assert(condition) ((condition) ? (void)0 : __ilcg_assertion_failed(__FILE__, __LINE__, #condition))
#endif

#define static_assert _Static_assert
