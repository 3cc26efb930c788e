/* Packs each file in frames and unpacks it. Each round takes the next compression level. */
#include "driver.h"
#include <lz4frame.h>

enum { UNPACKS_PER_PACK = 8 };

static struct file pack(struct file plain, int level) {
  LZ4F_preferences_t preferences = {.compressionLevel = level};
  preferences.frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled;
  size_t room = LZ4F_compressFrameBound(plain.size, &preferences);
  struct file packed = {malloc(room), 0};
  packed.size = LZ4F_compressFrame(packed.bytes, room, plain.bytes, plain.size, &preferences);
  require(!LZ4F_isError(packed.size), "LZ4F_compressFrame");
  return packed;
}

static void unpack_and_compare(struct file packed, struct file plain, char *buffer) {
  LZ4F_dctx *context;
  require(!LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)), "no context");
  size_t size = plain.size;
  require(!LZ4F_decompress(context, buffer, &size, packed.bytes, &packed.size, NULL), "unpack");
  require(size == plain.size && !memcmp(buffer, plain.bytes, size), "the round trip differs");
  LZ4F_freeDecompressionContext(context);
}

int main(int argc, char **argv) {
  static const int levels[] = {0, 3, 0, 9};
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    struct file plain = read_file(argv[i]);
    char *buffer = malloc(plain.size);
    for (int round = 0; round < rounds; round++) {
      struct file packed = pack(plain, levels[round % 4]);
      mix_bytes(packed.bytes, packed.size);
      for (int pass = 0; pass < UNPACKS_PER_PACK; pass++)
        unpack_and_compare(packed, plain, buffer);
      free(packed.bytes);
    }
    free(buffer);
    free(plain.bytes);
  }
  return print_checksum();
}
