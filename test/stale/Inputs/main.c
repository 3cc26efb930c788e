#include <stdio.h>

#ifndef SCAN
#define SCAN scan
#endif

unsigned SCAN(unsigned count);

int main(void) { printf("%u\n", SCAN(70000)); }
