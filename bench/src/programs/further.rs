//! More libraries, outside every mean of the others. They show whether a gain carries over, and
//! find the regressions that nine programs cannot.

use super::{Library, Program, Suite, Workload};

const DEFAULTS: Program = Program { suite: Suite::Further, ..super::libraries::DEFAULTS };

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "lz4",
        library: Some(Library {
            package: "lz4-sys",
            folder: "liblz4/lib",
            files: "lz4.c lz4frame.c lz4hc.c xxhash.c",
            headers: "liblz4/lib",
        }),
        own_files: &["drivers/lz4_frames.c"],
        witness: "LZ4_decompress_safe",
        training: Workload { arguments: "4", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "12", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "brotli",
        library: Some(Library {
            package: "brotli-sys",
            folder: "brotli",
            files: "common/dictionary.c dec/bit_reader.c dec/decode.c dec/huffman.c dec/state.c
                    enc/backward_references.c enc/backward_references_hq.c enc/bit_cost.c
                    enc/block_splitter.c enc/brotli_bit_stream.c enc/cluster.c
                    enc/compress_fragment.c enc/compress_fragment_two_pass.c enc/dictionary_hash.c
                    enc/encode.c enc/entropy_encode.c enc/histogram.c enc/literal_cost.c
                    enc/memory.c enc/metablock.c enc/static_dict.c enc/utf8_util.c",
            headers: "brotli/include",
        }),
        own_files: &["drivers/brotli.c"],
        flags: &["-w"],
        witness: "BrotliDecoderDecompressStream",
        training: Workload { arguments: "4", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "4", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "duktape",
        library: Some(Library {
            package: "ducc-sys",
            folder: "duktape",
            files: "duktape.c",
            headers: "duktape",
        }),
        own_files: &["drivers/duktape_host.c"],
        flags: &["-w"],
        witness: "duk_js_execute_bytecode",
        training: Workload { arguments: "2", files: "tables.es5.js table.csv" },
        reference: Workload { arguments: "8", files: "models.es5.js prose.txt" },
        ..DEFAULTS
    },
    Program {
        name: "nlohmann",
        own_files: &["drivers/nlohmann.cpp"],
        witness: "nlohmann",
        training: Workload { arguments: "4", files: "settings.json" },
        reference: Workload { arguments: "10", files: "posts.json map.json" },
        ..DEFAULTS
    },
    Program {
        name: "regex-lite",
        library: Some(Library {
            package: "regex-lite",
            folder: "src",
            files: "lib.rs",
            headers: "",
        }),
        own_files: &["drivers/regex_lite.rs"],
        flags: &["--cfg=feature=\"std\"", "--cfg=feature=\"string\""],
        witness: "10regex_lite6pikevm",
        training: Workload { arguments: "1000", files: "code.patterns source.c table.csv" },
        reference: Workload { arguments: "1000", files: "text.patterns server.log prose.txt" },
        ..DEFAULTS
    },
];
