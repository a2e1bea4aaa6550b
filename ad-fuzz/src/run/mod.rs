//! Runs a range of seeds: generate, compile in batches, check, and shrink what fails.

mod batch;
mod shrink;
mod toolchain;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::{fmt, io, thread};

use crate::generate;
use crate::tree::Dialect;
use batch::{Failure, Verdict, Workshop};
use toolchain::Toolchain;

/// Enough programs to hide the start of rustc and the linker; few enough that compiling the rest
/// again, after one was refused, is cheap.
const BATCH_SIZE: usize = 50;

/// The words of the errors with which the product meets limits that its manual states.
const STATED_LIMITS: &[&str] = &[
    "the second side of this `zip`",
    "has side effects is zipped with a shorter iterator",
    "attributes on expressions",
];

/// What a campaign tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The companions, against the oracle.
    Compiler,
    /// The same for gradients and estimates alone, which compile sooner.
    Gradients,
    /// The generator and the oracle, against plain rustc and finite differences.
    Tester,
}

impl Target {
    fn dialect(self) -> Dialect {
        match self {
            Self::Compiler | Self::Gradients => Dialect::Annotated,
            Self::Tester => Dialect::Plain,
        }
    }
}

/// Which programs to run, and how.
#[derive(Clone, Debug)]
pub struct Campaign {
    /// One program for each.
    pub seeds: Range<u64>,
    /// What is tested.
    pub target: Target,
    /// How many batches are compiled at a time.
    pub jobs: usize,
    /// How many failures of each kind are shrunk and printed, smallest first.
    pub shrink: usize,
}

/// The outcome of a campaign. It prints as a report.
#[derive(Debug, Default)]
pub struct Summary {
    /// Programs that passed.
    pub passed: usize,
    /// Those among them for which some number well above its tolerance was compared.
    pub telling: usize,
    /// Programs that met a stated limit, and so neither passed nor failed.
    pub limited: usize,
    /// Seeds and first messages, by kind of failure.
    failures: BTreeMap<String, Vec<(u64, Failure)>>,
    examples: Vec<String>,
}

impl Summary {
    /// How many programs failed.
    pub fn failed(&self) -> usize {
        self.failures.values().map(Vec::len).sum()
    }

    fn add(&mut self, seed: u64, verdict: Verdict) {
        match verdict {
            Ok(compared) => {
                self.passed += 1;
                self.telling += usize::from(compared > 0);
            }
            Err(failure) if STATED_LIMITS.iter().any(|words| failure.details.contains(words)) => self.limited += 1,
            Err(failure) => {
                let alike = self.failures.entry(failure.kind.clone()).or_default();
                alike.push((seed, failure));
            }
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for example in &self.examples {
            writeln!(out, "{example}\n")?;
        }
        for (kind, alike) in &self.failures {
            let seeds: Vec<_> = alike.iter().take(10).map(|(seed, _)| seed).collect();
            writeln!(out, "{} × {kind}; seeds {seeds:?}", alike.len())?;
        }
        let (Self { passed, telling, limited, .. }, failed) = (self, self.failed());
        write!(out, "{passed} passed ({telling} with non-zero numbers compared), ")?;
        write!(out, "{limited} met a stated limit, {failed} failed")
    }
}

impl Campaign {
    /// Runs every seed, and tells `progress` of each finished batch and each shrunk program.
    ///
    /// # Errors
    /// If the workspace does not build, or rustc or the scratch directory cannot be used.
    pub fn run(&self, progress: &(dyn Fn(&str) + Sync)) -> io::Result<Summary> {
        let toolchain = Toolchain::build(self.target)?;
        let summary = Mutex::new(Summary::default());
        let starts = self.seeds.clone().step_by(BATCH_SIZE);
        self.in_parallel(&toolchain, starts, |workshop, start| {
            let seeds = (start..self.seeds.end).take(BATCH_SIZE);
            let programs: Vec<_> = seeds.clone().map(generate::program).collect();
            let verdicts = workshop.judge(&programs, self.target.dialect())?;
            let mut summary = summary.lock().expect("no job panics");
            seeds.zip(verdicts).for_each(|(seed, verdict)| summary.add(seed, verdict));
            progress(&format!("{} passed, {} failed", summary.passed, summary.failed()));
            Ok(())
        })?;
        let mut summary = summary.into_inner().expect("no job panics");

        for alike in summary.failures.values_mut() {
            alike.sort_by_cached_key(|&(seed, _)| (generate::program(seed).items.size(), seed));
        }
        let chosen = summary.failures.values().flat_map(|alike| alike.iter().take(self.shrink));
        let examples = Mutex::new(Vec::new());
        self.in_parallel(&toolchain, chosen, |workshop, (seed, failure)| {
            let dialect = self.target.dialect();
            let (program, Failure { kind, details, .. }) =
                shrink::shrink(workshop, dialect, generate::program(*seed), failure.clone())?;
            let example = format!("── seed {seed}: {kind}\n{}{details}", program.source(dialect));
            progress(&format!("shrunk seed {seed}"));
            examples.lock().expect("no job panics").push(example);
            Ok(())
        })?;
        summary.examples = examples.into_inner().expect("no job panics");
        summary.examples.sort();
        Ok(summary)
    }

    fn in_parallel<T>(
        &self,
        toolchain: &Toolchain,
        tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(&Workshop, T) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let tasks = Mutex::new(tasks);
        let next = || tasks.lock().expect("no job panics").next();
        let job = || {
            let workshop = Workshop::new(toolchain)?;
            std::iter::from_fn(next).try_for_each(|task| work(&workshop, task))
        };
        thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs.max(1)).map(|_| scope.spawn(job)).collect();
            jobs.into_iter().try_for_each(|job| job.join().expect("no job panics"))
        })
    }
}
