//! Writes: whatever is overwritten must come back for the backward sweep.
#![allow(clippy::assign_op_pattern, clippy::manual_swap, clippy::useless_vec, reason = "each spelling is tested")]

use ad_runtime::differentiate;

#[test]
fn variables() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x;
        a *= a;
        a += y;
        a /= y;
        a -= x * a;
        a = a * a - a;
        a
    }
    check_pair!();
}

#[test]
fn overwriting_with_a_constant_ends_the_dependence() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x * y;
        let b = a.sin();
        a = 2.0;
        a * b * x
    }
    check_pair!();
}

#[test]
fn tuple_fields() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut t = (x, (y, 2));
        t.0 *= t.1.0;
        t.1.1 += 1;
        t.1.0 = t.0.powi(t.1.1);
        t.1 = (t.1.0 * x, 0);
        t.0 * t.1.0
    }
    check_pair!();
}

#[test]
fn computed_indices_that_may_coincide() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let n = v.len();
        for i in 0..n {
            let j = (i * i) % n;
            v[i] *= v[j];
            v[j] = v[i].sin() + v[j];
        }
        v[0] + v[1] * v[2] + v[3] * v[4]
    }
    check_slice!();
}

#[test]
fn an_index_that_changes_after_its_use() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let mut i = 0;
        v[i] *= x[2];
        i += 1;
        v[i] *= v[i - 1];
        i += 2;
        v[1] * v[i]
    }
    check_slice!();
}

#[test]
fn elements_of_nested_vecs() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut m = vec![vec![x; 2]; 2];
        m[0][1] *= y;
        m[1] = m[0].clone();
        m[1][0] += m[0][1] * m[1][1];
        m[1][0] * m[0][0]
    }
    check_pair!();
}

#[test]
fn mutable_reference_to_an_element() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let item = &mut v[2];
        *item *= x[0];
        *item = item.sin() + *item;
        v[2] * v[1]
    }
    check_slice!();
}

#[test]
fn mutable_reference_chosen_by_if() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b) = (x, y);
        let smaller = if x < y { &mut a } else { &mut b };
        *smaller *= x * y;
        a + b * b
    }
    check_pair!();
}

#[test]
fn mutable_reference_chosen_in_a_loop() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b) = ([x, 1.0], [y, 2.0]);
        for i in 0..4 {
            let target = if i % 3 == 0 { &mut a } else { &mut b };
            target[i % 2] *= target[0] + y;
        }
        a[0] * b[1] + a[1] * b[0]
    }
    check_pair!();
}

#[test]
fn for_over_mutable_items() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let mut last = 1.0;
        for item in &mut v {
            *item *= last;
            last = *item;
        }
        v[2] + last
    }
    check_slice!();
}

#[test]
fn sub_slices() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let tail = &x[1..];
        let inner = &tail[1..=2];
        inner[0] * inner[1] * tail[..2][0]
    }
    check_slice!();
}

#[test]
fn mutable_sub_slices() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let middle = &mut v[1..4];
        middle[0] *= middle[2];
        let (left, right) = v.split_at_mut(2);
        right[0] *= left[1];
        left[0] += right[0];
        v[0] * v[2]
    }
    check_slice!();
}

#[test]
fn vec_macro() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut v = vec![x * y; 3];
        let w = vec![y, x];
        v[1] *= w[0];
        v[0] * v[1] + v[2] * w[1]
    }
    check_pair!();
}

#[test]
fn clones_are_independent() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let before = v.clone();
        v[0] *= v[1];
        v[0] * before[0]
    }
    check_slice!();
}

#[test]
fn push_and_pop() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut stack = Vec::new();
        for &item in x {
            stack.push(item * item);
            if item < 0.0 {
                let top = stack.pop().unwrap();
                stack[0] *= top;
            }
        }
        let mut total = 0.0;
        while let Some(top) = stack.pop() {
            total = total * 0.5 + top;
        }
        total
    }
    check_slice!();
}

#[test]
fn swap() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        v[0] *= v[1];
        v.swap(0, 3);
        v.swap(2, 2);
        v[0] + v[3] * v[2]
    }
    check_slice!();
}

#[test]
fn swap_through_a_temporary() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let held = v[0];
        v[0] = v[1];
        v[1] = held;
        v[0] * v[1].exp()
    }
    check_slice!();
}

