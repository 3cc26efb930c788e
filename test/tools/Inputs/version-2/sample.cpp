#include <stdlib.h>
__attribute__((noinline)) static void check(unsigned n) { if (n % 50 == 49) throw 1; }
__attribute__((noinline)) unsigned digits(unsigned n, unsigned base) {
  unsigned sum = 0;
  check(n);
  for (; n > 0; n /= base) sum = n & 1 ? sum * 5 : sum + n % base;
  return sum;
}
int main(int argc, char **argv) {
  unsigned sum = 0;
  for (unsigned i = 0; i < 400; i++)
    try { sum += digits(i * 2654435761u, atoi(argv[1])); } catch (int) {}
  return sum == 1;
}
