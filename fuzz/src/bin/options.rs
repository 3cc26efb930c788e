#![no_main]

use pathqual_core::options::{Options, Pass, table};

/// `text`, with each control character replaced by the name of an option.
fn with_names(text: &str) -> String {
    let name = |c: char| table().cycle().nth(c as usize).filter(|_| c.is_control());
    text.chars().map(|c| name(c).map_or(c.into(), |spec| spec.name.to_owned())).collect()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let list = with_names(text);
    for pass in Pass::ALL.map(Some).into_iter().chain([None]) {
        let mut once = Options::default();
        if once.parse(&list, pass).is_ok() {
            // The last word wins, so saying it all again changes nothing. A NaN fails this too.
            let mut twice = once.clone();
            twice.parse(&list, pass).unwrap();
            assert_eq!(once, twice);
        }
    }
});
