//! Zips whose first side is the longer one, and can tell how many items were taken from it.

use std::iter;

use ad_runtime::differentiate;

use crate::harness::panic_message;

slice_functions! { check_slice:
    a_fold_leaves_the_next_item_of_a_borrowed_side |x| {
        let mut rest = x.iter();
        let first: f64 = rest.by_ref().zip([0.5, 2.0]).map(|(a, weight)| a * weight).sum();
        first * rest.next().unwrap()
    }
    a_loop_takes_it |x| {
        let mut rest = x.iter();
        let mut first = 0.0;
        for (a, weight) in rest.by_ref().zip([0.5, 2.0]) {
            first += a * weight;
        }
        first * rest.next().unwrap()
    }
    a_fold_takes_it_beside_an_uncounted_side |x| {
        let mut rest = x.iter();
        let weights = [0.5, -1.0, 2.0].into_iter().filter(|weight| *weight > 0.0);
        let first: f64 = iter::zip(&mut rest, weights).map(|(a, weight)| a * weight).sum();
        first * rest.next().unwrap()
    }
    collecting_leaves_it |x| {
        let mut rest = x.iter();
        let first: Vec<f64> = iter::zip(&mut rest, &x[3..5]).map(|(a, b)| a * b).collect();
        first[1] * rest.next().unwrap()
    }
    a_borrowed_passive_side |x| {
        let mut counts = 1..20;
        let sum: f64 = counts.by_ref().zip(x).map(|(count, a)| f64::from(count) * a).sum();
        sum * f64::from(counts.next().unwrap())
    }
    a_passive_generator_with_a_state |x| {
        let mut drawn = 0;
        let noise = iter::repeat_with(|| { drawn += 1; drawn });
        let sum: f64 = noise.zip(x).map(|(count, a)| f64::from(count) * a).sum();
        sum * f64::from(drawn)
    }
    an_active_state_that_ends_with_its_iterator |x| {
        let mut power = 1.0;
        iter::repeat_with(|| { power *= x[0]; power }).zip(x).map(|(term, a)| term * a).sum()
    }
    an_active_state_in_a_loop |x| {
        let (mut power, mut sum) = (1.0, 0.0);
        for (power, a) in iter::repeat_with(|| { power *= x[0]; power }).zip(x) {
            sum += power * a;
        }
        sum + power
    }
}

#[test]
fn what_cannot_be_told_is_a_panic() {
    #[differentiate]
    fn flattened_first(x: &[f64], pairs: usize) -> f64 {
        let mut scale = 1.0;
        let both = x.iter().flat_map(|&a| {
            scale *= a;
            [a, a * a]
        });
        let sum: f64 = both.zip(0..pairs).map(|(a, _)| a).sum();
        sum * scale
    }
    #[differentiate]
    fn flattened_second(x: &[f64]) -> f64 {
        let mut rest = x.iter();
        let sum: f64 = rest.by_ref().zip(x[..1].iter().flat_map(|&a| [a, a])).map(|(a, b)| a * b).sum();
        sum + rest.sum::<f64>()
    }
    #[differentiate]
    fn in_a_variable(x: &[f64]) -> f64 {
        let mut rest = x.iter();
        let products = rest.by_ref().zip([2.0, 3.0]).map(|(a, b)| a * b);
        let sum: f64 = products.sum();
        sum + rest.sum::<f64>()
    }
    let messages = [
        panic_message(|| flattened_first_grad(&[2.0, 3.0], 2)),
        panic_message(|| flattened_second_grad(&[2.0, 3.0, 5.0])),
        panic_message(|| in_a_variable_grad(&[2.0, 3.0, 5.0])),
    ];
    assert!(messages.iter().all(|message| message.contains("put the shorter one first")), "{messages:?}");
    // (a + a² + b + b²)·a·b, a² + a·b and 2a + 3b
    assert_eq!(flattened_first_grad(&[2.0, 3.0], 4), (108.0, vec![84.0, 78.0]));
    assert_eq!(flattened_second_grad(&[2.0, 3.0]), (10.0, vec![7.0, 2.0]));
    assert_eq!(in_a_variable_grad(&[2.0, 3.0]), (13.0, vec![2.0, 3.0]));
}