#[test]
fn fill() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let product = v[1] * v[2];
        v[1..3].fill(product);
        let kept = v[0] * v[1] * v[2];
        v.fill(0.5);
        kept * v[0]
    }
    check_slice!();
}

#[test]
fn copy_from_slice() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = [x[4]; 4];
        let before = a[1] * a[2];
        a[1..].copy_from_slice(&x[..3]);
        before + a[0] * a[1] * a[3]
    }
    check_slice!();
}

#[test]
fn mem_swap() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b) = (x, y);
        let (mut u, mut v) = (vec![x], vec![y, x * y]);
        for _ in 0..3 {
            a *= b + u[0];
            std::mem::swap(&mut a, &mut b);
            std::mem::swap(&mut u, &mut v);
        }
        a + b * u[1]
    }
    check_pair!();
}

#[test]
fn mem_replace_and_take() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x * y;
        let old = std::mem::replace(&mut a, y.sin());
        let taken = std::mem::take(&mut a);
        old * taken + a
    }
    check_pair!();
}

#[test]
fn insert_remove_and_reverse() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        v.insert(1, x[0] * x[2]);
        let removed = v.remove(3);
        v.truncate(4);
        v.reverse();
        v.extend_from_slice(&x[..2]);
        removed * v[0] + v[2] * v[5]
    }
    check_slice!();
}

#[test]
fn sort() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        v.sort_by(f64::total_cmp);
        v[0] + v[1] * v[v.len() / 2]
    }
    check_slice!();
}

#[test]
fn a_scratch_parameter_is_left_as_the_function_leaves_it() {
    #[differentiate]
    fn f(x: f64, scratch: &mut [f64]) -> f64 {
        scratch[0] = x * x;
        scratch[1] *= scratch[0];
        scratch[1]
    }
    let mut scratch = [7.0, 2.0];
    assert_eq!(f_grad(3.0, &mut scratch), (18.0, 12.0));
    assert_eq!(scratch, [9.0, 18.0]);
}

#[test]
fn overlapping_copies_within() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        v.copy_within(1..4, 0);
        v.copy_within(..3, 2);
        v.iter().enumerate().map(|(i, v)| v.powi(i as i32 + 1)).sum()
    }
    check_slice!();
}

#[test]
fn sort_by_key() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v: Vec<(usize, f64)> = x.iter().enumerate().map(|(i, &v)| (i * 2 % 3, v)).collect();
        v.sort_by_key(|p| p.0);
        v[1].1 * v[2].1
    }
    check_slice!();
}

#[test]
fn a_median() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        let (_, m, _) = v.select_nth_unstable_by(2, f64::total_cmp);
        *m * x[0]
    }
    check_slice!();
}

#[test]
fn a_binary_search() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut g = x.to_vec();
        g.sort_by(f64::total_cmp);
        let t = x[0] * 0.9;
        let i = match g.binary_search_by(|k| k.partial_cmp(&t).unwrap()) {
            Ok(i) => i,
            Err(i) => i - 1,
        };
        (t - g[i]) / (g[i + 1] - g[i])
    }
    check_slice!();
}

#[test]
fn rarer_changes_of_a_vec() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        if let Some((h, t)) = v.split_first_mut() {
            for e in t {
                *e *= *h;
            }
        }
        v.retain_mut(|e| {
            *e *= 2.0;
            *e > 0.0
        });
        v.resize_with(8, || x[1]);
        v.extend_from_within(..2);
        v.iter().product()
    }
    check_slice!();
}

#[test]
fn an_unstable_sort_is_followed_through_its_ties() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        v.sort_unstable_by(|a, b| a.floor().total_cmp(&b.floor()));
        v.iter().enumerate().map(|(i, v)| i as f64 * v).sum()
    }
    // Short slices are sorted stably anyway.
    let x: Vec<f64> = (0..100).map(|i| f64::from(i * 7 % 3) + f64::from(i + 1) / 128.0).collect();
    let mut sorted = x.clone();
    sorted.sort_unstable_by(|a, b| a.floor().total_cmp(&b.floor()));
    let ranks: Vec<f64> = x.iter().map(|v| sorted.iter().position(|w| w == v).unwrap() as f64).collect();
    assert_eq!(f_grad(&x), (f(&x), ranks));
}
