//! A set of facts while a vertex is being interpreted, each with its sources.
//!
//! A value that is a copy of another is *resolved* to that one before anything is recorded or
//! looked up. When a loop defines a value anew, what was known of the old one passes to a copy if
//! there is one. That is how facts cross a back edge.

use super::{Fact, MAX_FACTS, Sources};
use crate::optimize::body::{Cell, Value};
use crate::optimize::range::Range;
use smallvec::SmallVec;

/// Copies are resolved as they are made, so longer chains do not arise.
const MAX_COPY_CHAIN: usize = 3;

#[derive(Clone, Default)]
pub struct Knowledge {
    /// Oldest first.
    facts: Vec<(Fact, Sources)>,
}

impl Knowledge {
    /// Starts from at most [`MAX_FACTS`] facts, each its own source.
    pub fn new(facts: &[Fact]) -> Self {
        Self { facts: facts.iter().enumerate().map(|(i, &fact)| (fact, 1 << i)).collect() }
    }

    pub fn facts(&self) -> Vec<Fact> {
        self.facts.iter().map(|&(fact, _)| fact).collect()
    }

    pub fn add(&mut self, fact: Fact, sources: Sources) {
        // Keeps a very long block from taking quadratic time.
        if self.facts.len() >= 3 * MAX_FACTS {
            self.facts.drain(..MAX_FACTS);
        }
        self.facts.push((fact, sources));
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Fact) -> bool) {
        self.facts.retain(|(fact, _)| keep(fact));
    }

    /// The newest fact that `pick` accepts.
    pub fn find<T>(&self, pick: impl Fn(&Fact) -> Option<T>) -> Option<(T, Sources)> {
        self.facts.iter().rev().find_map(|(fact, sources)| Some((pick(fact)?, *sources)))
    }

    fn equal_to(&self, value: Value) -> Option<(Value, Sources)> {
        self.find(|fact| match *fact {
            Fact::Equal(a, b) if a == value => Some(b),
            _ => None,
        })
    }

    /// The constant or the oldest variable that `value` is known to equal.
    pub fn resolve(&self, mut value: Value) -> (Value, Sources) {
        let mut all = 0;
        for _ in 0..MAX_COPY_CHAIN {
            if value.is_constant() {
                break;
            }
            let Some((equal, sources)) = self.equal_to(value) else { break };
            (value, all) = (equal, all | sources);
        }
        (value, all)
    }

    pub fn content(&self, of: Cell) -> Option<(Value, Sources)> {
        self.find(|fact| match *fact {
            Fact::Stored { cell, content, .. } if cell == of => Some(content),
            _ => None,
        })
    }

    pub fn result(&self, of: u32, on: [Value; 3]) -> Option<(Value, Sources)> {
        self.find(|fact| match *fact {
            Fact::Computed { operation, operands, result } if (operation, operands) == (of, on) => {
                Some(result)
            }
            _ => None,
        })
    }

    /// Whether the resolved variable `value` lies in `range`, if that is known.
    pub fn lies_in(&self, value: Value, range: Range) -> Option<(bool, Sources)> {
        self.find(|fact| match *fact {
            Fact::Within(a, known) if a == value => known.decides(range),
            _ => None,
        })
    }

    /// The newest range that the resolved variable `value` is known to lie in.
    pub fn range(&self, value: Value) -> Option<(Range, Sources)> {
        self.find(|fact| match *fact {
            Fact::Within(a, known) if a == value => Some(known),
            _ => None,
        })
    }

    /// Records that the resolved variable `value` lies in `range`, and returns all that is now
    /// known in one range.
    pub fn narrow(
        &mut self,
        value: Value,
        mut range: Range,
        mut sources: Sources,
    ) -> (Range, Sources) {
        self.facts.retain(|&(fact, older)| {
            let Fact::Within(a, known) = fact else { return true };
            let Some(both) = known.intersection(range).filter(|_| a == value) else { return true };
            sources = if both == known {
                older
            } else if both == range {
                sources
            } else {
                sources | older
            };
            range = both;
            false
        });
        self.add(Fact::Within(value, range), sources);
        (range, sources)
    }

    /// If `fact` follows from these facts, what it follows from.
    pub fn implies(&self, fact: &Fact) -> Option<Sources> {
        let found = self.find(|known| match (known, fact) {
            (Fact::Within(a, known), Fact::Within(b, range)) => {
                (a == b && range.covers(*known)).then_some(())
            }
            (
                Fact::Stored { cell: a, content: x, .. },
                Fact::Stored { cell: b, content: y, .. },
            ) => (a == b && x == y).then_some(()),
            _ => (known == fact).then_some(()),
        });
        found.map(|((), sources)| sources)
    }

    /// Says `new` wherever a fact said `old`.
    fn rename(&mut self, old: Value, new: Value, because: Sources) {
        self.facts.retain_mut(|(fact, sources)| {
            if !fact.mentions(old) {
                return true;
            }
            *fact = fact.map(|value| if value == old { new } else { value });
            *sources |= because;
            match *fact {
                Fact::Equal(a, b) => a != b && !a.is_constant(),
                Fact::Within(a, _) => !a.is_constant(),
                _ => true,
            }
        });
    }

    /// Records that the resolved variable `value` has turned out to be `constant`.
    pub fn learn_constant(&mut self, value: Value, constant: Value, sources: Sources) {
        self.rename(value, constant, sources);
        self.add(Fact::Equal(value, constant), sources);
    }

    /// Prepares for a new definition of `value`.
    pub fn forget(&mut self, value: Value) {
        if !self.facts.iter().any(|(fact, _)| fact.mentions(value)) {
            return;
        }
        let copy = |fact: &Fact| match *fact {
            Fact::Equal(a, b) if b == value => Some(a),
            _ => None,
        };
        match self.equal_to(value).or_else(|| self.find(copy)) {
            Some((heir, sources)) => self.rename(value, heir, sources),
            None => self.retain(|fact| !fact.mentions(value)),
        }
    }

    /// Gives each variable the value paired with it, all at once.
    pub fn assign(&mut self, moves: impl Iterator<Item = (Value, Value)>, because: Sources) {
        let resolved: SmallVec<[_; 8]> = moves.map(|(to, from)| (to, self.resolve(from))).collect();
        let mut changed = SmallVec::<[Value; 8]>::new();
        for (to, (from, sources)) in resolved {
            if to == from {
                // It keeps its value, and so its facts, but only for these reasons.
                self.rename(to, to, sources | because);
            } else {
                self.facts
                    .push((Fact::Equal(Value::temporary(changed.len()), from), sources | because));
                changed.push(to);
            }
        }
        changed.iter().for_each(|&to| self.forget(to));
        for (index, &to) in changed.iter().enumerate() {
            self.rename(Value::temporary(index), to, 0);
        }
    }

    /// Drops the facts that no later instruction can get at, and the oldest beyond [`MAX_FACTS`].
    pub fn prune(&mut self, is_live: impl Fn(Value) -> bool) {
        // A dead value stays within reach while a live copy, cell or expression leads to it.
        let mut reached = SmallVec::<[Value; 32]>::new();
        let mut kept: SmallVec<[bool; 256]> = smallvec::smallvec![false; self.facts.len()];
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for ((fact, _), kept) in self.facts.iter().zip(&mut kept).filter(|(_, kept)| !**kept) {
                let at_hand = |v: Value| v.is_constant() || reached.contains(&v) || is_live(v);
                let leads_to = match *fact {
                    Fact::Equal(a, b) if is_live(a) => b,
                    Fact::Within(a, _) if at_hand(a) => Value::NONE,
                    Fact::Computed { operands, result, .. }
                        if operands.into_iter().all(at_hand) =>
                    {
                        result
                    }
                    Fact::Stored { cell, content, .. } if at_hand(cell.base) => content,
                    Fact::Came(_) => Value::NONE,
                    _ => continue,
                };
                *kept = true;
                if !at_hand(leads_to) {
                    reached.push(leads_to);
                    growing = true;
                }
            }
        }
        let mut excess = kept.iter().filter(|&&kept| kept).count().saturating_sub(MAX_FACTS);
        let mut kept = kept.into_iter();
        self.retain(|fact| {
            let kept = kept.next() == Some(true);
            let evicted = kept && excess > 0 && !matches!(fact, Fact::Came(_));
            excess -= usize::from(evicted);
            kept && !evicted
        });
        self.facts.truncate(MAX_FACTS);
    }
}
