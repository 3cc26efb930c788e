#include <pathqual/deferred.h>

void separate(void) { pq_kill(1); }
void replaceable(void) { pq_kill(1); }
void fetch(uint64_t attributes) { (void)attributes; }
