//! Reduces pictures to 256 colours, writes them as an animation, and plays that a few times.

mod inputs;

use gif::{ColorOutput, DecodeOptions, Encoder, Frame};

const PLAYS: usize = 6;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut random, [frames, width, height, speed]) =
        inputs::arguments("usage: driver SEED FRAMES WIDTH HEIGHT SPEED");
    let mut encoder = Encoder::new(Vec::new(), width as u16, height as u16, &[])?;
    for _ in 0..frames {
        let pixels = random.picture(width, height);
        let frame = Frame::from_rgb_speed(width as u16, height as u16, &pixels, speed as i32);
        encoder.write_frame(&frame)?;
    }
    let file = encoder.into_inner()?;
    let mut checksum = inputs::Checksum::default();
    for _ in 0..PLAYS {
        let mut options = DecodeOptions::new();
        options.set_color_output(ColorOutput::RGBA);
        let mut decoder = options.read_info(&file[..])?;
        while let Some(frame) = decoder.read_next_frame()? {
            checksum.mix_bytes(&frame.buffer);
        }
    }
    checksum.print();
    Ok(())
}
