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

#[test]
fn zip_with_a_flat_map() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let m = [[x[0], x[1]], [x[2], x[3]]];
        x.iter().zip(m.iter().flat_map(|r| r.iter())).map(|(a, b)| a * b).sum()
    }
    check_slice!();
}

#[test]
fn zip_of_two_flattened_sides() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let m = [[x[0], x[1]], [x[2], x[3]]];
        let n = [vec![x[4]], vec![x[3], x[0]]];
        m.iter().flatten().zip(n.iter().flatten()).map(|(a, b)| a * b).sum()
    }
    check_slice!();
}

#[test]
fn mutable_items_zip_with_a_scan() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut o = [0.0; 5];
        for (o, v) in o.iter_mut().zip(x.iter().scan(0.0, |s, v| {
            *s += v;
            Some(*s)
        })) {
            *o = v * v;
        }
        o.iter().sum()
    }
    check_slice!();
}

#[test]
fn a_flat_map_backwards() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().flat_map(|&v| [v, v * v]).rev().fold(0.0, |a, v| 0.5 * a + v)
    }
    check_slice!();
}

#[test]
fn a_filter_in_a_cycle() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().filter(|v| **v > 0.0).cycle().take(9).product()
    }
    check_slice!();
}

#[test]
fn a_flat_map_consumed_in_part() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut it = x.iter().flat_map(|&v| [v, v * v]);
        let a = it.next().unwrap();
        a * it.sum::<f64>()
    }
    check_slice!();
}

#[test]
fn clones_of_iterators() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let sq = x.iter().map(|v| v * v);
        let m = sq.clone().sum::<f64>() / sq.len() as f64;
        let pos = x.iter().filter(|v| **v > 0.0);
        m * pos.clone().sum::<f64>() / pos.count() as f64
    }
    check_slice!();
}

#[test]
fn peeking() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut it = x.iter().peekable();
        let mut s = 0.0;
        while let Some(a) = it.next() {
            if let Some(&&b) = it.peek() {
                s += a * b;
            }
        }
        s
    }
    check_slice!();
}

#[test]
fn next_if_after_a_map() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut it = x.iter().map(|v| v * v).peekable();
        let mut s = 1.0;
        while let Some(a) = it.next_if(|v| *v < 4.0) {
            s *= a;
        }
        s + it.peek().copied().unwrap_or(0.0) + it.sum::<f64>()
    }
    check_slice!();
}

#[test]
fn try_fold() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().try_fold(0.0, |a, &v| if v < 2.5 { Some(a * v + 1.0) } else { None }).unwrap_or(x[0])
    }
    check_slice!();
}

#[test]
fn try_for_each() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut s = 0.0;
        let r: Result<(), ()> = x.iter().try_for_each(|&v| {
            if v > 2.0 {
                return Err(());
            }
            s += v * v;
            Ok(())
        });
        if r.is_ok() { s } else { -s }
    }
    check_slice!();
}

#[test]
fn collect_into_an_option() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let v: Option<Vec<f64>> = x.iter().map(|&v| (v < 2.5).then(|| v * v.sin())).collect();
        v.map_or(x[0], |v| v[1] * v[2])
    }
    check_slice!();
}

#[test]
fn sum_into_a_result() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().map(|&v| if v < 2.5 { Ok(v * v) } else { Err("big") }).sum::<Result<f64, _>>().unwrap_or(x[1])
    }
    check_slice!();
}

#[test]
fn partition() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (p, n): (Vec<f64>, Vec<f64>) = x.iter().partition(|v| **v > 0.0);
        p.iter().product::<f64>() * n.iter().sum::<f64>()
    }
    check_slice!();
}

#[test]
fn successors() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        std::iter::successors(Some(x[0]), |v| Some(v * x[1])).take(5).sum()
    }
    check_slice!();
}

#[test]
fn items_from_a_closure() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = x[0];
        std::iter::from_fn(|| {
            a *= x[1];
            Some(a)
        })
        .take(3)
        .sum::<f64>()
            + std::iter::repeat_with(|| x[2] * x[3]).take(2).sum::<f64>()
    }
    check_slice!();
}

#[test]
fn from_the_back() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut it = x.iter();
        let a = it.next_back().unwrap();
        let i = x.iter().rposition(|v| *v < 0.0).unwrap();
        a * x[i] + it.rfold(0.0, |s, v| s * 0.5 + v)
    }
    check_slice!();
}

#[test]
fn the_remainder_of_exact_chunks() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let chunks = x.chunks_exact(4);
        let rest = chunks.remainder();
        chunks.map(|c| c[0] * c[3]).sum::<f64>() * rest.iter().product::<f64>()
    }
    check_slice!();
}

#[test]
fn a_zip_asks_its_sides_in_order() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let calls = std::cell::Cell::new(1.0);
        let left = (0..3).filter(|_| {
            calls.set(calls.get() * 2.0);
            true
        });
        let right = x.iter().flat_map(|&v| {
            calls.set(calls.get() + 1.0);
            [v, v * v]
        });
        left.zip(right).map(|(i, v)| v.powi(i)).sum::<f64>() * calls.get()
    }
    check_slice!();
}

#[test]
fn a_collect_that_stops_early_stops_the_closure() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut seen = 0.0;
        let signs = x.iter().map(|v| {
            seen += v * v;
            (*v > 0.0).then_some(1)
        });
        let signs: Option<Vec<i32>> = signs.collect();
        if signs.is_some() { 0.0 } else { seen }
    }
    check_slice!();
}

#[test]
fn an_endless_iterator_is_not_run_ahead() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut powers = (0..).map(|n| x.powi(n)).peekable();
        powers.next();
        *powers.peek().unwrap()
    }
    assert_eq!(f(2.0), 2.0);
    assert!(crate::harness::panic_message(|| f_grad(2.0)).contains("put a `take` on it"));
}
