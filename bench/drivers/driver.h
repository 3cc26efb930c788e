/* Every driver runs as `./driver ROUNDS FILE...` and prints a checksum of all that it computed. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A whole file, followed by a zero byte that `size` does not count. */
struct file {
  char *bytes;
  size_t size;
};

static uint64_t checksum;

static inline void require(int condition, const char *failure) {
  if (!condition) {
    fprintf(stderr, "%s\n", failure);
    exit(1);
  }
}

static inline int read_rounds(int argc, char **argv) {
  require(argc >= 3, "usage: driver ROUNDS FILE...");
  return atoi(argv[1]);
}

static inline struct file read_file(const char *path) {
  FILE *stream = fopen(path, "rb");
  require(stream && fseek(stream, 0, SEEK_END) == 0, "cannot open an input");
  struct file file;
  file.size = ftell(stream);
  file.bytes = (char *)calloc(file.size + 1, 1);
  rewind(stream);
  require(file.bytes && fread(file.bytes, 1, file.size, stream) == file.size, "cannot read");
  fclose(stream);
  return file;
}

static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static inline void mix(uint64_t value) {
  checksum = (checksum ^ checksum >> 29 ^ value) * 0x9e3779b97f4a7c15ull;
}

/* A word at a time, so that the checksum stays a small part of the run. */
static inline void mix_bytes(const void *data, size_t size) {
  const unsigned char *bytes = (const unsigned char *)data;
  uint64_t word;
  for (; size >= sizeof word; bytes += sizeof word, size -= sizeof word) {
    memcpy(&word, bytes, sizeof word);
    mix(word);
  }
  for (word = size; size; size--)
    word = word << 8 | *bytes++;
  mix(word);
}

static inline int print_checksum(void) { return printf("%016" PRIx64 "\n", checksum) < 0; }
