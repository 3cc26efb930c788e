unsigned long base_of(unsigned key);

__attribute__((noinline)) unsigned long sum(unsigned count) {
  unsigned long total = 1;
  for (unsigned key = 0; key < count; key++) {
    unsigned long base = base_of(key);
    total = total / base * 7 + total % base + key;
  }
  return total;
}
