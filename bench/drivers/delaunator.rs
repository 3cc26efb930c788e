//! Triangulates survey points, of which half are scattered and half lie in clusters.

mod inputs;

use delaunator::{triangulate, Point};

fn main() {
    let (mut random, [surveys, count]) = inputs::arguments("usage: driver SEED SURVEYS POINTS");
    let mut checksum = inputs::Checksum::default();
    for _ in 0..surveys {
        let mut points: Vec<Point> = Vec::new();
        while points.len() < count {
            let (x, y) = (random.between(0.0, 1000.0), random.between(0.0, 1000.0));
            let cluster = if random.below(50) == 0 { 50 } else { 1 };
            for _ in 0..cluster {
                let (east, north) = (random.between(-5.0, 5.0), random.between(-5.0, 5.0));
                points.push(Point { x: x + east, y: y + north });
            }
        }
        let mesh = triangulate(&points);
        mesh.triangles.iter().chain(&mesh.hull).for_each(|&corner| checksum.mix(corner as u64));
    }
    checksum.print();
}
