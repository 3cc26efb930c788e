/* Deferred data-flow analysis: ask at run time which attributes the program is about to use.
 *
 *   uint64_t needed = pq_will_use();   bit 0 is set if `detailed` is true, bit 1 always
 *   if (detailed)
 *     pq_use(0);
 *   pq_use(1);
 *
 * Compile with `pathqual-clang -fdeferred-dataflow`. Any other GNU C or C++ compiler accepts this
 * header too, needs no library for it, and gives the conservative answers.
 *
 * Markers and ops are assembler comments, which emit no instruction and which no optimizer
 * deletes, reorders or merges with a different one. Their last operand is the source line. */
#ifndef PATHQUAL_DEFERRED_H
#define PATHQUAL_DEFERRED_H

#include <stdint.h>

/* void pq_use(k): the program uses attribute k here. k is a constant from 0 to 63. */
#define pq_use(...) PQ_MARKER_("use", (__VA_ARGS__))

/* void pq_kill(k): the program replaces attribute k here, so later uses no longer count. */
#define pq_kill(...) PQ_MARKER_("kill", (__VA_ARGS__))

/* uint64_t pq_will_use(void): an op. Bit k is set only if attribute k is certain to be used,
 * before it is killed and before the next op. The conservative answer is 0. */
#define pq_will_use() PQ_OP_("will_use", UINT64_C(0))

/* uint64_t pq_may_use(void): an op. Bit k is clear only if attribute k is certain not to be used
 * in that way. The conservative answer has every bit set. */
#define pq_may_use() PQ_OP_("may_use", ~UINT64_C(0))

/* On a function: a promise that every call of it returns normally and runs no marker and no op.
 * The analysis then looks past such calls, as it must for the function that does the fetching. */
#ifdef __clang__
#define PQ_UNMARKED __attribute__((annotate("pathqual.unmarked"), noinline))
#else
#define PQ_UNMARKED
#endif

#if defined(__cplusplus) && __cplusplus >= 201103L
#define PQ_ASSERT_ static_assert
#else
#define PQ_ASSERT_ _Static_assert
#endif

#define PQ_MARKER_(name, k)                                                                        \
  __extension__({                                                                                  \
    PQ_ASSERT_((uint64_t)(k) < 64, "pq_" name " takes a constant from 0 to 63");                   \
    __asm__ __volatile__("/* pathqual." name " */" : : "i"((int)(k)), "i"(__LINE__));              \
  })

#define PQ_OP_(name, conservative)                                                                 \
  __extension__({                                                                                  \
    uint64_t pq_answer_;                                                                           \
    __asm__ __volatile__("/* pathqual." name " */"                                                 \
                         : "=r"(pq_answer_)                                                        \
                         : "0"(conservative), "i"(__LINE__));                                      \
    pq_answer_;                                                                                    \
  })

#endif
