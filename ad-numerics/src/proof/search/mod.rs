//! Finds every root in a region: exclude, prove or split.
//!
//! Boxes are examined breadth first, in batches whose size does not depend on the number of threads. The function
//! itself runs only on the calling thread.

mod examine;
mod gather;
mod trim;

use super::ProofError;
use super::cover::cover;
use super::path::Path;
use super::region::Region;
use super::subject::Subject;
use crate::{Function, Interval};
use examine::{Examiner, Outcome};
use std::collections::VecDeque;
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

const BATCH: usize = 1024;

/// Finds and proves every root of `f` in `region`, with the default settings of [`AllRoots`].
///
/// ```
/// use ad_numerics::{Interval, all_roots};
///
/// #[ad_runtime::differentiate]
/// fn circle_and_line(x: f64, y: f64) -> [f64; 2] {
///     [x * x + y * y - 1.0, x - y]
/// }
///
/// let found = all_roots(&circle_and_line_at(0.0, 0.0), &[Interval::new(-2.0, 2.0); 2]);
/// assert!(found.roots.len() == 2 && found.unresolved.is_empty());
/// assert!(found.roots[1][0].contains(0.5_f64.sqrt()));
/// ```
///
/// # Panics
///
/// If `region` does not have one interval for each input.
#[track_caller]
pub fn all_roots(f: &impl Function, region: &[Interval]) -> Roots {
    AllRoots::new().solve(f, region)
}

/// What [`all_roots`] found. Every root in the region is in one of `roots`, or in one of `unresolved`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Roots {
    /// Narrow, disjoint boxes that each hold exactly one root, in lexicographic order.
    ///
    /// A box sticks out of the region if its root is on the edge, or too near to tell on which side it is.
    pub roots: Vec<Vec<Interval>>,
    /// Boxes about which nothing was proved, with neighbours merged into their hull.
    pub unresolved: Vec<Vec<Interval>>,
    /// Why, for each of `unresolved`.
    pub reasons: Vec<ProofError>,
    /// How many boxes were examined. One that is narrowed and examined again counts again.
    pub boxes: usize,
}

/// The state of a search, just after it has examined a box.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// That box.
    pub region: &'a [Interval],
    /// What became of it.
    pub finding: Finding,
    /// How many boxes have been examined.
    pub boxes: usize,
    /// How many are known to be left.
    pub waiting: usize,
}

/// What a search found out about one box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// It holds no root.
    Excluded,
    /// It holds no root but one that has been proved, in it or at its edge.
    Proved,
    /// Its roots are in one or two smaller boxes, which will be examined.
    Divided,
    /// It is given up.
    Unresolved,
}

/// [`all_roots`] with settings.
///
/// ```
/// use ad_numerics::{AllRoots, Finding, Interval};
///
/// #[ad_runtime::differentiate]
/// fn wave(x: f64) -> f64 {
///     x.sin() - x / 10.0
/// }
///
/// let mut excluded = 0;
/// let found = AllRoots::new()
///     .max_boxes(1000)
///     .on_progress(|progress| excluded += usize::from(progress.finding == Finding::Excluded))
///     .solve(&wave_at(0.0), &[Interval::new(-20.0, 20.0)]);
/// assert!(found.roots.len() == 7 && excluded > 0);
/// ```
#[must_use]
pub struct AllRoots<'a> {
    max_boxes: usize,
    tolerance: Option<f64>,
    #[cfg(feature = "rayon")]
    threads: usize,
    on_progress: Box<dyn FnMut(&Progress) + 'a>,
}

impl Default for AllRoots<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl Debug for AllRoots<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let mut settings = formatter.debug_struct("AllRoots");
        settings.field("max_boxes", &self.max_boxes).field("tolerance", &self.tolerance).finish_non_exhaustive()
    }
}

/// A box that is still to be examined, and the paths that may run through it.
struct Task {
    region: Region,
    paths: Vec<Arc<Path>>,
    /// What kept the box that it came from unresolved.
    obstacle: ProofError,
}

impl<'a> AllRoots<'a> {
    /// The default settings.
    pub fn new() -> Self {
        Self {
            max_boxes: 200_000,
            tolerance: None,
            #[cfg(feature = "rayon")]
            threads: 1,
            on_progress: Box::new(|_| {}),
        }
    }

    /// The budget: after this many boxes, those that are left are unresolved. The default is 200,000.
    pub fn max_boxes(self, max_boxes: usize) -> Self {
        Self { max_boxes, ..self }
    }

    /// A side that is no wider than this is not split.
    ///
    /// The default is 10⁻¹⁵, times the width of the region's side if that is below 1. Nor is a side ever split whose
    /// ends agree to 13 digits.
    pub fn tolerance(self, width: f64) -> Self {
        Self { tolerance: Some(width), ..self }
    }

