/**
 * The C that precedes every kernel, after a definition of `W`, the lanes in a vector. It includes no header: the
 * intrinsics' alone takes longer to compile than most kernels. Builtins and assembly stand in where C's operators give slow code.
 */
export const PRELUDE = String.raw`
typedef unsigned u32;
typedef long long i64;
#define VECTOR __attribute__((vector_size(8 * W)))
#define LOOSE __attribute__((aligned(1), may_alias))
typedef double V VECTOR;
typedef float F VECTOR;
typedef unsigned long long U VECTOR;
typedef i64 L VECTOR;
typedef u32 I VECTOR;
typedef int S VECTOR;
typedef V mV LOOSE;
typedef double mD LOOSE;
typedef i64 mL LOOSE;
typedef u32 mI LOOSE;
typedef struct { char bytes[16]; } LOOSE Pair;
typedef struct { char bytes[4 * W]; } LOOSE Half;

#define EACH(T, n, element) ({ T r = {0}; for (int i = 0; i < n; i++) r[i] = element; (V)r; })
#define PICK(a, b, mask) (V)(((U)(a) & (U)(mask)) | ((U)(b) & ~(U)(mask)))
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
/* Weaves independent chains of arithmetic together, which the processor alone looks too little ahead to do. */
#pragma GCC optimize("schedule-insns", "sched-pressure", "fp-contract=off")
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (L){__VA_ARGS__})
#endif

#if defined(__AVX512DQ__) || (defined(__AVX2__) && W < 8)
#define ASM(text, ...) ({ V r; __asm__(text : "=" REGISTER(r) : __VA_ARGS__); r; })
#define AT(T, p) "m"(*(T *)(p))
#if W == 8
#define REGISTER "v"
#define HALF "t"
#define ROUND(mode, a) ASM("vrndscalepd $" #mode ",%1,%0", "v"(a))
#define MIN(a, b) ASM("vminpd %1,%2,%0", "v"(a), "v"(b))
#define MAX(a, b) ASM("vmaxpd %1,%2,%0", "v"(a), "v"(b))
#define MIN32(a, b) ASM("vminps %1,%2,%0", "v"(a), "v"(b))
#define MAX32(a, b) ASM("vmaxps %1,%2,%0", "v"(a), "v"(b))
#define SQRT(a) ASM("vsqrtpd %1,%0", "v"(a))
#define SQRT32(a) ASM("vsqrtps %1,%0", "v"(a))
#define PERMUTE(a, b, index) ASM("vpermt2pd %3,%2,%0", "0"(a), "v"(index), "v"(b))
#define SELECT PICK
#define SIGNS(a) ({ unsigned char r; __asm__("vpmovq2m %1,%0" : "=k"(r) : "v"(a)); r; })
#define PAIRS(p, q, s, t) ASM("vmovupd %1,%x0; vinsertf64x2 $1,%2,%0,%0; vinsertf64x2 $2,%3,%0,%0; vinsertf64x2 $3,%4,%0,%0", \
  AT(Pair, p), AT(Pair, q), AT(Pair, s), AT(Pair, t))
#else
/* Some of these instructions reach only the first sixteen registers. */
#define REGISTER "x"
#define HALF "x"
#define ROUND(mode, a) X86(roundpd)(a, mode)
#define MIN(a, b) X86(minpd)(b, a)
#define MAX(a, b) X86(maxpd)(b, a)
#define MIN32(a, b) (V)X86(minps)((F)b, (F)a)
#define MAX32(a, b) (V)X86(maxps)((F)b, (F)a)
#define SQRT(a) X86(sqrtpd)(a)
#define SQRT32(a) (V)X86(sqrtps)((F)a)
#define SELECT(a, b, mask) ASM("vblendvpd %3,%1,%2,%0", "x"(a), "x"(b), "x"(mask))
#define SIGNS(a) X86(movmskpd)(a)
#endif
#if W == 4
#define X86(name) __builtin_ia32_##name##256
#define PAIRS(p, q) ASM("vmovupd %1,%x0; vinsertf128 $1,%2,%0,%0", AT(Pair, p), AT(Pair, q))
#endif
#if W == 2
#define X86(name) __builtin_ia32_##name
#define PAIRS(p) (V)*(mV *)(p)
#define MOVE_HALF "vmovq "
#else
#define MOVE_HALF "vmovups "
#endif
#define FLOOR(a) ROUND(9, a)
#define CEIL(a) ROUND(10, a)
#define TRUNC(a) ROUND(11, a)
#define WIDEN(a) ASM("vcvtps2pd %" HALF "1,%0", "v"(a))
#define WIDEN_INTS(a) ASM("vcvtdq2pd %" HALF "1,%0", "v"(a))
#define NARROW(a) ASM("vcvtpd2ps %1,%" HALF "0", "v"(a))
#define LOAD_HALF(p) ASM(MOVE_HALF "%1,%" HALF "0", AT(Half, p))
#define STORE_HALF(p, a) __asm__(MOVE_HALF "%" HALF "1,%0" : "=m"(*(Half *)(p)) : "v"(a))

#else
#define PERMUTE(a, b, index) EACH(V, W, (((U)index)[i] & W ? b : a)[((U)index)[i] % W])
#define SELECT PICK
#define SIGNS(a) ({ u32 r = 0; for (int i = 0; i < W; i++) r |= (u32)(((U)a)[i] >> 63) << i; r; })
#define PAIRS(...) ({ char *from[] = {__VA_ARGS__}; EACH(V, W, ((mD *)from[i / 2])[i % 2]); })
#define MIN(a, b) PICK(b, a, b < a)
#define MAX(a, b) PICK(b, a, a < b)
#define MIN32(a, b) PICK(b, a, (F)b < (F)a)
#define MAX32(a, b) PICK(b, a, (F)a < (F)b)
#define WIDEN_INTS(a) EACH(V, W, ((S)a)[i])
#define LOAD_HALF(p) EACH(L, W / 2, ((mL *)(p))[i])
#define STORE_HALF(p, a) for (int i = 0; i < W / 2; i++) ((mL *)(p))[i] = ((L)a)[i]
#if defined(__aarch64__) && W == 2
#define ASM(text, a) ({ V r; __asm__(text : "=w"(r) : "w"(a)); r; })
#define SQRT(a) ASM("fsqrt %0.2d,%1.2d", a)
#define SQRT32(a) ASM("fsqrt %0.4s,%1.4s", a)
#define FLOOR(a) ASM("frintm %0.2d,%1.2d", a)
#define CEIL(a) ASM("frintp %0.2d,%1.2d", a)
#define TRUNC(a) ASM("frintz %0.2d,%1.2d", a)
#define WIDEN(a) ASM("fcvtl %0.2d,%1.2s", a)
#define NARROW(a) ASM("fcvtn %0.2s,%1.2d", a)
#else
#define SQRT(a) EACH(V, W, __builtin_sqrt(a[i]))
#define SQRT32(a) EACH(F, 2 * W, __builtin_sqrtf(((F)a)[i]))
#define FLOOR(a) EACH(V, W, __builtin_floor(a[i]))
#define CEIL(a) EACH(V, W, __builtin_ceil(a[i]))
#define TRUNC(a) EACH(V, W, __builtin_trunc(a[i]))
#define WIDEN(a) EACH(V, W, ((F)a)[i])
#define NARROW(a) EACH(F, W, a[i])
#endif
#endif

/* Set by the caller, outside the memory that a kernel can write. The values are the arguments, then the constants. */
typedef struct { char *memory; double bytes, result, faulted, values[]; } Frame;
static int kernel(char *memory, i64 bytes, Frame *frame);

/* As much of Node-API as it takes to export bind(frame, memory), which returns the kernel as a function. */
int napi_get_cb_info(void *, void *, unsigned long *, void **, void **, void **);
int napi_get_typedarray_info(void *, void *, int *, unsigned long *, void **, void **, unsigned long *);
int napi_create_function(void *, const char *, unsigned long, void *(*)(void *, void *), void *, void **);
int madvise(void *, unsigned long, int);

static void *call(void *env, void *info) {
  Frame *frame;
  napi_get_cb_info(env, info, 0, 0, 0, (void **)&frame);
  frame->faulted = kernel(frame->memory, frame->bytes, frame);
  return 0;
}

static void *bind(void *env, void *info) {
  void *args[2], *bound = 0;
  unsigned long count = 2;
  Frame *frame;
  if (napi_get_cb_info(env, info, &count, args, 0, 0) ||
      napi_get_typedarray_info(env, args[0], 0, 0, (void **)&frame, 0, 0) ||
      napi_get_typedarray_info(env, args[1], 0, 0, (void **)&frame->memory, 0, 0)) return 0;
#ifdef __linux__
  /* Huge pages for all but the start of the memory, where small jobs stay: first touching small ones is slow. */
  if (frame->bytes > SMALL_BYTES) madvise(frame->memory + SMALL_BYTES, frame->bytes - SMALL_BYTES, 14);
#endif
  napi_create_function(env, "", 0, call, frame, &bound);
  return bound;
}

void *napi_register_module_v1(void *env, void *exports) {
  napi_create_function(env, "bind", 4, bind, 0, &exports);
  return exports;
}
`;
