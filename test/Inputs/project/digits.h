#include <stdint.h>

#ifdef __cplusplus
extern "C"
#endif
uint64_t digits(const uint32_t *values, int count);
