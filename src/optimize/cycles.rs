//! What a simplification saves, in cycles of a wide out-of-order processor.
//!
//! Such a processor retires several simple instructions a cycle and hides cached loads, so
//! counting constants, as the papers do, ranks the wrong things first. What counts is what stalls
//! it: long operations, indirect jumps and mispredictions.

/// The costs that differ much from one processor to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Processor {
    pub misprediction: f64,
    /// How long after its address a cached load has its result.
    pub load_latency: f64,
    /// What an instruction takes when nothing waits for it.
    pub issue: f64,
    /// What a constant amount saves a shift.
    pub variable_shift: f32,
}

impl Processor {
    pub const X86: Self = Self {
        misprediction: MISPREDICTION,
        load_latency: 4.0,
        issue: 0.25,
        variable_shift: VARIABLE_SHIFT,
    };

    /// Another kind, from the figures of LLVM's scheduling model. It shifts by any register.
    pub fn described(misprediction: u32, load_latency: u32, issue_width: u32) -> Self {
        Self {
            misprediction: misprediction.max(1).into(),
            load_latency: load_latency.max(1).into(),
            issue: 1.0 / f64::from(issue_width.max(1)),
            variable_shift: 0.0,
        }
    }
}

/// The average instruction, which turns a profile's instruction counts into run time.
pub const INSTRUCTION: f64 = 0.4;
pub const SIMPLE: f32 = 0.25;
pub const LOAD: f32 = 0.5;
pub const MULTIPLY: f32 = 1.0;
pub const DIVIDE: f32 = 12.0;
/// A division by a constant becomes a multiplication and shifts.
pub const CONSTANT_DIVISOR: f32 = 8.0;
/// A call, its return, and the registers that are saved and moved for it.
pub const CALL: f32 = 4.0;
/// A direct call needs no load of its target and no prediction of it.
pub const CONSTANT_CALLEE: f32 = 3.0;
/// A short copy, fill or comparison of known length is a few moves instead of a library call.
pub const CONSTANT_LENGTH: f32 = 6.0;
/// A well-predicted conditional branch.
pub const BRANCH: f32 = 0.5;
/// A jump that is taken ends what the processor can fetch in that cycle.
pub const JUMP: f32 = 1.0;
/// A range check, a table load and an indirect jump.
pub const DISPATCH: f32 = 3.0;
/// A dispatch at the end of a case needs no jump back, and its indirect jump has fewer targets.
pub const OWN_DISPATCH: f32 = 1.5;
/// Keeping a value instead of computing it again ties up a register.
pub const REGISTER: f32 = 0.25;
/// A load waits about five cycles for the store before it, most of which other work hides.
pub const FORWARDING: f32 = 2.0;
/// On x86. The passes ask [`Processor`]; this serves the tools, since a profile names no processor.
pub const MISPREDICTION: f64 = 15.0;
/// On x86 the amount of a shift must be moved to one register, and the shift takes longer. What is
/// sampled goes by this on any processor, so that one profile serves builds for several.
pub const VARIABLE_SHIFT: f32 = 0.5;
/// The increment, the comparison and the jump back of an iteration.
pub const LOOP_CONTROL: f32 = 1.0;
/// Setting a loop up for a trip count that is unknown: its guard, and the remainder of unrolling.
pub const LOOP_ENTRY: f32 = 3.0;
