//! Reading and writing intervals.

use crate::sampling::{Sampler, is_sharp};
use ad_numerics::Interval;

fn read(text: &str) -> Interval {
    text.parse().expect(text)
}

#[test]
fn display_rounds_outward() {
    // The float 0.1 is 0.1000000000000000055…
    assert_eq!(Interval::point(0.1).to_string(), "[0.1, 0.10000000000000001]");
    assert_eq!(Interval::point(-0.1).to_string(), "[-0.10000000000000001, -0.1]");
    assert_eq!(Interval::new(-0.0, 2500.0).to_string(), "[0, 2500]");
    assert_eq!(Interval::new(5e-324, f64::INFINITY).to_string(), "[4.9406564584124654e-324, inf]");
    assert_eq!(Interval::EMPTY.to_string(), "[empty]");
    assert_eq!(format!("{:.2}", Interval::new(-1e-9, 9.999)), "[-0.01, 10.00]");
    assert_eq!(format!("{:.2}", Interval::new(1e-9, 1e-8)), "[0.00, 0.01]");
    assert_eq!(format!("{:.0}", Interval::new(-2.5, -0.5)), "[-3, 0]");
    assert_eq!(format!("{:.1e}", Interval::new(1299.0, 9901.0)), "[1.2e3, 1.0e4]");
    assert_eq!(format!("{:<8}|", Interval::new(1.0, 2.0)), "[1, 2]  |");
}

#[test]
fn a_decimal_parses_to_the_floats_around_it() {
    assert_eq!(read("0.1"), Interval::new(0.1f64.next_down(), 0.1));
    assert_eq!(read("-0.3"), Interval::new((-0.3f64).next_down(), -0.3));
    assert_eq!(read(" +12.5e-1 "), Interval::point(1.25));
    assert_eq!(read("1.000000000000000000000000000000000000000001"), Interval::new(1.0, 1f64.next_up()));
    assert_eq!(read("1e-99999999999999999999"), Interval::new(0.0, 5e-324));
    assert_eq!(read("-1e400"), Interval::new(f64::NEG_INFINITY, f64::MIN));
    assert_eq!(read("[-inf, .5]"), Interval::new(f64::NEG_INFINITY, 0.5));
    assert_eq!(read("[empty]"), Interval::EMPTY);
}

#[test]
fn other_text_is_refused() {
    let reversed_between_two_floats = "[0.100000000000000000001, 0.1]";
    for text in ["", ".", "1e", "x", "NaN", "inf", "[1, 2", "1, 2", "[1, 2, 3]", "[2, 1]", reversed_between_two_floats]
    {
        assert!(text.parse::<Interval>().is_err(), "{text}");
    }
}

#[test]
fn what_is_written_reads_back_no_smaller() {
    let mut sampler = Sampler(4);
    for _ in 0..300 {
        let x = sampler.interval();
        assert!(is_sharp(read(&x.to_string()), x, 1), "{x:?}");
        assert!(read(&format!("{x:.3}")).encloses(x) && read(&format!("{x:.3e}")).encloses(x), "{x:?}");
    }
}
