//! The example of Yoshida (1988).

#[ad_runtime::differentiate(wrt(x1, x2), explain)]
pub fn f(x1: f64, x2: f64, x3: f64) -> (f64, f64) {
    let v1 = x1 * x2;
    let v2 = x3.sin();
    let v3 = v1 + v2;
    let v5 = (x2 - x1).sin();
    (v3 * (v1 * v5), v3 * (v5 + v2))
}
