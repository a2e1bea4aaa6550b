//! Interval operations beside `maryada`'s, `all_roots` beside kv's recorded runs, and `error_bound` beside FPTaylor's.
//!
//! The last two need `AD_DATA_DIR`.

#[path = "../../tests/proofs/formula.rs"]
mod formula;
#[allow(dead_code)]
#[path = "../../tests/proofs/problems.rs"]
mod problems;

use ad_numerics::{AllRoots, Interval, all_roots, error_bound};
use benchmarks::{Comparison, harness, table};
use criterion::Criterion;
use maryada::IntervalOps;
use problems::{Problem, geometric_mean};
use std::hint::black_box;
use std::time::{Duration, Instant};

fn operations(criterion: &mut Criterion) -> String {
    let (ours, theirs) = (Interval::new(0.3, 0.7), maryada::Interval::new(0.3, 0.7));
    macro_rules! compare {
        ($($job:literal |$x:ident, $y:pat_param| $ours:expr, $theirs:expr;)*) => {[$({
            let mut comparison = Comparison::new(criterion, $job);
            comparison
                .time("Interval", || { let ($x, $y) = black_box((ours, ours)); $ours })
                .time("maryada", || { let ($x, $y) = black_box((theirs, theirs)); $theirs });
            comparison.finish()
        }),*]};
    }
    let rows = compare! {
        "sum" |x, y| x + y, maryada::add(x, y);
        "product" |x, y| x * y, maryada::mul(x, y);
        "quotient" |x, y| x / y, maryada::div(x, y);
        "exp" |x, _| x.exp(), maryada::exp(x);
        "sin" |x, _| x.sin(), maryada::sin(x);
    };
    table(&rows, "Interval", &["maryada"])
}

fn roots(criterion: &mut Criterion) -> String {
    let mut text = "| system | roots | boxes | kv's | time | on 2 threads | kv's |\n".to_owned() + &rule(7);
    let (mut by_boxes, mut by_time) = (Vec::new(), Vec::new());
    for problem in Problem::all_in("roots.json") {
        let (f, region) = (problem.function(), &problem.region);
        let mut comparison = Comparison::new(criterion, &problem.name);
        comparison.slow().time("one", || all_roots(&f, region));
        comparison.time("two", || AllRoots::new().threads(2).solve(&f, region));
        let row = comparison.finish();
        let (Some(one), Some(two)) = (row.seconds("one"), row.seconds("two")) else { continue };
        let (found, kv_boxes, kv) = (all_roots(&f, region), problem.number("kv_boxes"), problem.number("kv_seconds"));
        assert!(found.unresolved.is_empty() && found.roots.len() as f64 == problem.number("count"));
        by_boxes.push(found.boxes as f64 / kv_boxes);
        by_time.push(one / kv);
        let [one, two, kv] = [one, two, kv].map(Duration::from_secs_f64);
        let (name, roots, boxes) = (&problem.name, found.roots.len(), found.boxes);
        text += &format!("| {name} | {roots} | {boxes} | {kv_boxes} | {one:.1?} | {two:.1?} | {kv:.1?} |\n");
    }
    let (boxes, time) = (geometric_mean(&by_boxes), geometric_mean(&by_time));
    text + &format!("\nOver kv's, in geometric mean: {boxes:.2} for boxes, {time:.2} for time.\n")
}

fn error_bounds() -> String {
    let mut text = "| program | bound | over the largest error seen | over FPTaylor's | time |\n".to_owned() + &rule(5);
    for problem in Problem::all_in("fpbench.json") {
        let start = Instant::now();
        let bound = error_bound(&problem.function(), &problem.region).expect(&problem.name)[0];
        let (time, name, seen) = (start.elapsed(), &problem.name, bound / problem.number("largest_error_seen"));
        let theirs = problem.fields["fptaylor_bound"].as_f64().map_or("–".into(), |it| format!("{:.2}", bound / it));
        text += &format!("| {name} | {bound:.2e} | {seen:.1} | {theirs} | {time:.1?} |\n");
    }
    text
}

fn rule(columns: usize) -> String {
    format!("|{}\n", " --- |".repeat(columns))
}

fn main() {
    let mut criterion = harness();
    let mut tables = vec![operations(&mut criterion)];
    if std::env::var_os("AD_DATA_DIR").is_some() {
        tables.extend([roots(&mut criterion), error_bounds()]);
    } else {
        tables.push("Set AD_DATA_DIR for all_roots and error_bound.".into());
    }
    println!("{}", tables.join("\n"));
}
