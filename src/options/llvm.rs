//! LLVM's own options that suit the weights of a path profile.

/// By default LLVM only approximates the frequencies in a cycle with several entries, which is what
/// a threaded state machine is, and then spills on its hot paths. Its iterative solver honours the
/// weights. Its own limits, 1e-12 and 1000 rounds, buy nothing but compile time.
const ITERATIVE_FREQUENCIES: [(&str, &str); 3] = [
    ("use-iterative-bfi-inference", "true"),
    ("iterative-bfi-precision", "1e-8"),
    ("iterative-bfi-max-iterations-per-block", "50"),
];

/// LLVM's default layout grows chains greedily and keeps each loop in one piece, which is robust
/// against guessed weights. Exact ones are better served by the layout that minimizes taken jumps.
/// Trying to split long chains at every block takes most of its time, and changes little.
const LAYOUT_BY_WEIGHTS: [(&str, &str); 3] = [
    ("enable-ext-tsp-block-placement", "true"),
    ("ext-tsp-apply-without-profile", "false"),
    ("ext-tsp-chain-split-threshold", "24"),
];

/// The names and values of the options that have LLVM go by the weights as far as it can.
pub fn trusting_weights() -> impl Iterator<Item = (&'static str, &'static str)> {
    ITERATIVE_FREQUENCIES.into_iter().chain(LAYOUT_BY_WEIGHTS)
}
