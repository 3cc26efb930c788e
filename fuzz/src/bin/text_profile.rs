#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pathqual_fuzz::check_profile(bytes));
