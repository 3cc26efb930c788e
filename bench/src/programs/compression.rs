//! General-purpose compressors.

use super::{DEFAULTS, Library, Program, Suite, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "zlib",
        libraries: &[Library {
            package: "libz-sys",
            folder: "src/zlib",
            files: "adler32.c crc32.c deflate.c inffast.c inflate.c inftrees.c trees.c zutil.c",
            headers: "src/zlib",
        }],
        own_files: &["drivers/zlib.c"],
        witness: "inflate_fast",
        training: Workload { arguments: "4", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "4", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "bzip2",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "bzip2-sys",
            folder: "bzip2-1.0.8",
            files: "blocksort.c bzlib.c compress.c crctable.c decompress.c huffman.c randtable.c",
            headers: "bzip2-1.0.8",
        }],
        own_files: &["drivers/bzip2.c"],
        flags: &["-DBZ_NO_STDIO"],
        witness: "BZ2_blockSort",
        training: Workload { arguments: "2", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "2", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "lz4",
        libraries: &[Library {
            package: "lz4-sys",
            folder: "liblz4/lib",
            files: "lz4.c lz4frame.c lz4hc.c xxhash.c",
            headers: "liblz4/lib",
        }],
        own_files: &["drivers/lz4_frames.c"],
        witness: "LZ4_decompress_safe",
        training: Workload { arguments: "4", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "12", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "brotli",
        libraries: &[Library {
            package: "brotli-sys",
            folder: "brotli",
            files: "common/dictionary.c dec/bit_reader.c dec/decode.c dec/huffman.c dec/state.c
                    enc/backward_references.c enc/backward_references_hq.c enc/bit_cost.c
                    enc/block_splitter.c enc/brotli_bit_stream.c enc/cluster.c
                    enc/compress_fragment.c enc/compress_fragment_two_pass.c enc/dictionary_hash.c
                    enc/encode.c enc/entropy_encode.c enc/histogram.c enc/literal_cost.c
                    enc/memory.c enc/metablock.c enc/static_dict.c enc/utf8_util.c",
            headers: "brotli/include",
        }],
        own_files: &["drivers/brotli.c"],
        flags: &["-w"],
        witness: "BrotliDecoderDecompressStream",
        training: Workload { arguments: "4", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "4", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
];
