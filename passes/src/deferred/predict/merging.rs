//! Predicts a value that has several sources, by finding which of them the run comes from.
//!
//! ```text
//!   t = 1; if (a) t = 2; if (t == 2) ...      t is known at the op if a is
//! ```

use super::{Guarded, Obstacle, Place, Prediction, Predictor};
use crate::llvm::Value;
use pathqual_core::graph::{FlowGraph, Vertex};

impl Predictor<'_> {
    /// Predicts a value that was given at the last vertex before `user` in which `find` finds a
    /// source, or else at the op. `given` predicts it for each such vertex, and is told the source
    /// and whether the vertex is the only one.
    pub(super) fn reaching<S>(
        &mut self,
        user: Vertex,
        mut find: impl FnMut(&mut Self, Vertex) -> Option<S>,
        mut given: impl FnMut(&mut Self, Vertex, Option<S>, bool) -> Prediction,
    ) -> Prediction {
        let (domain, mut found) = (self.domain, Vec::new());
        let before: Vec<Vertex> = domain.graph.predecessors(user).collect();
        let between = domain.ancestors(&before, |vertex| {
            let is_last = vertex == FlowGraph::ENTRY || self.spend(1).is_err();
            let source = if is_last { None } else { find(self, vertex) };
            let stops = is_last || source.is_some();
            found.extend(stops.then_some((vertex, source)));
            stops
        });
        if let Err(obstacle) = self.spend(1) {
            return obstacle.into();
        }
        let sources: Vec<Vertex> = found.iter().map(|&(vertex, _)| vertex).collect();
        let predict = |(from, source)| (from, given(self, from, source, sources.len() == 1));
        let candidates: Vec<_> = found.into_iter().map(predict).collect();
        self.choose(user, &candidates, |this, index| {
            this.guards.span(between.len())?;
            Ok(this.may_flow(sources[index], &sources, &between, user))
        })
    }

    /// Chooses between the values that come to `user` from several vertices. `may_come` says, for
    /// the index of one, whether the directions leave it a way. Then it is known if only one can.
    pub(super) fn choose(
        &mut self,
        user: Vertex,
        candidates: &[(Vertex, Prediction)],
        mut may_come: impl FnMut(&mut Self, usize) -> Result<Value, Obstacle>,
    ) -> Prediction {
        let first = candidates[0].1;
        if candidates.iter().all(|&(_, other)| other == first) {
            return first;
        }
        let place = candidates
            .iter()
            .map(|(_, candidate)| candidate.place)
            .fold(first.place, Place::common);
        let loops = &self.domain.loops;
        let obstacle = |(_, candidate): &(Vertex, Prediction)| candidate.value.err();
        let mut repeated = candidates
            .iter()
            .filter(|(from, _)| loops.around(*from).any(|around| loops.contains(around, user)));
        if let Some(obstacle) = repeated.find_map(obstacle) {
            return Prediction { value: Err(obstacle), place };
        }
        let mut select = || {
            let never = self.builder.truth(false);
            let (mut chosen, mut known, mut any) = (None, never, never);
            for (index, (_, candidate)) in candidates.iter().enumerate() {
                let comes = may_come(self, index)?;
                let mut known_alone = never;
                if let Ok(guarded) = candidate.value {
                    let is_first = self.builder.not(any);
                    known_alone = self.builder.and(is_first, guarded.known);
                    let otherwise = chosen.unwrap_or(guarded.value);
                    chosen = Some(self.builder.select(comes, guarded.value, otherwise));
                }
                known = self.builder.select(comes, known_alone, known);
                any = self.builder.or(any, comes);
            }
            let value = chosen.filter(|_| known != never);
            let reason = candidates.iter().find_map(obstacle).unwrap_or(Obstacle::Changed);
            value.map(|value| Guarded { value, known }).ok_or(reason)
        };
        Prediction { value: select(), place }
    }
}
