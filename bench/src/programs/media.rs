//! Codecs and filters for images and sound.

use super::{DEFAULTS, EXACT_FLOATS, Library, Program, Suite, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "flac",
        libraries: &[Library {
            package: "libflac-sys",
            folder: "flac/src/libFLAC",
            files: "bitmath.c bitreader.c bitwriter.c cpu.c crc.c fixed.c format.c lpc.c md5.c
                    memory.c stream_decoder.c stream_encoder.c stream_encoder_framing.c window.c",
            headers: "flac/include flac/src/libFLAC/include",
        }],
        own_files: &["drivers/flac.c"],
        flags: &[
            EXACT_FLOATS,
            "-DFLAC__NO_ASM",
            "-DFLAC__HAS_OGG=0",
            "-DENABLE_64_BIT_WORDS=1",
            "-DHAVE_BSWAP16",
            "-DHAVE_BSWAP32",
            "-DHAVE_FSEEKO",
            "-DHAVE_INTTYPES_H",
            "-DHAVE_LROUND",
            "-DHAVE_STDINT_H",
            "-DPACKAGE_VERSION=\"1\"",
        ],
        witness: "FLAC__lpc_compute_autocorrelation",
        training: Workload { arguments: "1 120000 2", files: "" },
        reference: Workload { arguments: "2 480000 2", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "samplerate",
        libraries: &[Library {
            package: "libsamplerate-sys",
            folder: "libsamplerate/src",
            files: "samplerate.c src_linear.c src_sinc.c src_zoh.c",
            headers: "libsamplerate/src",
        }],
        own_files: &["drivers/resample.c"],
        flags: &[
            EXACT_FLOATS,
            "-DCPU_CLIPS_NEGATIVE=0",
            "-DCPU_CLIPS_POSITIVE=0",
            "-DPACKAGE=\"samplerate\"",
            "-DVERSION=\"1\"",
        ],
        witness: "sinc_stereo_vari_process",
        training: Workload { arguments: "1 90000 2 44100 48000", files: "" },
        reference: Workload { arguments: "2 480000 2 48000 32000", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "lame",
        libraries: &[Library {
            package: "mp3lame-sys",
            folder: "lame-3.100/libmp3lame",
            files: "VbrTag.c bitstream.c encoder.c fft.c gain_analysis.c id3tag.c lame.c newmdct.c
                    presets.c psymodel.c quantize.c quantize_pvt.c reservoir.c set_get.c tables.c
                    takehiro.c util.c vbrquantize.c version.c",
            headers: "lame-3.100/include",
        }],
        own_files: &["drivers/mp3.c"],
        flags: &[
            EXACT_FLOATS,
            "-DSTDC_HEADERS",
            "-DHAVE_STDINT_H",
            "-DTAKEHIRO_IEEE754_HACK",
            "-DUSE_FAST_LOG",
            "-Dieee754_float32_t=float",
            "-w",
        ],
        witness: "L3psycho_anal_vbr",
        training: Workload { arguments: "1 64000 128", files: "" },
        reference: Workload { arguments: "2 270000 160", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "jpeg-encoder",
        libraries: &[Library::rust("jpeg-encoder")],
        own_files: &["drivers/jpeg_encoder.rs"],
        flags: &["--cfg=feature=\"std\""],
        witness: "12jpeg_encoder",
        training: Workload { arguments: "1 6 480 360 75", files: "" },
        reference: Workload { arguments: "2 10 800 600 85", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "gif",
        libraries: &[Library::rust("color_quant"), Library::rust("weezl"), Library::rust("gif")],
        own_files: &["drivers/gif.rs"],
        flags: &[
            "--cfg=feature=\"std\"",
            "--cfg=feature=\"alloc\"",
            "--cfg=feature=\"color_quant\"",
            "--cfg=feature=\"raii_no_panic\"",
        ],
        witness: "5weezl",
        training: Workload { arguments: "1 3 240 180 10", files: "" },
        reference: Workload { arguments: "2 12 360 240 10", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "zeno",
        suite: Suite::HeldOut,
        libraries: &[Library::rust("zeno")],
        own_files: &["drivers/zeno.rs"],
        flags: &["--cfg=feature=\"std\"", "--cfg=feature=\"eval\""],
        witness: "4zeno",
        training: Workload { arguments: "1 800 48", files: "" },
        reference: Workload { arguments: "2 2500 72", files: "" },
        ..DEFAULTS
    },
];
