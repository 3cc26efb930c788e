//! Small programs that each show one gain or one trap. They run as `./kernel SEED REPEATS`.

use super::{DEFAULTS, Program, Suite, Workload};

const fn kernel(
    name: &'static str,
    own_files: &'static [&'static str],
    witness: &'static str,
    arguments: &'static str,
) -> Program {
    Program {
        name,
        suite: Suite::Kernels,
        own_files,
        headers: &["kernels/kernel.h", "kernels/csv.h"],
        witness,
        training: Workload { arguments: "1 10", files: "" },
        reference: Workload { arguments, files: "" },
        ..DEFAULTS
    }
}

const fn with_hand_copy(kernel: Program) -> Program {
    Program { has_hand_copy: true, ..kernel }
}

const FAR_DIVISOR: &[&str] = &["kernels/far_base.c", "kernels/far_divisor.c"];

pub const PROGRAMS: &[Program] = &[
    with_hand_copy(kernel("hot-divisor", &["kernels/hot_divisor.c"], "digits", "2 800")),
    with_hand_copy(kernel("rare-grow", &["kernels/rare_grow.c"], "fill", "2 800")),
    kernel("push-back", &["kernels/push_back.cpp"], "fill", "2 800"),
    with_hand_copy(kernel("csv-states", &["kernels/csv_states.c"], "scan", "2 800")),
    kernel("csv-if-chain", &["kernels/csv_if_chain.c"], "scan", "2 800"),
    kernel("csv-conditional", &["kernels/csv_conditional.c"], "scan", "2 800"),
    kernel("csv-goto", &["kernels/csv_goto.c"], "scan", "2 800"),
    kernel("short-tokens", &["kernels/short_tokens.c"], "count_tokens", "2 800"),
    kernel("csv-match", &["kernels/csv_match.rs"], "scan", "2 800"),
    with_hand_copy(kernel("trap-coin-flips", &["kernels/trap_coin_flips.c"], "total", "2 800")),
    kernel("binary-search", &["kernels/binary_search.c"], "lower_bound", "2 400"),
    kernel("bitwise-crc", &["kernels/bitwise_crc.c"], "crc32", "2 800"),
    kernel("merge-runs", &["kernels/merge_runs.c"], "merge", "2 800"),
    kernel("filter-stores", &["kernels/filter_stores.c"], "keep_below", "2 800"),
    kernel("trap-patterns", &["kernels/trap_patterns.c"], "spread", "2 1600"),
    with_hand_copy(kernel("hot-width", &["kernels/hot_width.c"], "filter", "2 800")),
    with_hand_copy(kernel("coin-flip", &["kernels/coin_flip.c"], "search", "2 800")),
    with_hand_copy(kernel("predictable-chain", &["kernels/predictable_chain.c"], "mix", "2 800")),
    with_hand_copy(kernel("sticky-goto", &["kernels/sticky_goto.c"], "scan", "2 800")),
    with_hand_copy(kernel("far-divisor", FAR_DIVISOR, "digits", "2 800")),
];
