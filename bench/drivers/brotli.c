/* Packs each file and unpacks it. Each round takes the next quality. */
#include "driver.h"
#include <brotli/decode.h>
#include <brotli/encode.h>

enum { WINDOW_BITS = 18, UNPACKS_PER_PACK = 4 };

int main(int argc, char **argv) {
  static const int qualities[] = {5, 1, 4, 6};
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    struct file plain = read_file(argv[i]);
    size_t room = BrotliEncoderMaxCompressedSize(plain.size);
    uint8_t *packed = malloc(room), *unpacked = malloc(plain.size);
    for (int round = 0; round < rounds; round++) {
      size_t size = room;
      require(BrotliEncoderCompress(qualities[round % 4], WINDOW_BITS, BROTLI_MODE_GENERIC,
                                    plain.size, (uint8_t *)plain.bytes, &size, packed),
              "BrotliEncoderCompress");
      mix_bytes(packed, size);
      for (int pass = 0; pass < UNPACKS_PER_PACK; pass++) {
        size_t length = plain.size;
        require(BrotliDecoderDecompress(size, packed, &length, unpacked), "unpack");
        require(length == plain.size && !memcmp(unpacked, plain.bytes, length), "they differ");
      }
    }
    free(unpacked);
    free(packed);
    free(plain.bytes);
  }
  return print_checksum();
}
