//! The function that a proof is about. Only this file runs it.

use super::cover::{Case, Evaluate, Gap, Remedy, cover};
use super::path::Path;
use super::{ProofError, region};
use crate::trace::{Trace, record};
use crate::{Function, Interval};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// Each panic prints its message, so a function that goes on panicking is left alone.
const MOST_PANICS: usize = 32;
/// That a box keeps for its parts.
const MOST_PATHS: usize = 24;

type Run<'a> = dyn Fn(&[f64]) -> Trace + 'a;

pub struct Subject<'a> {
    run: Box<Run<'a>>,
    panics: Cell<usize>,
    is_known_to_repeat: Cell<bool>,
}

impl<'a> Subject<'a> {
    pub fn new(f: &'a impl Function, region: &[Interval]) -> Result<Self, ProofError> {
        if region.len() != f.inputs() {
            return Err(ProofError::RegionLength { region: region.len(), inputs: f.inputs() });
        }
        if region.iter().any(|side| side.is_empty()) {
            return Err(ProofError::EmptyRegion);
        }
        let run = Box::new(|point: &[f64]| record(f, Some(point), 0));
        Ok(Self { run, panics: Cell::new(0), is_known_to_repeat: Cell::new(false) })
    }

    fn run_at(&self, point: &[f64]) -> Result<Trace, ProofError> {
        catch_unwind(AssertUnwindSafe(|| (self.run)(point))).map_err(|_| {
            self.panics.set(self.panics.get() + 1);
            ProofError::Panics
        })
    }

    pub fn path_at(&self, point: &[f64]) -> Result<Path, ProofError> {
        let path = Path::of(&self.run_at(point)?);
        // Code that counts its calls, or draws random numbers, is a different function in each run.
        if !self.is_known_to_repeat.get() && path != Path::of(&self.run_at(point)?) {
            return Err(ProofError::NotRepeatable);
        }
        self.is_known_to_repeat.set(true);
        Ok(path)
    }

    /// An assertion is no condition of a path, so it may forbid a root that the path has.
    pub fn require_no_panic_in(&self, root: &[Interval]) -> Result<(), ProofError> {
        self.run_at(&region::plainest_point(root)).map(drop)
    }

    /// Covers a box with `paths`, and with those that the function takes at some of its points.
    pub fn cover(&self, paths: &mut Vec<Arc<Path>>, region: &[Interval], evaluate: Evaluate) -> Result<Vec<Case>, Gap> {
        let (mut result, mut samples) = (cover(paths, evaluate), region::samples(region));
        while let Err(Gap { remedy: Remedy::AnotherPath, .. }) = result {
            if self.panics.get() >= MOST_PANICS {
                return Err(Gap { reason: ProofError::Panics, remedy: Remedy::None });
            }
            let Some(point) = samples.next() else { break };
            match self.path_at(&point) {
                Ok(path) if paths.iter().any(|known| **known == path) => {}
                Ok(path) => {
                    paths.truncate(MOST_PATHS - 1);
                    paths.insert(0, Arc::new(path));
                    result = cover(paths, evaluate);
                }
                Err(reason @ ProofError::Panics) => result = Err(Gap { reason, remedy: Remedy::AnotherPath }),
                Err(reason) => return Err(Gap { reason, remedy: Remedy::None }),
            }
        }
        result
    }

    /// The same for the real-number function.
    pub fn cover_exactly(&self, paths: &mut Vec<Arc<Path>>, region: &[Interval]) -> Result<Vec<Case>, Gap> {
        self.cover(paths, region, &|path, limits| path.evaluate(region, limits))
    }
}
