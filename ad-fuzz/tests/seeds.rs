//! A fixed share of the random programs.

use std::ops::Range;
use std::thread;

use ad_fuzz::{Campaign, Summary, Target};

fn run(target: Target, seeds: Range<u64>) -> Summary {
    let jobs = thread::available_parallelism().map_or(1, usize::from);
    let campaign = Campaign { seeds, target, jobs, shrink: 1 };
    let summary = campaign.run(&|_| {}).expect("cargo and rustc run");
    assert!(summary.failed() == 0, "\n{summary}");
    summary
}

#[test]
fn companions_agree_with_the_oracle() {
    let summary = run(Target::Compiler, 100..300);
    // Programs whose results are constant or NaN would pass whatever the compiler did.
    assert!(summary.telling * 10 >= summary.passed * 9, "{summary}");
    assert!(summary.limited * 50 <= summary.passed, "{summary}");
}

#[test]
fn the_oracle_agrees_with_plain_rust_and_differences() {
    let summary = run(Target::Tester, 0..50);
    // Differences are too coarse to judge `f32` programs.
    assert!(summary.telling * 3 >= summary.passed, "{summary}");
}
