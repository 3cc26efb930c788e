/* Encodes stereo music as MP3, at a constant and at a variable bit rate. */
#include "inputs.h"
#include <lame.h>

enum { BLOCK = 4096, CHANNELS = 2 };

static void encode(int16_t *music, int frames, int kilobits, vbr_mode mode) {
  static unsigned char packed[BLOCK * 5 / 4 + 7200];
  lame_t lame = lame_init();
  lame_set_num_channels(lame, CHANNELS);
  lame_set_VBR(lame, mode);
  if (mode == vbr_off)
    lame_set_brate(lame, kilobits);
  require(lame_init_params(lame) == 0, "lame_init_params");
  for (int done = 0; done < frames; done += BLOCK) {
    int size = lame_encode_buffer_interleaved(lame, music + done * CHANNELS,
                                              smaller(BLOCK, frames - done), packed, sizeof packed);
    require(size >= 0, "cannot encode");
    mix_bytes(packed, size);
  }
  int size = lame_encode_flush(lame, packed, sizeof packed);
  require(size >= 0, "cannot flush");
  mix_bytes(packed, size);
  lame_close(lame);
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 2, "usage: driver SEED FRAMES KILOBITS");
  int frames = atoi(argv[2]);
  int16_t *music = make_music(frames, CHANNELS);
  encode(music, frames, atoi(argv[3]), vbr_off);
  encode(music, frames, atoi(argv[3]), vbr_default);
  return print_checksum();
}
