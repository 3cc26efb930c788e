//! Parses each file into a tree and walks it. Runs as `./driver ROUNDS FILE...`.

use roxmltree::{Document, Node};

fn mix(checksum: u64, value: usize) -> u64 {
    (checksum ^ checksum >> 29 ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn mix_node(checksum: u64, node: Node) -> u64 {
    let name = node.tag_name();
    let lengths = [Some(name.name()), name.namespace(), node.text(), node.attribute("id")]
        .into_iter()
        .map(|text| text.map_or(0, str::len));
    lengths.chain(node.attributes().map(|attribute| attribute.value().len())).fold(checksum, mix)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let rounds: u32 = arguments.next().ok_or("usage: driver ROUNDS FILE...")?.parse()?;
    let mut checksum = 0;
    for path in arguments {
        let text = std::fs::read_to_string(path)?;
        for _ in 0..rounds {
            checksum = Document::parse(&text)?.descendants().fold(checksum, mix_node);
        }
    }
    println!("{checksum:016x}");
    Ok(())
}
