//! Code that no active value reaches runs as written, once and in order.

use crate::harness::panic_message;
use ad_runtime::differentiate;
use std::cell::Cell;
use std::collections::HashMap;

#[derive(Debug, PartialEq)]
struct Generator(u64);

impl Generator {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }
}

#[test]
fn a_local_generator() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut generator = Generator(7);
        let mut a = 1.0;
        for &item in x {
            a = a * generator.uniform() + item * a;
        }
        a
    }
    check_slice!();
}

#[test]
fn a_generator_advances_as_in_the_plain_function() {
    #[differentiate]
    fn f(x: f64, generator: &mut Generator) -> f64 {
        let mut a = x;
        for _ in 0..3 {
            a *= generator.uniform();
        }
        a
    }
    let (mut plain, mut differentiated) = (Generator(1), Generator(1));
    let (value, slope) = f_grad(1.0, &mut differentiated);
    assert_eq!(value, f(1.0, &mut plain));
    assert!((slope - value).abs() <= 2.0 * f64::EPSILON * value);
    assert_eq!(differentiated, plain);
}

#[test]
fn side_effects_happen_once_and_in_order() {
    fn note(log: &mut Vec<String>, what: &str) -> f64 {
        log.push(what.to_owned());
        log.len() as f64
    }
    #[differentiate]
    fn f(x: f64, log: &mut Vec<String>) -> f64 {
        let mut a = note(log, "left") * x * note(log, "right");
        for i in 0..2 {
            log.push(format!("round {i}"));
            a *= x;
        }
        if a > 0.0 || note(log, "skipped") > 0.0 {
            a *= note(log, "taken");
        }
        a
    }
    let expected = ["left", "right", "round 0", "round 1", "taken"];
    let mut log = Vec::new();
    assert_eq!(f_grad(2.0, &mut log), (80.0, 120.0));
    assert_eq!(log, expected);
    let (mut log, mut slope) = (Vec::new(), 0.0);
    assert_eq!(f_grad_into(2.0, &mut log, &mut slope), 80.0);
    assert_eq!(log, expected);
}

#[test]
fn an_index_with_a_side_effect_is_computed_once() {
    fn next(counter: &Cell<usize>) -> usize {
        counter.replace(counter.get() + 1)
    }
    #[differentiate]
    fn f(mut x: [f64; 3], counter: &Cell<usize>) -> f64 {
        x[next(counter)] *= x[next(counter)];
        x[1] * x[next(counter)]
    }
    let counter = Cell::new(0);
    assert_eq!(f_grad([2.0, 3.0, 5.0], &counter), (30.0, [15.0, 10.0, 6.0]));
    assert_eq!(counter.get(), 3);
}

#[test]
fn a_guard_is_dropped_once_at_the_end_of_its_scope() {
    struct Guard<'a>(&'a Cell<u32>);
    impl Drop for Guard<'_> {
        fn drop(&mut self) {
            self.0.set(self.0.get() + 1);
        }
    }
    #[differentiate]
    fn f(x: f64, drops: &Cell<u32>) -> f64 {
        let a = {
            let _guard = Guard(drops);
            x * f64::from(drops.get() + 2)
        };
        a * f64::from(drops.get() + 2)
    }
    let drops = Cell::new(0);
    assert_eq!(f_grad(1.0, &drops), (6.0, 6.0));
    assert_eq!(drops.get(), 1);
}

#[test]
fn a_struct_of_settings() {
    enum Law {
        Linear,
        Power(i32),
    }
    struct Settings {
        law: Law,
        scale: f64,
        name: String,
    }
    #[differentiate]
    fn f(x: f64, settings: &Settings) -> f64 {
        let shaped = match settings.law {
            Law::Linear => x,
            Law::Power(n) => x.powi(n),
        };
        settings.scale * shaped + settings.name.len() as f64
    }
    let settings = |law| Settings { law, scale: 0.5, name: "ab".into() };
    assert_eq!(f_grad(2.0, &settings(Law::Linear)), (3.0, 0.5));
    assert_eq!(f_grad(2.0, &settings(Law::Power(3))), (6.0, 6.0));
}

#[test]
fn maps_and_text_of_passive_values() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut table = HashMap::new();
        table.insert("gain", "1.5".parse::<f64>().unwrap());
        let a = x * table["gain"];
        table.insert("gain", 4.0);
        a * y * table["gain"]
    }
    check_pair!();
}

#[test]
fn a_passive_callback() {
    #[differentiate]
    fn f(x: f64, mut weight: impl FnMut(usize) -> f64) -> f64 {
        x * weight(1) + x * x * weight(2)
    }
    let mut calls = Vec::new();
    let result = f_grad(3.0, |i| {
        calls.push(i);
        i as f64
    });
    assert_eq!((result, calls), ((21.0, 13.0), vec![1, 2]));
}

#[test]
fn assertions_look_at_active_values() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let a = x * y;
        assert!(a.is_finite() && a.abs() < 10.0, "{a} is too large");
        assert_eq!(a, y * x);
        assert_ne!(x, y);
        debug_assert!(y > 0.0);
        a * x
    }
    check_pair!();
}

#[test]
fn printing_looks_at_active_values() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let v = [x * y, y];
        println!("{x} {:.3} {v:?}", v[0].sin());
        eprintln!("{:e}", x + y);
        v[0] * v[1]
    }
    check_pair!();
}

#[test]
fn panics_are_the_plain_function_s() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        assert!(x[0] > 0.0, "{} is not positive", x[0]);
        let square = x[0] * x[0];
        match x.len() {
            1 | 2 => square * x[1],
            _ => panic!("too long, at {square}"),
        }
    }
    for x in [&[-1.0][..], &[2.0], &[2.0; 3]] {
        assert_eq!(panic_message(|| f_grad(x)), panic_message(|| f(x)));
    }
}

#[test]
fn cfg_on_statements() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x * y;
        #[cfg(test)]
        let x = x.sin();
        #[cfg(not(test))]
        let x = no_such_function(x);
        #[cfg(test)]
        {
            a *= x;
        }
        #[cfg(not(test))]
        {
            a *= 100.0;
        }
        a + x
    }
    check_pair!();
}
