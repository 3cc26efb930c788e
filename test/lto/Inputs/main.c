#include <stdio.h>
#include <stdlib.h>

unsigned long sum(unsigned count);

int main(int argc, char **argv) { printf("%lu\n", sum(atoi(argv[1]))); }