    /// The number of threads: 1 by default, and 0 for those of the current rayon pool. The answer is the same.
    #[cfg(feature = "rayon")]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Is called on the calling thread for each box, in an order that does not depend on the number of threads.
    pub fn on_progress(self, callback: impl FnMut(&Progress) + 'a) -> Self {
        Self { on_progress: Box::new(callback), ..self }
    }

    /// Finds and proves every root of `f` in `region`.
    ///
    /// # Panics
    ///
    /// If `region` does not have one interval for each input.
    #[track_caller]
    pub fn solve(&mut self, f: &impl Function, region: &[Interval]) -> Roots {
        match Subject::new(f, region) {
            Ok(subject) => self.search(&subject, region),
            Err(ProofError::EmptyRegion) => Roots::default(),
            Err(error) => panic!("{error}"),
        }
    }

    fn search(&mut self, subject: &Subject, whole: &[Interval]) -> Roots {
        let (examiner, workers) = (Examiner::new(whole, self.tolerance), Workers::new(self));
        let first = Task { region: whole.to_vec(), paths: Vec::new(), obstacle: ProofError::Budget };
        let (mut waiting, mut roots, mut unresolved, mut boxes) = (VecDeque::from([first]), Vec::new(), Vec::new(), 0);
        while !waiting.is_empty() && boxes < self.max_boxes {
            let mut batch: Vec<Task> = waiting.drain(..waiting.len().min(BATCH).min(self.max_boxes - boxes)).collect();
            let outcomes = workers.map(&mut batch, |Task { region, paths, .. }| {
                let cases = cover(paths, &|path, limits| path.evaluate(region, limits)).ok()?;
                Some(examiner.examine(region, &cases))
            });
            let end_of_batch = boxes + batch.len();
            for (Task { region, mut paths, .. }, outcome) in batch.into_iter().zip(outcomes) {
                let outcome = outcome.unwrap_or_else(|| match subject.cover_exactly(&mut paths, &region) {
                    Ok(cases) => examiner.examine(&region, &cases),
                    Err(gap) => examiner.without_cover(&region, gap),
                });
                let finding = match outcome {
                    Outcome::Excluded => Finding::Excluded,
                    Outcome::Proved(root) => {
                        roots.push(root);
                        Finding::Proved
                    }
                    Outcome::Divided(parts, obstacle) => {
                        waiting.extend(parts.into_iter().map(|region| Task { region, paths: paths.clone(), obstacle }));
                        Finding::Divided
                    }
                    Outcome::Unresolved(part, reason) => {
                        unresolved.push((part, reason));
                        Finding::Unresolved
                    }
                };
                boxes += 1;
                let waiting = waiting.len() + end_of_batch - boxes;
                (self.on_progress)(&Progress { region: &region, finding, boxes, waiting });
            }
        }
        unresolved.extend(waiting.into_iter().map(|task| match task.obstacle {
            ProofError::Singular | ProofError::NoContraction => (task.region, ProofError::Budget),
            obstacle => (task.region, obstacle),
        }));
        let roots = gather::distinct(roots, subject, &mut unresolved);
        let (unresolved, reasons) = gather::merged(unresolved, &examiner).into_iter().unzip();
        Roots { roots, unresolved, reasons, boxes }
    }
}

/// The threads of a search.
enum Workers {
    Caller,
    #[cfg(feature = "rayon")]
    CurrentPool,
    #[cfg(feature = "rayon")]
    Pool(rayon::ThreadPool),
}

impl Workers {
    #[cfg_attr(not(feature = "rayon"), expect(unused_variables))]
    fn new(settings: &AllRoots) -> Self {
        #[cfg(feature = "rayon")]
        match settings.threads {
            0 => return Self::CurrentPool,
            1 => {}
            // The answer does not depend on the threads, so it is no error if none can be started.
            threads => {
                return rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_or(Self::Caller, Self::Pool);
            }
        }
        Self::Caller
    }

    fn map<R: Send>(&self, tasks: &mut [Task], work: impl Fn(&mut Task) -> R + Sync + Send) -> Vec<R> {
        #[cfg(feature = "rayon")]
        use rayon::prelude::*;
        match self {
            Self::Caller => tasks.iter_mut().map(work).collect(),
            #[cfg(feature = "rayon")]
            Self::CurrentPool => tasks.par_iter_mut().map(work).collect(),
            #[cfg(feature = "rayon")]
            Self::Pool(pool) => pool.install(|| tasks.par_iter_mut().map(work).collect()),
        }
    }
}
