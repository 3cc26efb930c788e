//! What one round of compilation is asked to do, in words that suit every compiler.

use super::artifact::Artifact;
use super::cache::Outcome;
use crate::columns::Pipeline;

/// The compiler's own profile-guided optimization.
#[derive(Clone, Default)]
pub enum Pgo {
    #[default]
    Off,
    Generate,
    Use(Artifact),
    /// The second round of context-sensitive PGO, which counts again after inlining.
    UseAndGenerate(Artifact),
    GccGenerate,
    /// The training run, which left a `.gcda` file for each object.
    GccUse(Outcome),
}

/// What pathqual does.
#[derive(Clone, Default)]
pub enum Paths {
    #[default]
    Off,
    Generate,
    Use(Artifact),
    Split,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub pipeline: Pipeline,
    pub pgo: Pgo,
    pub paths: Paths,
    /// The plugin's options, each `name` or `name=value`.
    pub options: Vec<String>,
    /// Further flags, in clang's spelling.
    pub flags: Vec<String>,
}

impl Settings {
    pub fn uses_gcc(&self) -> bool {
        matches!(self.pgo, Pgo::GccGenerate | Pgo::GccUse(_))
    }
}
