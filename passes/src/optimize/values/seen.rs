//! The values that training nearly always saw. They are noted on the instructions before paths are
//! copied, and read back from all the copies afterwards.

use crate::heat::Heat;
use crate::llvm::{Block, Function, Host, Value};
use crate::probes::{Probe, Use, Watched, paying_operand};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::Vertex;
use pathqual_core::matching::find_callee;
use pathqual_core::profile::Samples;
use rustc_hash::FxHashMap;

/// Below this chance of a hit, the test is itself hard to predict.
const MIN_CHANCE: f64 = 0.8;

const RESULT: &str = "pathqual.result";
const SPAN: &str = "pathqual.span";
const OPERAND: &str = "pathqual.operand";

/// A constant, and the chance that a run finds it.
#[derive(Clone, Copy)]
pub struct Usual {
    pub constant: Value,
    pub chance: f64,
}

#[derive(Default)]
pub struct Seen {
    /// An instruction's tag is an index into these.
    tagged: Vec<Usual>,
    /// How often the site of each ran.
    counts: Vec<f64>,
    arguments: FxHashMap<Value, Usual>,
}

/// The value that carries the note of a probe, and the name of its tag.
fn carrier(watched: Watched) -> Option<(Value, &'static str)> {
    match watched {
        Watched::Argument(value) | Watched::Invariant(value, _) => Some((value, RESULT)),
        Watched::Span(counter, _) => Some((counter.comparison, SPAN)),
        Watched::Operand(instruction) => Some((instruction, OPERAND)),
        Watched::Condition(_) => None,
    }
}

/// The constant that `number` stands for at a probe. A wrong profile may have one that does not fit.
fn constant(host: &Host, watched: Watched, number: u64) -> Option<Value> {
    let ty = match watched {
        Watched::Argument(value) | Watched::Invariant(value, _) => value.ty(),
        Watched::Span(counter, _) => host.integer_type_for(counter.bound.ty()),
        Watched::Operand(instruction) => match paying_operand(instruction)? {
            (operand, Use::Callee) => {
                let symbols = host.functions().into_iter().map(|f| (f.name(), f));
                let found = find_callee(number, symbols)?.value();
                return Some(found).filter(|found| found.ty() == operand.ty());
            }
            (operand, _) => operand.ty(),
        },
        Watched::Condition(_) => return None,
    };
    let fits = number.checked_shr(ty.integer_width()?).is_none_or(|rest| rest == 0);
    ty.constant(number).filter(|_| fits)
}

impl Seen {
    pub fn note(
        host: &Host,
        probes: &[Probe],
        samples: &Samples,
        counts: &SecondaryMap<Vertex, f64>,
    ) -> Self {
        let mut seen = Self::default();
        for probe in probes {
            let Some(commonest) = probe.site.commonest(samples) else { continue };
            // A value that differs between training runs will differ again in real ones.
            let chance = commonest.share * commonest.share_of_runs;
            let found =
                (chance >= MIN_CHANCE).then(|| constant(host, probe.watched, commonest.value));
            let Some((constant, (value, tag))) = found.flatten().zip(carrier(probe.watched)) else {
                continue;
            };
            if value.is_instruction() {
                value.set_tag(tag, seen.tagged.len() as u64);
                seen.counts.push(counts[probe.site.vertex]);
                seen.tagged.push(Usual { constant, chance });
            } else {
                seen.arguments.insert(value, Usual { constant, chance });
            }
        }
        seen
    }

    pub fn is_empty(&self) -> bool {
        self.tagged.is_empty() && self.arguments.is_empty()
    }

    /// Those of today's `probes` that have a usual value. Takes all notes off the function.
    pub fn take(self, function: Function, probes: &[Probe], heat: &Heat) -> Vec<(Watched, Usual)> {
        let mut left = FxHashMap::<u64, f64>::default();
        for probe in probes {
            if let Watched::Operand(user) = probe.watched
                && let Some(index) = user.tag(OPERAND)
            {
                *left.entry(index).or_default() += heat.of(user);
            }
        }
        let usual = |probe: &Probe| {
            let (value, tag) = carrier(probe.watched)?;
            if let Some(&usual) = self.arguments.get(&value) {
                return Some((probe.watched, usual));
            }
            let index = value.tag(tag)?;
            // Where copied paths have made an operand constant, what is left has the other values.
            let is_rest = |left: &f64| *left < self.counts[index as usize] / 2.0;
            let usual = *self.tagged.get(index as usize)?;
            (!left.get(&index).is_some_and(is_rest)).then_some((probe.watched, usual))
        };
        let found = probes.iter().filter_map(usual).collect();
        self.forget(function);
        found
    }

    fn forget(self, function: Function) {
        let instructions = function.blocks().flat_map(Block::instructions);
        for instruction in instructions.filter(|_| !self.tagged.is_empty()) {
            [RESULT, SPAN, OPERAND].iter().for_each(|tag| instruction.move_metadata(tag, None));
        }
    }
}
