//! The flow of interesting paths, summed by kind.

use pathqual_core::bounds::{Bounds, Flow, Kind};

#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct Flows {
    pub loops: Flow,
    pub calls: Flow,
    pub returns: Flow,
    pub total: Flow,
}

impl Flows {
    pub fn of<'a>(all: impl Iterator<Item = Bounds<'a>>) -> Self {
        let mut sum = Self::default();
        for bounds in all {
            *match bounds.kind {
                Kind::Loop => &mut sum.loops,
                Kind::Call => &mut sum.calls,
                Kind::Return => &mut sum.returns,
            } += bounds.flow;
            sum.total += bounds.flow;
        }
        sum
    }
}

impl std::ops::AddAssign for Flows {
    fn add_assign(&mut self, other: Self) {
        self.loops += other.loops;
        self.calls += other.calls;
        self.returns += other.returns;
        self.total += other.total;
    }
}
