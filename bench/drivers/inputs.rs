//! For drivers that make their own input. They run as `./driver SEED NUMBER...`, so that no size or
//! mode is known when they are compiled.
#![allow(dead_code, reason = "each driver uses a part")]

pub struct Random(u64);

pub fn arguments<const N: usize>(usage: &str) -> (Random, [usize; N]) {
    let mut numbers = std::env::args().skip(1).map(|word| word.parse::<usize>().expect(usage));
    let seed = numbers.next().expect(usage);
    (Random(seed as u64), std::array::from_fn(|_| numbers.next().expect(usage)))
}

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (((self.0 >> 32) * limit as u64) >> 32) as usize
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.below(1 << 30) as f64 / (1 << 30) as f64
    }

    /// RGB pixels of overlapping rectangles, each shaded and some of them grainy.
    pub fn picture(&mut self, width: usize, height: usize) -> Vec<u8> {
        let mut pixels = vec![200; width * height * 3];
        for _ in 0..24 {
            let (left, top) = (self.below(width), self.below(height));
            let right = width.min(left + self.below(width / 2));
            let bottom = height.min(top + self.below(height / 2));
            let colour = [self.below(128), self.below(128), self.below(128)];
            let grain = [1, 6, 30][self.below(3)];
            for y in top..bottom {
                for x in left..right {
                    let shade = (x - left + y - top) / 4 % 96 + self.below(grain);
                    let pixel = colour.map(|part| (part + shade) as u8);
                    pixels[(y * width + x) * 3..][..3].copy_from_slice(&pixel);
                }
            }
        }
        pixels
    }
}

#[derive(Default)]
pub struct Checksum(u64);

impl Checksum {
    pub fn mix(&mut self, value: u64) {
        self.0 = (self.0 ^ self.0 >> 29 ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    /// A word at a time, so that the checksum stays a small part of the run.
    pub fn mix_bytes(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|word| self.mix(u64::from_le_bytes(*word)));
        rest.iter().for_each(|&byte| self.mix(byte.into()));
    }

    pub fn print(&self) {
        println!("{:016x}", self.0);
    }
}
