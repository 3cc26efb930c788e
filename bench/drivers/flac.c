/* Encodes music into memory at three compression levels, and decodes each result. */
#include "inputs.h"
#include <FLAC/stream_decoder.h>
#include <FLAC/stream_encoder.h>

struct track {
  FLAC__int32 *samples;
  int frames, channels;
  FLAC__byte *packed;
  size_t written, read, frames_decoded;
};

static FLAC__StreamEncoderWriteStatus store(const FLAC__StreamEncoder *encoder,
                                            const FLAC__byte *bytes, size_t size, uint32_t samples,
                                            uint32_t frame, void *data) {
  struct track *track = data;
  memcpy(track->packed + track->written, bytes, size);
  track->written += size;
  return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
}

static FLAC__StreamDecoderReadStatus load(const FLAC__StreamDecoder *decoder, FLAC__byte *bytes,
                                          size_t *size, void *data) {
  struct track *track = data;
  *size = smaller(*size, track->written - track->read);
  memcpy(bytes, track->packed + track->read, *size);
  track->read += *size;
  return *size ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
               : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static FLAC__StreamDecoderWriteStatus play(const FLAC__StreamDecoder *decoder,
                                           const FLAC__Frame *frame,
                                           const FLAC__int32 *const channels[], void *data) {
  struct track *track = data;
  for (int channel = 0; channel < track->channels; channel++)
    mix_bytes(channels[channel], frame->header.blocksize * sizeof(FLAC__int32));
  track->frames_decoded += frame->header.blocksize;
  return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static void complain(const FLAC__StreamDecoder *decoder, FLAC__StreamDecoderErrorStatus status,
                     void *data) {
  require(0, FLAC__StreamDecoderErrorStatusString[status]);
}

static void round_trip(struct track track, int level) {
  FLAC__StreamEncoder *encoder = FLAC__stream_encoder_new();
  FLAC__stream_encoder_set_channels(encoder, track.channels);
  FLAC__stream_encoder_set_compression_level(encoder, level);
  require(!FLAC__stream_encoder_init_stream(encoder, store, NULL, NULL, NULL, &track) &&
              FLAC__stream_encoder_process_interleaved(encoder, track.samples, track.frames) &&
              FLAC__stream_encoder_finish(encoder),
          "cannot encode");
  FLAC__stream_encoder_delete(encoder);
  mix(track.written);

  FLAC__StreamDecoder *decoder = FLAC__stream_decoder_new();
  require(!FLAC__stream_decoder_init_stream(decoder, load, NULL, NULL, NULL, NULL, play, NULL,
                                            complain, &track) &&
              FLAC__stream_decoder_process_until_end_of_stream(decoder) &&
              track.frames_decoded == (size_t)track.frames,
          "cannot decode");
  FLAC__stream_decoder_delete(decoder);
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 2, "usage: driver SEED FRAMES CHANNELS");
  struct track track = {.frames = atoi(argv[2]), .channels = atoi(argv[3])};
  int count = track.frames * track.channels;
  int16_t *music = make_music(track.frames, track.channels);
  track.samples = malloc(count * sizeof *track.samples);
  track.packed = malloc(count * 3 + 4096);
  for (int i = 0; i < count; i++)
    track.samples[i] = music[i];
  for (int level = 2; level <= 8; level += 3)
    round_trip(track, level);
  return print_checksum();
}
