// The start of a generated program's first file. Its arguments are pairs of a seed and a drift,
// which is how many of 256 knobs get an unusual value. It prints a line for each pair.

#define PLAIN __attribute__((noinline, optnone))

struct shape shape;
struct output output;
struct pair *kept;
u32 cells[2 * REACH], trace;
u8 bytes[2 * REACH], *alias;
__attribute__((aligned(256))) u8 text[512];
volatile int steady;
volatile u32 ignored;
void *landing;

static u64 state;
static u32 drift;

PLAIN u32 draw(void) {
  state = state * 6364136223846793005u + 1;
  return state >> 32;
}

PLAIN int knob(int usual) {
  static const int unusual[] = {0, 0, 1, 1, -1, -1, 2, 3, 4, 5, 7, 9, 17, 64, -8, -256};
  return draw() % 256 < drift ? unusual[draw() % 16] : usual;
}

// An unusual value may be the usual one in its low half.
PLAIN long big_knob(long usual) { return knob(0) * (1L << 32) + (knob(0) ? knob(0) : usual); }

PLAIN void begin_round(void) {
  static u8 spare;
  static void *const targets[] = {&spare, &shape.width, &shape.stride, &shape.mode, &output.end};
  alias = (u8 *)targets[(u32)knob(0) % 5];
  steady = !knob(0);
}

__attribute__((noinline)) void borrow(struct pair *local) { local->y += local->x++ ^ trace; }
__attribute__((noinline)) void keep(struct pair *local) { kept = local; }

PLAIN int main(int count, char **arguments) {
  for (char **input = arguments + 1; *input; input += 2) {
    state = atoi(input[0]);
    drift = atoi(input[1]);
    for (int i = -256; i < 768; i++)
      BYTES[i] = CELLS[i] = draw();
    for (int i = 0; i < 40; i++)
      trace = one_round() + trace * 33;
    for (int i = -256; i < 768; i++)
      trace = trace * 33 + CELLS[i] + BYTES[i] + text[i & 511];
    printf("%u\n", trace);
  }
  return 0;
}
