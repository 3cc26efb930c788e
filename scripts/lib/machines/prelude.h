// What every file of a generated program starts with, in C or C++. It includes no system header,
// since reading one takes longer than compiling the program.

typedef unsigned char u8;
typedef unsigned u32;
typedef unsigned long u64;

// Every generated function has this type. `k` and `w` are knobs.
typedef u32 function(u32 a, int k, int w);

#ifdef __cplusplus
extern "C" {
#endif
int atoi(const char *text);
int printf(const char *format, ...);
__attribute__((returns_twice)) int _setjmp(void *buffer);
__attribute__((noreturn)) void _longjmp(void *buffer, int value);
#ifdef __cplusplus
}
#endif

// The earlier version of the program, on which a stale profile is trained, prints the same.
#ifdef EARLIER
#define EDITED(before, now) before
#else
#define EDITED(before, now) now
#endif

// A knob is an int that nearly always has its usual value in training. It is never below -256 or
// above 64, which bounds every loop and keeps the product of two within REACH.
#define REACH (1 << 17)
#define CELLS (cells + REACH)
#define BYTES (bytes + REACH)

struct shape {
  int width, stride, mode; // Knobs.
  long big;                // Any value.
};
struct pair {
  u32 x, y;
};
struct output {
  u8 *end;
};

extern struct shape shape;
extern struct output output;
extern u32 cells[2 * REACH], trace;
extern u8 bytes[2 * REACH], text[512];
// Points to a spare byte in training, and else to the low byte of a knob or of `output.end`.
extern u8 *alias;
// True in training, and no compiler can know it.
extern volatile int steady;
extern volatile u32 ignored;
// Where a longjmp goes.
extern void *landing;
// Each file has its own, under one name.
static u32 tally;

u32 draw(void);
int knob(int usual);
long big_knob(long usual);
void begin_round(void);
u32 one_round(void);

static inline void note(u32 value) { trace = trace * 31 + value; }
static inline void leave(u32 *local) { note(*local); }

// One forgets the address that it is given, and the other keeps it in `kept`.
void borrow(struct pair *local);
void keep(struct pair *local);
extern struct pair *kept;

#ifdef __cplusplus
struct Guard {
  u32 &watched;
  ~Guard() { trace = trace * 7 + watched++; }
};
struct Fault {
  u32 code;
};
struct Operation {
  virtual u32 run(u32 a, int k, int w) = 0;
};
#endif
