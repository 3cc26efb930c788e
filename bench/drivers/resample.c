/* Streams music through three sample rate converters. */
#include "inputs.h"
#include <samplerate.h>

enum { BLOCK = 1024, MAX_CHANNELS = 8, MAX_RATIO = 4 };

static void convert(const int16_t *music, int frames, int channels, double ratio, int converter) {
  static float input[BLOCK * MAX_CHANNELS], output[BLOCK * MAX_CHANNELS * MAX_RATIO];
  static short played[BLOCK * MAX_CHANNELS * MAX_RATIO];
  int error;
  SRC_STATE *state = src_new(converter, channels, &error);
  require(state != NULL, src_strerror(error));
  SRC_DATA block = {
      .data_in = input, .data_out = output, .output_frames = BLOCK * MAX_RATIO, .src_ratio = ratio};
  for (int done = 0; done < frames; done += block.input_frames_used) {
    block.input_frames = smaller(BLOCK, frames - done);
    src_short_to_float_array(music + done * channels, input, block.input_frames * channels);
    require(!src_process(state, &block), "src_process");
    src_float_to_short_array(output, played, block.output_frames_gen * channels);
    mix_bytes(played, block.output_frames_gen * channels * sizeof *played);
  }
  src_delete(state);
}

int main(int argc, char **argv) {
  static const int converters[] = {SRC_SINC_MEDIUM_QUALITY, SRC_SINC_FASTEST, SRC_LINEAR};
  read_seed(argc, argv, 4, "usage: driver SEED FRAMES CHANNELS FROM_HZ TO_HZ");
  int frames = atoi(argv[2]), channels = atoi(argv[3]);
  require(channels <= MAX_CHANNELS, "too many channels");
  int16_t *music = make_music(frames, channels);
  for (int i = 0; i < 3; i++)
    convert(music, frames, channels, atof(argv[5]) / atof(argv[4]), converters[i]);
  return print_checksum();
}
