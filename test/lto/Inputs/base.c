/* Nearly always 10, which only a caller that has inlined it can use. */
volatile unsigned long rare = 7;

/* ThinLTO exports this under another name once base_of is inlined elsewhere. */
__attribute__((noinline)) static unsigned long unusual(unsigned key) {
  unsigned long base = rare;
  while (key >>= 3)
    base += key & 1 ? rare : 0;
  return base;
}

unsigned long base_of(unsigned key) { return key % 256 ? 10 : unusual(key); }
