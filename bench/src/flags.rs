//! clang's stock flags for speed, and how rustc and an LTO link are told the same.

/// Those that pathqual sets itself have its values, so that it gets no credit for them.
const STOCK_LLVM_OPTIONS: [&str; 7] = [
    "-enable-dfa-jump-thread",
    "-enable-ext-tsp-block-placement",
    "-ext-tsp-apply-without-profile=false",
    "-ext-tsp-chain-split-threshold=24",
    "-use-iterative-bfi-inference",
    "-iterative-bfi-precision=1e-8",
    "-iterative-bfi-max-iterations-per-block=50",
];

const ALIGN_LOOPS: &str = "-falign-loops=";

/// What the column `best-clang` adds to PGO.
pub fn best_stock() -> Vec<String> {
    let options = STOCK_LLVM_OPTIONS.into_iter().flat_map(|option| ["-mllvm", option]);
    options.map(String::from).chain([format!("{ALIGN_LOOPS}64")]).collect()
}

/// `None` if one of clang's flags has no counterpart.
pub fn for_rustc(flags: &[String]) -> Option<Vec<String>> {
    let mut words = flags.iter();
    let mut translated = Vec::new();
    while let Some(word) = words.next() {
        let option = if word == "-mllvm" {
            words.next()?.clone()
        } else {
            // The nearest that rustc offers. It leaves outer loops alone.
            let bytes: u32 = word.strip_prefix(ALIGN_LOOPS)?.parse().ok()?;
            format!("-x86-experimental-pref-innermost-loop-alignment={}", bytes.checked_ilog2()?)
        };
        translated.push(format!("-Cllvm-args={option}"));
    }
    Some(translated)
}

/// clang does not hand these flags on to a linker that generates the code.
pub fn for_lto_link(flags: &[String]) -> Vec<String> {
    let mut words = flags.iter();
    let mut translated = Vec::new();
    while let Some(word) = words.next() {
        translated.push(if let Some(bytes) = word.strip_prefix(ALIGN_LOOPS) {
            format!("-Wl,-mllvm,-align-loops={bytes}")
        } else if word == "-mllvm"
            && let Some(option) = words.next()
        {
            format!("-Wl,-mllvm,{option}")
        } else {
            word.clone()
        });
    }
    translated
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_reach_rustc_and_the_linker_in_their_own_spelling() {
        let flags = ["-mllvm", "-unroll-count=2", "-falign-loops=64", "-O3"].map(String::from);
        assert_eq!(
            for_lto_link(&flags),
            ["-Wl,-mllvm,-unroll-count=2", "-Wl,-mllvm,-align-loops=64", "-O3"]
        );
        assert_eq!(
            for_rustc(&flags[..3]).unwrap(),
            [
                "-Cllvm-args=-unroll-count=2",
                "-Cllvm-args=-x86-experimental-pref-innermost-loop-alignment=6"
            ]
        );
        assert_eq!(for_rustc(&flags), None);
    }
}
