//! Iterator chains over active values.

use ad_runtime::differentiate;

#[test]
fn map_and_sum() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().map(|v| v * v.sin()).sum()
    }
    check_slice!();
}

#[test]
fn product() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().product::<f64>() * x[0]
    }
    check_slice!();
}

#[test]
fn zip_and_enumerate() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().zip(&x[1..]).enumerate().map(|(i, (a, b))| a * b * i as f64).sum()
    }
    check_slice!();
}

#[test]
fn fold_in_reverse() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x[1..].iter().rev().fold(0.0, |total, &c| total * x[0] + c)
    }
    check_slice!();
}

#[test]
fn filter_and_count() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let count = x.iter().filter(|v| **v > 0.0).count();
        x.iter().filter(|&&v| v > 0.0).map(|v| v.ln()).sum::<f64>() / count as f64
    }
    check_slice!();
}

#[test]
fn windows_and_chunks() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let valley: f64 = x.windows(2).map(|w| (w[1] - w[0] * w[0]).powi(2)).sum();
        valley + x.chunks_exact(2).map(|c| c[0] * c[1]).sum::<f64>()
    }
    check_slice!();
}

#[test]
fn skip_take_step_and_chain() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().skip(1).step_by(2).chain(x.iter().take(2)).fold(1.0, |a, v| a * v + 1.0)
    }
    check_slice!();
}

#[test]
fn collect() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let weights: Vec<f64> = x.iter().map(|v| v.exp()).collect();
        let total: f64 = weights.iter().sum();
        let shares = weights.into_iter().map(|w| w / total).collect::<Vec<_>>();
        shares[1] * shares[2]
    }
    check_slice!();
}

#[test]
fn iter_mut() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        for (a, b) in v.iter_mut().zip(x.iter().rev()) {
            *a *= b;
        }
        v.iter_mut().for_each(|a| *a = a.sin());
        v[0] * v[1]
    }
    check_slice!();
}

#[test]
fn extremes() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let largest = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let nearest = x.iter().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
        largest * nearest
    }
    check_slice!();
}

#[test]
fn nested_chains() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        (0..x.len())
            .flat_map(|i| (0..i).map(move |j| x[i] * x[j]))
            .map(|p| x.iter().map(|v| (p * v).sin()).sum::<f64>())
            .sum()
    }
    check_slice!();
}

#[test]
fn scan_and_searches() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let peak = x
            .iter()
            .scan(0.0, |total, v| {
                *total += v;
                Some(*total * v)
            })
            .last()
            .unwrap();
        let at = x.iter().position(|v| *v < 0.0).unwrap();
        if x.iter().any(|v| *v > 2.5) { peak * x[at] } else { peak }
    }
    check_slice!();
}

#[test]
fn an_empty_sum_keeps_its_sign() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().sum()
    }
    check_slice!([], [-0.0]);
}

#[test]
fn adaptors_stay_lazy() {
    #[differentiate]
    fn f(x: &[f64], seen: &mut Vec<usize>) -> f64 {
        x.iter()
            .enumerate()
            .map(|(i, v)| {
                seen.push(i);
                v * v
            })
            .take_while(|square| *square < 5.0)
            .sum()
    }
    let mut seen = Vec::new();
    assert_eq!(f_grad(&[1.0, 2.0, 3.0, 1.0], &mut seen), (5.0, vec![2.0, 4.0, 0.0, 0.0]));
    assert_eq!(seen, [0, 1, 2]);
}
