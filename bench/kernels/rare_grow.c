/* A rare call may change *out, so every iteration reloads it and divides again.
   A loop of the hot path alone lets LICM hoist both and the vectorizer run. */
#include "kernel.h"

struct buffer {
  uint32_t *items;
  size_t capacity, length;
  uint64_t scale;
};

NOINLINE void grow(struct buffer *out) {
  out->capacity *= 2;
  out->items = realloc(out->items, out->capacity * sizeof *out->items);
  out->scale += 2;
}

static inline void append(struct buffer *out, uint32_t x) {
  out->items[out->length++] = x * (uint32_t)(0xffffffffffffull / out->scale);
}

NOINLINE void fill(struct buffer *out, const uint32_t *a, int n) {
  for (int i = 0; i < n;) {
    if (out->length == out->capacity)
      grow(out);
#ifdef BY_HAND
    do
      append(out, a[i++]);
    while (i < n && out->length != out->capacity);
#else
    append(out, a[i++]);
#endif
  }
}

int main(int argc, char **argv) {
  enum { N = 1 << 15 };
  static uint32_t a[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++)
    a[i] = next_random();
  uint64_t h = 0;
  for (int i = 0; i < repeats * 4; i++) {
    struct buffer out = {malloc(1024), 256, 0, 3};
    fill(&out, a, N);
    h = h * 3 + out.items[i % N];
    free(out.items);
  }
  printf("%" PRIu64 "\n", h);
}
