/* Streams each file through deflate and back. Each round takes the next compression level. */
#include "driver.h"
#include <zlib.h>

enum { CHUNK = 1 << 15, GZIP_WINDOW = 15 + 16, INFLATES_PER_DEFLATE = 3 };

static struct file pack(struct file plain, int level) {
  z_stream stream = {0};
  require(deflateInit2(&stream, level, Z_DEFLATED, GZIP_WINDOW, 8, Z_DEFAULT_STRATEGY) == Z_OK,
          "deflateInit2");
  stream.avail_out = deflateBound(&stream, plain.size);
  struct file packed = {malloc(stream.avail_out), 0};
  stream.next_in = (Bytef *)plain.bytes;
  stream.next_out = (Bytef *)packed.bytes;
  int status;
  do {
    stream.avail_in = smaller(CHUNK, plain.size - stream.total_in);
    status = deflate(&stream, stream.avail_in ? Z_NO_FLUSH : Z_FINISH);
  } while (status == Z_OK);
  require(status == Z_STREAM_END, "deflate");
  packed.size = stream.total_out;
  deflateEnd(&stream);
  return packed;
}

static void unpack_and_compare(struct file packed, struct file plain) {
  static Bytef chunk[CHUNK];
  z_stream stream = {.next_in = (Bytef *)packed.bytes, .avail_in = packed.size};
  require(inflateInit2(&stream, GZIP_WINDOW) == Z_OK, "inflateInit2");
  int status;
  do {
    const char *expected = plain.bytes + stream.total_out;
    stream.next_out = chunk;
    stream.avail_out = CHUNK;
    status = inflate(&stream, Z_NO_FLUSH);
    require(!memcmp(chunk, expected, CHUNK - stream.avail_out), "the round trip differs");
  } while (status == Z_OK);
  require(status == Z_STREAM_END && stream.total_out == plain.size, "inflate");
  inflateEnd(&stream);
}

int main(int argc, char **argv) {
  static const int levels[] = {6, 1, 9, 4};
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    struct file plain = read_file(argv[i]);
    for (int round = 0; round < rounds; round++) {
      struct file packed = pack(plain, levels[round % 4]);
      mix_bytes(packed.bytes, packed.size);
      for (int pass = 0; pass < INFLATES_PER_DEFLATE; pass++)
        unpack_and_compare(packed, plain);
      free(packed.bytes);
    }
    free(plain.bytes);
  }
  return print_checksum();
}
