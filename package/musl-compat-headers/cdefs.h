/* The macros of <sys/cdefs.h> that programs use most, for musl. */
#ifndef _SYS_CDEFS_H
#define _SYS_CDEFS_H

#ifdef __cplusplus
#define __BEGIN_DECLS extern "C" {
#define __END_DECLS }
#else
#define __BEGIN_DECLS
#define __END_DECLS
#endif

#undef __P
#define __P(parameters) parameters
#define __THROW
#define __NTH(function) function

#endif
