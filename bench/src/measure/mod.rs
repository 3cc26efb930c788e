//! Measures finished builds: their run time, their instruction count and the cost of compiling them.

pub mod statistics;
mod timer;

use std::collections::HashMap;

use anyhow::{Context, Result};

use self::statistics::Samples;
use self::timer::Run;
use crate::build::cache::Cache;
use crate::build::{Build, Builder};
use crate::options::{Mode, Options};
use crate::parallel;

/// Times the builds of one program together, and returns the samples of each.
pub fn time(cache: &Cache, builds: &[&Build], options: &Options) -> Result<Vec<Samples>> {
    let mut runs = Vec::new();
    for build in builds {
        for step in &build.runs {
            let folder = cache.scratch(&format!("timer-{:03}", runs.len()));
            let step = step.clone().run_a_copy().clone();
            runs.push(Run { step, folder, checksum: &build.checksum });
        }
    }
    let timer = if options.mode == Mode::Turns { timer::in_turns } else { timer::one_by_one };
    let mut samples = vec![Samples::new(); builds.len()];
    let mut order: Vec<usize> = (0..runs.len()).collect();
    for round in 0..options.rounds.get() {
        // Whatever one run leaves in the caches should not always help the same successor.
        fastrand::Rng::with_seed(round as u64).shuffle(&mut order);
        let seconds = timer(&runs, &order)?;
        for (samples, links) in samples.iter_mut().zip(seconds.chunks(options.links.get())) {
            samples.push(links.to_vec());
        }
    }
    Ok(samples)
}

/// The instructions that one reference run executes. Function order does not change them.
pub fn count_instructions(builder: &Builder, build: &Build) -> Result<Samples> {
    let arguments =
        ["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts", "--log-file=log"];
    let step = build.runs[0].clone().under(&builder.tools.get("valgrind")?, &arguments);
    let counts = builder.cache.run(&step)?.file("counts")?.text()?;
    let total = counts.lines().find_map(|line| line.strip_prefix("summary:"));
    Ok(vec![vec![total.context("cachegrind wrote no summary")?.trim().parse()?]])
}

/// Compiles the builds of one program again, a file at a time across all of them, so that their
/// compile times are taken under the same conditions.
pub fn recompile(cache: &Cache, builds: &mut [&mut Build]) -> Result<()> {
    let mut steps = Vec::new();
    for index in 0..builds.iter().map(|build| build.units.len()).max().unwrap_or(0) {
        steps.extend(builds.iter().filter_map(|build| Some(&build.units.get(index)?.step)));
    }
    let mut seen = std::collections::HashSet::new();
    steps.retain(|step| seen.insert(step.key()));
    let usages = parallel::map(&steps, cache.jobs, |step| Ok((step.key(), cache.remeasure(step)?)));
    let usages = usages.into_iter().collect::<Result<HashMap<_, _>>>()?;
    for unit in builds.iter_mut().flat_map(|build| &mut build.units) {
        unit.usage = usages[&unit.step.key()];
    }
    Ok(())
}
