//! A stranger's first program. `.ci/outside` copies it into a new crate outside the checkout.

use ad_runtime::differentiate;

#[differentiate]
fn circle_and_line(x: f64, y: f64) -> [f64; 2] {
    [squared_norm(&[x, y]) - 2.0, x - y]
}

#[differentiate]
fn squared_norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn main() {
    assert_eq!(squared_norm_grad(&[3.0, 4.0]), (25.0, vec![6.0, 8.0]));
    assert_eq!(circle_and_line_jac(3.0, 4.0).1[(0, 1)], 8.0);
    #[cfg(feature = "numerics")]
    {
        let solution = ad_numerics::newton(&circle_and_line_at(3.0, 4.0)).unwrap();
        assert!(solution.x.iter().all(|x| (x - 1.0).abs() < 1e-14), "{:?}", solution.x);
    }
}
