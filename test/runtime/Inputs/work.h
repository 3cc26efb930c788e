// `small` counts in an array, `medium` and `looping` in rows, and `large` in a hash table.

static volatile int sink;

#define TEST(bit) if (bits >> (bit) & 1) sink = (bit);
#define TEST5(bit) TEST(bit) TEST(bit + 1) TEST(bit + 2) TEST(bit + 3) TEST(bit + 4)

__attribute__((noinline)) static void small(int bits) { TEST(0) }

__attribute__((noinline)) static void large(int bits) { TEST5(0) TEST5(5) TEST5(10) TEST5(15) }

__attribute__((noinline)) static void medium(int bits) { TEST5(0) TEST5(5) TEST(10) TEST(11) }

__attribute__((noinline)) static void looping(int bits) {
  for (int end = bits + 2; bits < end; bits++) {
    TEST5(0)
  }
}

// Calls each `times` times, along up to `ways` different paths.
__attribute__((no_profile_instrument_function)) static void work(int times, int ways) {
  for (int n = 0; n < times; n++) {
    small(n);
    medium(n % ways);
    looping(n);
    large(n % ways);
  }
}
