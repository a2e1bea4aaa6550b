//! Active values inside `Option` and `Result`.

use ad_runtime::differentiate;

#[differentiate]
fn root(x: f64) -> Option<f64> {
    if x > 0.0 { Some(x.sqrt()) } else { None }
}

#[differentiate]
fn logarithm(x: f64) -> Result<f64, String> {
    if x <= 0.0 {
        return Err(format!("{x} is not positive"));
    }
    Ok(x.ln())
}

#[test]
fn a_returned_option_wraps_the_gradient() {
    assert_eq!(root_grad(4.0), Some((2.0, 0.25)));
    assert_eq!(root_grad(-4.0), None);
    let mut slope = f64::NAN;
    assert_eq!(root_grad_into(4.0, &mut slope), Some(2.0));
    assert_eq!(slope, 0.25);
}

#[test]
fn a_returned_result_wraps_the_gradient() {
    assert_eq!(logarithm_grad(1.0), Ok((0.0, 1.0)));
    assert_eq!(logarithm_grad(-1.0), Err("-1 is not positive".to_owned()));
}

#[test]
fn question_mark_on_an_option() {
    #[differentiate]
    fn f(x: &[f64]) -> Option<f64> {
        Some(root(*x.first()?)? * x.get(1)?)
    }
    assert_eq!(f_grad(&[4.0, 3.0]), Some((6.0, vec![0.75, 2.0])));
    assert_eq!(f_grad(&[-4.0, 3.0]), None);
    assert_eq!(f_grad(&[4.0]), None);
}

#[test]
fn question_mark_converts_the_error() {
    #[differentiate]
    fn f(x: f64, scale: &str) -> Result<f64, Box<dyn std::error::Error>> {
        Ok(logarithm(x)? * scale.parse::<f64>()?)
    }
    assert_eq!(f_grad(1.0, "3").unwrap(), (0.0, 3.0));
    assert_eq!(f_grad(0.0, "3").unwrap_err().to_string(), "0 is not positive");
    assert!(f_grad(1.0, "three").is_err());
}

#[test]
fn matching() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        match (root(x), logarithm(y)) {
            (Some(r), Ok(l)) if r > 1.0 => r * l,
            (Some(r), _) => r * y,
            (None, _) => x * y,
        }
    }
    check_pair!();
}

#[test]
fn if_let_and_let_else() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let Some(r) = root(x) else {
            return x * y;
        };
        if let Ok(l) = logarithm(r - 1.0) { l * y } else { r / y }
    }
    check_pair!();
}

#[test]
fn let_chains() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        if let Some(r) = root(x)
            && r > y
        {
            r * y
        } else {
            x - y
        }
    }
    check_pair!();
}

#[test]
fn unwrapping() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        root(y).unwrap() * logarithm(y).expect("y is positive")
            + root(x).unwrap_or(x * y)
            + root(-x).unwrap_or_else(|| x.sin())
    }
    check_pair!();
}

#[test]
fn combinators() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        root(x).map(|r| r * y).and_then(root).filter(|r| *r > 1.0).map_or(x * y, |r| r * x)
            + logarithm(x).ok().unwrap_or_default()
    }
    check_pair!();
}

#[test]
fn an_option_that_a_loop_updates() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut previous: Option<f64> = None;
        let mut total = 0.0;
        for &item in x {
            if let Some(p) = previous {
                total += p * item;
            }
            previous = (item > 0.0).then_some(item * item);
        }
        total
    }
    check_slice!();
}

#[test]
fn writing_through_an_option() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut held = root(x);
        if let Some(r) = &mut held {
            *r *= y;
        }
        held.take().unwrap_or(y) * held.unwrap_or(x)
    }
    check_pair!();
}
