//! Containers and allocators.

use super::{DEFAULTS, Library, Program, Suite, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "mimalloc",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "libmimalloc-sys",
            folder: "c_src/mimalloc/v2/src",
            files: "static.c",
            headers: "c_src/mimalloc/v2/include",
        }],
        own_files: &["drivers/mimalloc.c"],
        witness: "_mi_malloc_generic",
        training: Workload { arguments: "1 60000 60 4000", files: "" },
        reference: Workload { arguments: "2 110000 100 10000", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "roaring",
        libraries: &[Library {
            package: "croaring-sys",
            folder: "CRoaring",
            files: "roaring.c",
            headers: "CRoaring",
        }],
        own_files: &["drivers/postings.c"],
        flags: &["-DROARING_DISABLE_X64", "-DDISABLENEON"],
        witness: "roaring_bitmap_andnot_inplace",
        training: Workload { arguments: "1 500 500000", files: "" },
        reference: Workload { arguments: "2 1000 1000000", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "ropey",
        libraries: &[
            Library::rust("smallvec"),
            Library::rust("str_indices"),
            Library::rust("ropey"),
        ],
        own_files: &["drivers/ropey.rs"],
        flags: &[
            "--cfg=feature=\"simd\"",
            "--cfg=feature=\"cr_lines\"",
            "--cfg=feature=\"unicode_lines\"",
        ],
        witness: "5ropey",
        training: Workload { arguments: "1 3500", files: "source.c table.csv" },
        reference: Workload { arguments: "2 19000", files: "prose.txt server.log" },
        ..DEFAULTS
    },
];
