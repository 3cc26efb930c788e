// `small` counts in an array and `large`, which has 2^20 paths, in a hash table.

static volatile int sink;

#define TEST(bit) if (bits >> (bit) & 1) sink = (bit);
#define TEST5(bit) TEST(bit) TEST(bit + 1) TEST(bit + 2) TEST(bit + 3) TEST(bit + 4)

__attribute__((noinline)) static void small(int bits) { TEST(0) }

__attribute__((noinline)) static void large(int bits) { TEST5(0) TEST5(5) TEST5(10) TEST5(15) }

// Calls both `times` times, along up to `ways` different paths.
__attribute__((no_profile_instrument_function)) static void work(int times, int ways) {
  for (int n = 0; n < times; n++) {
    small(n);
    large(n % ways);
  }
}
