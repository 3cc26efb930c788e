//! Edits each file as a text editor would: jumps to a line, types, deletes, pastes and redraws.
//! Runs as `./driver SEED VISITS FILE...`.

mod inputs;

use inputs::{Checksum, Random};
use ropey::Rope;

fn visit(text: &mut Rope, random: &mut Random, checksum: &mut Checksum) {
    let line = random.below(text.len_lines());
    let mut cursor = text.line_to_char(line);
    for letter in "the café opens at nine\n".chars().skip(random.below(23)) {
        text.insert_char(cursor, letter);
        cursor += 1;
    }
    let selection = cursor..text.len_chars().min(cursor + random.below(60));
    let clipboard = text.slice(selection.clone()).to_string();
    text.remove(selection);
    if random.below(2) == 0 {
        text.insert(random.below(text.len_chars()), &clipboard);
    }
    checksum.mix(text.char_to_line(cursor) as u64);
    for shown in text.lines_at(line).take(4) {
        checksum.mix(shown.len_chars() as u64);
    }
}

fn main() -> std::io::Result<()> {
    let (mut random, [visits]) = inputs::arguments("usage: driver SEED VISITS FILE...");
    let mut checksum = Checksum::default();
    for path in std::env::args().skip(3) {
        let mut text = Rope::from_str(&std::fs::read_to_string(path)?);
        (0..visits).for_each(|_| visit(&mut text, &mut random, &mut checksum));
        checksum.mix_bytes(text.to_string().as_bytes());
    }
    checksum.print();
    Ok(())
}
