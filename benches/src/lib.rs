//! Times several ways to do one job, and gives their ratios within one run.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// Criterion, with samples short enough that some of them are not interrupted on a busy machine.
pub fn harness() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(20))
        .measurement_time(Duration::from_millis(60))
        .sample_size(60)
        .nresamples(1001)
        .configure_from_args()
}

/// One job, and the least time per call that each way to do it took in any sample.
pub struct Comparison<'c> {
    group: BenchmarkGroup<'c, WallTime>,
    job: String,
    seconds: Vec<(String, f64)>,
}

impl<'c> Comparison<'c> {
    pub fn new(criterion: &'c mut Criterion, job: &str) -> Self {
        let mut group = criterion.benchmark_group(job);
        group.sampling_mode(SamplingMode::Flat);
        Self { group, job: job.to_owned(), seconds: Vec::new() }
    }

    /// Takes fewer samples from here on, for ways that take many milliseconds.
    pub fn slow(&mut self) -> &mut Self {
        self.group.sample_size(10);
        self
    }

    /// `run` should pass its inputs through [`black_box`].
    pub fn time<R>(&mut self, way: &str, mut run: impl FnMut() -> R) -> &mut Self {
        let mut least = f64::INFINITY;
        self.group.bench_function(way, |bencher| {
            bencher.iter_custom(|calls| {
                let start = Instant::now();
                (0..calls).for_each(|_| drop(black_box(run())));
                let elapsed = start.elapsed();
                least = least.min(elapsed.as_secs_f64() / calls as f64);
                elapsed
            });
        });
        self.seconds.extend(least.is_finite().then(|| (way.to_owned(), least)));
        self
    }

    pub fn finish(self) -> Row {
        self.group.finish();
        Row { job: self.job, seconds: self.seconds }
    }
}

/// The ways that the command line's filter left out are missing.
pub struct Row {
    pub job: String,
    seconds: Vec<(String, f64)>,
}

impl Row {
    /// Takes in another round of the same comparison.
    pub fn keep_least(&mut self, other: &Self) {
        for (way, seconds) in &mut self.seconds {
            *seconds = other.seconds(way).map_or(*seconds, |other| other.min(*seconds));
        }
    }

    pub fn seconds(&self, way: &str) -> Option<f64> {
        self.seconds.iter().find(|(name, _)| name == way).map(|(_, seconds)| *seconds)
    }

    pub fn ratio(&self, way: &str, unit: &str) -> Option<f64> {
        Some(self.seconds(way)? / self.seconds(unit)?)
    }
}

/// A Markdown table of the time of each of `ways`, in units of the time of the way `unit`.
pub fn table(rows: &[Row], unit: &str, ways: &[&str]) -> String {
    let mut text = format!("| | {unit} | {} |\n|{}\n", ways.join(" | "), " --- |".repeat(ways.len() + 2));
    for row in rows {
        let Some(seconds) = row.seconds(unit) else { continue };
        let cell = |way: &&str| match row.ratio(way, unit) {
            Some(ratio) if ratio < 10.0 => format!("{ratio:.2}"),
            Some(ratio) => format!("{ratio:.0}"),
            None => "–".to_owned(),
        };
        let cells: Vec<String> = ways.iter().map(cell).collect();
        text += &format!("| {} | {:.1?} | {} |\n", row.job, Duration::from_secs_f64(seconds), cells.join(" | "));
    }
    text
}
