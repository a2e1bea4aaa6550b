//! Generated code relies on no name that a user can take.
#![allow(dead_code, unused_macros, non_camel_case_types)]

mod shadowed {
    struct Vec;
    struct Option;
    struct Result;
    struct Box;
    struct Some;
    struct None;
    struct Ok;
    struct Err;
    struct usize;
    trait Clone {}
    trait Copy {}
    trait Default {}
    trait Sized {}
    trait Iterator {}
    trait IntoIterator {}
    trait From {}
    trait Into {}
    trait Fn {}
    trait FnMut {}
    mod core {}
    mod std {}
    mod alloc {}
    fn drop() {}
    macro_rules! vec {
        () => {};
    }
    macro_rules! panic {
        () => {};
    }
    macro_rules! assert {
        () => {};
    }
    macro_rules! unreachable {
        () => {};
    }
    macro_rules! matches {
        () => {};
    }

    #[derive(::ad_runtime::Differentiable)]
    struct Pair {
        left: f64,
        right: f64,
    }

    #[::ad_runtime::differentiate]
    fn product(pair: &Pair) -> f64 {
        pair.left * pair.right
    }

    #[::ad_runtime::differentiate]
    pub fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        for i in 1..v.len() {
            v[i] = product(&Pair {
                left: v[i],
                right: v[i - 1],
            });
        }
        v.iter().filter(|item| **item > 0.0).sum()
    }
}

#[no_implicit_prelude]
mod bare {
    #[::ad_runtime::differentiate]
    pub fn f(x: &[f64]) -> f64 {
        let mut product = 1.0;
        for item in x {
            product *= item;
        }
        product
    }
}

fn main() {
    assert_eq!(shadowed::f_grad(&[2.0, 3.0]), (8.0, vec![4.0, 2.0]));
    assert_eq!(bare::f_grad(&[2.0, 3.0]), (6.0, vec![3.0, 2.0]));
}
