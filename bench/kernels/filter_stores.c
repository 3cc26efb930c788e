/* Coin flips whose arms touch memory, which no compiler makes into selects by itself. */
#include "kernel.h"

struct box {
  int32_t left, right, top, bottom;
};

/* A store that only half the elements get. */
NOINLINE int keep_below(const uint32_t *in, int n, uint32_t limit, uint32_t *out) {
  int kept = 0;
  for (int i = 0; i < n; i++)
    if (in[i] < limit)
      out[kept++] = in[i];
  return kept;
}

/* Four tests that each often hold, but seldom all. */
NOINLINE int touching(const struct box *boxes, int n, const struct box *view, uint32_t *out) {
  int found = 0;
  for (int i = 0; i < n; i++)
    if (boxes[i].left < view->right && boxes[i].right > view->left && boxes[i].top < view->bottom &&
        boxes[i].bottom > view->top)
      out[found++] = i;
  return found;
}

int main(int argc, char **argv) {
  enum { N = 1 << 16 };
  static uint32_t in[N], out[N];
  static struct box boxes[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++) {
    int32_t x = next_random() % 1000, y = next_random() % 1000;
    in[i] = next_random() % 1000;
    boxes[i] = (struct box){x, x + 50, y, y + 50};
  }
  uint64_t h = 0;
  for (int i = 0; i < repeats / 2; i++) {
    int32_t x = 400 + next_random() % 100, y = 400 + next_random() % 100;
    struct box view = {x, x + 100, y, y + 100};
    h = h * 3 + out[next_random() % keep_below(in, N, x, out)];
    h = h * 3 + out[next_random() % touching(boxes, N, &view, out)];
  }
  printf("%" PRIu64 "\n", h);
}
