//! Encodes pictures as JPEG in three ways: plainly, with optimized tables, and progressively.

mod inputs;

use jpeg_encoder::{ColorType, Encoder, EncodingError};

fn main() -> Result<(), EncodingError> {
    let (mut random, [pictures, width, height, quality]) =
        inputs::arguments("usage: driver SEED PICTURES WIDTH HEIGHT QUALITY");
    let mut checksum = inputs::Checksum::default();
    for _ in 0..pictures {
        let pixels = random.picture(width, height);
        for (is_optimized, is_progressive) in [(false, false), (true, false), (false, true)] {
            let mut file = Vec::new();
            let mut encoder = Encoder::new(&mut file, quality as u8);
            encoder.set_optimized_huffman_tables(is_optimized);
            encoder.set_progressive(is_progressive);
            encoder.encode(&pixels, width as u16, height as u16, ColorType::Rgb)?;
            checksum.mix_bytes(&file);
        }
    }
    checksum.print();
    Ok(())
}
