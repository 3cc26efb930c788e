/* Controls path profiling from inside the profiled program.
 *
 * Both functions act on every instrumented executable and library in the process. They allocate
 * nothing through malloc and may be called from a signal handler. They are in the runtime that
 * `pathqual config --runtime` names, and do nothing in a program that is not instrumented. */
#ifndef PATHQUAL_PROFILE_H
#define PATHQUAL_PROFILE_H

#ifdef __cplusplus
extern "C" {
#endif

/* Adds the counts so far to the profile and starts again from zero, so that nothing is counted
 * twice. Returns 0, or -1 if the profile could not be written; the counts are then kept. */
int pathqual_profile_dump(void);

/* Forgets the counts since the start or the last dump. */
void pathqual_profile_reset(void);

#ifdef __cplusplus
}
#endif

#endif
