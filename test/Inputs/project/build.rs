fn main() {
    println!("cargo::rerun-if-changed=digits.c");
    cc::Build::new().file("digits.c").compile("digits");
}
