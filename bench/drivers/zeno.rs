//! Rasterizes icons of lines and curves into alpha masks, both filled and stroked.

mod inputs;

use zeno::{Command, Fill, Join, Mask, PathBuilder, Point, Scratch, Stroke, Style};

fn make_outline(random: &mut inputs::Random, size: usize) -> Vec<Command> {
    let segments = 4 + random.below(8);
    let mut point = || {
        let mut coordinate = || random.between(0.0, size as f64) as f32;
        Point::new(coordinate(), coordinate())
    };
    let mut outline = Vec::new();
    outline.move_to(point());
    for segment in 0..segments {
        match segment % 3 {
            0 => outline.line_to(point()),
            1 => outline.quad_to(point(), point()),
            _ => outline.curve_to(point(), point(), point()),
        };
    }
    outline.close();
    outline
}

fn main() {
    let (mut random, [icons, size]) = inputs::arguments("usage: driver SEED ICONS SIZE");
    let mut checksum = inputs::Checksum::default();
    let (mut scratch, mut pixels) = (Scratch::new(), vec![0; size * size]);
    for icon in 0..icons {
        let outline = make_outline(&mut random, size);
        let mut stroke = Stroke::new(random.between(1.0, 4.0) as f32);
        stroke.join([Join::Miter, Join::Round, Join::Bevel][icon % 3]);
        for style in [Style::Fill([Fill::NonZero, Fill::EvenOdd][icon % 2]), stroke.into()] {
            pixels.fill(0);
            Mask::with_scratch(&outline, &mut scratch)
                .style(style)
                .size(size as u32, size as u32)
                .render_into(&mut pixels, None);
            checksum.mix_bytes(&pixels);
        }
    }
    checksum.print();
}
