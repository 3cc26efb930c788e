/* Compresses each file and expands it again. Each round takes the next block size. */
#include "driver.h"
#include <bzlib.h>

/* Without its stdio interface, the library leaves this function to its user. */
void bz_internal_error(int code) {
  fprintf(stderr, "bzip2's internal error %d\n", code);
  exit(1);
}

static void round_trip(struct file plain, int block_size) {
  unsigned packed_size = plain.size + plain.size / 100 + 600, unpacked_size = plain.size;
  char *packed = malloc(packed_size), *unpacked = malloc(unpacked_size);
  require(BZ2_bzBuffToBuffCompress(packed, &packed_size, plain.bytes, plain.size, block_size, 0,
                                   0) == BZ_OK,
          "compress");
  mix_bytes(packed, packed_size);
  require(BZ2_bzBuffToBuffDecompress(unpacked, &unpacked_size, packed, packed_size, 0, 0) == BZ_OK,
          "decompress");
  require(unpacked_size == plain.size && !memcmp(unpacked, plain.bytes, plain.size),
          "the round trip differs");
  free(packed);
  free(unpacked);
}

int main(int argc, char **argv) {
  static const int block_sizes[] = {9, 1, 3};
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    struct file plain = read_file(argv[i]);
    for (int round = 0; round < rounds; round++)
      round_trip(plain, block_sizes[round % 3]);
    free(plain.bytes);
  }
  return print_checksum();
}
