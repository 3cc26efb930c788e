/* For drivers that make their own input. They run as `./driver SEED NUMBER...`, so that no size or
   mode is known when they are compiled. */
#include "driver.h"
#include <math.h>

static uint64_t random_state;

static inline void read_seed(int argc, char **argv, int numbers, const char *usage) {
  require(argc == 2 + numbers, usage);
  random_state = strtoull(argv[1], NULL, 10);
}

/* Compilers evaluate operands in different orders, so an expression may draw only once. */
static inline uint32_t random_below(uint32_t limit) {
  random_state = random_state * 6364136223846793005ull + 1442695040888963407ull;
  return (random_state >> 32) * limit >> 32;
}

static inline double random_between(double low, double high) {
  return low + (high - low) * random_below(1 << 30) / (1 << 30);
}

/* Interleaved samples of plucked notes over a little noise. Each note is a damped resonator. */
static inline int16_t *make_music(int frames, int channels) {
  enum { VOICES = 3, FRAMES_PER_NOTE = 3000 };
  struct {
    double now, before, feedback;
  } voices[VOICES] = {{0, 0, 0}};
  int16_t *samples = (int16_t *)malloc(sizeof(int16_t) * frames * channels);
  for (int frame = 0; frame < frames; frame++) {
    if (frame % FRAMES_PER_NOTE == 0) {
      int voice = random_below(VOICES);
      double pitch = random_between(0.02, 0.5);
      voices[voice].feedback = 0.9998 * (2 - pitch * pitch);
      voices[voice].before = 0;
      voices[voice].now = pitch * random_between(2000, 9000);
    }
    double sum = 0;
    for (int voice = 0; voice < VOICES; voice++) {
      double next =
          voices[voice].feedback * voices[voice].now - 0.9998 * 0.9998 * voices[voice].before;
      voices[voice].before = voices[voice].now;
      sum += voices[voice].now = next;
    }
    for (int channel = 0; channel < channels; channel++) {
      double panned = sum - 0.6 * voices[channel % VOICES].now;
      samples[frame * channels + channel] = (int)panned + (int)random_below(64) - 32;
    }
  }
  return samples;
}
