// The rare reallocation in push_back may change any memory, so every iteration reloads the vector
// and the scale. A loop of the hot path alone keeps them in registers.
#include "kernel.h"
#include <vector>

struct Samples {
  std::vector<uint32_t> items;
  uint64_t scale;
};

NOINLINE void fill(Samples &out, const std::vector<uint32_t> &input) {
  for (uint32_t x : input)
    out.items.push_back(x * static_cast<uint32_t>(0xffffffffffffull / out.scale));
}

int main(int argc, char **argv) {
  read_arguments(argc, argv);
  std::vector<uint32_t> input(1 << 13);
  for (uint32_t &x : input)
    x = next_random();
  uint64_t h = 0;
  for (int i = 0; i < repeats * 16; i++) {
    Samples out{{}, 3 + i % 5u};
    fill(out, input);
    h = h * 3 + out.items[i % input.size()];
  }
  printf("%" PRIu64 "\n", h);
}
