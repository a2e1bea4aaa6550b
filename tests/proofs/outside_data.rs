//! Test sets that are kept outside the repository, in the folder that `AD_DATA_DIR` names.

use crate::sampling::is_sharp;
use ad_numerics::Interval;
use std::path::Path;
use std::{env, fs};

fn read_data(file: &str) -> String {
    let folder = env::var_os("AD_DATA_DIR").expect("AD_DATA_DIR must name the folder of test sets");
    let path = Path::new(&folder).join(file);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

#[test]
#[ignore = "needs itf1788.tsv in the folder that AD_DATA_DIR names"]
fn every_case_of_itf1788_is_enclosed_within_four_floats() {
    let interval = |text: &str| match text.split_once(',') {
        Some((lo, hi)) => Interval::new(lo.parse().expect(text), hi.parse().expect(text)),
        None if text == "empty" => Interval::EMPTY,
        None => panic!("{text}"),
    };
    let table = read_data("itf1788.tsv");
    assert_eq!(table.lines().count(), 1 + 2658);
    let mut failures = Vec::new();
    for line in table.lines().skip(1) {
        let [operation, arguments, tightest] = line.split('\t').collect::<Vec<_>>().try_into().expect(line);
        let (x, y) = arguments.split_once(' ').unwrap_or((arguments, ""));
        let x = interval(x);
        macro_rules! apply {
            ($($unary:ident)*; $($name:literal => $result:expr,)*) => {
                match operation {
                    $(stringify!($unary) => x.$unary(),)*
                    $($name => $result,)*
                    _ => panic!("{line}"),
                }
            };
        }
        let found = apply! {
            abs acos acosh asin asinh atan atanh ceil cos cosh exp exp2 floor log10 log2 recip sin sinh sqrt tan tanh;
            "log" => x.ln(),
            "sqr" => x.powi(2),
            "pown" => x.powi(y.parse().expect(line)),
            "pow" => x.powf(interval(y)),
            "atan2" => x.atan2(interval(y)),
            "max" => x.max(interval(y)),
            "min" => x.min(interval(y)),
            "add" => x + interval(y),
            "sub" => x - interval(y),
            "mul" => x * interval(y),
            "div" => x / interval(y),
        };
        if !is_sharp(found, interval(tightest), 4) {
            failures.push(format!("{line}: {found:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
