//! Solvers and game search.

use super::{DEFAULTS, EXACT_FLOATS, Library, Program, Suite, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "minisat",
        suite: Suite::HeldOut,
        libraries: &[
            Library {
                package: "rustsat-minisat",
                folder: "cppsrc/minisat",
                files: "core/Solver.cc utils/Options.cc utils/System.cc",
                headers: "cppsrc",
            },
            Library { package: "libz-sys", folder: "", files: "", headers: "src/zlib" },
        ],
        own_files: &["drivers/minisat.cpp"],
        flags: &[EXACT_FLOATS, "-DQUIET", "-w"],
        witness: "Solver9propagate",
        training: Workload { arguments: "1 16 120 65", files: "" },
        reference: Workload { arguments: "2 28 140 75", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "chess",
        suite: Suite::HeldOut,
        libraries: &[Library::rust("chess-engine")],
        own_files: &["drivers/chess.rs"],
        witness: "12chess_engine",
        training: Workload { arguments: "1 2 1 2", files: "" },
        reference: Workload { arguments: "2 6 2 2", files: "" },
        ..DEFAULTS
    },
];
