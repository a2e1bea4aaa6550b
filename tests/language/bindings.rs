//! Names, patterns and the order of evaluation.

use ad_runtime::differentiate;

#[test]
fn shadowing() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let x = x * y;
        let y = x.sin() + y;
        let x = x * y;
        x + y
    }
    check_pair!();
}

#[test]
fn shadowing_ends_with_its_block() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let a = x * y;
        let b = {
            let a = a.sin();
            a * x
        };
        a * b
    }
    check_pair!();
}

#[test]
fn shadowing_changes_type_and_activity() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let kept = x;
        let x = 3;
        let y = [y, kept];
        y[0].powi(x) * y[1]
    }
    check_pair!();
}

#[test]
fn late_initialisation() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (low, high);
        if x < y {
            low = x;
            high = y * y;
        } else {
            low = y;
            high = x.exp();
        }
        low * high
    }
    check_pair!();
}

#[test]
fn tuple_patterns() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (a, (b, _), ..) = (x * y, (y.sin(), x), 1, x);
        let (.., last) = (x, y, a * b);
        last + a
    }
    check_pair!();
}

#[test]
fn array_patterns() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let [first, .., last] = [x, y, x + y, x * y];
        let [_, rest @ ..] = [x, first * last, y];
        rest[0] * rest[1]
    }
    check_pair!();
}

#[test]
fn slice_patterns() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        match x {
            [] => 0.0,
            [only] => *only,
            [first, middle @ .., last] => first * last * middle[1],
        }
    }
    check_slice!();
}

#[test]
fn let_else() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let [a, b, _, _, c] = x else {
            return x[0] * x[5];
        };
        a * b / c
    }
    check_slice!();
}

#[test]
fn reference_patterns() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let pair = (x, x * y);
        let borrowed = &pair;
        let &(a, _) = borrowed;
        let (_, b) = borrowed;
        a * b
    }
    check_pair!();
}

#[test]
fn patterns_as_parameters() {
    #[differentiate]
    fn f((a, b): (f64, f64), [c, _]: [f64; 2], &d: &f64) -> f64 {
        a * b + c * d
    }
    assert_eq!(f_grad((2.0, 3.0), [4.0, 9.0], &5.0), (26.0, ((3.0, 2.0), [5.0, 0.0], 4.0)));
}

#[test]
fn mutable_parameters() {
    #[differentiate]
    fn f(mut x: f64, mut y: f64) -> f64 {
        x *= y;
        y += x;
        x * y
    }
    check_pair!();
}

#[test]
fn destructuring_assignment() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b) = (x, y);
        for _ in 0..3 {
            (a, b) = (b, a * b);
        }
        [a, b] = [b.sin(), a];
        (a, _) = (a * b, b);
        a + b
    }
    check_pair!();
}

#[test]
fn blocks_as_expressions() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let a = {
            let square = x * x;
            square + {
                let t = y.cos();
                t * square
            }
        };
        a * y
    }
    check_pair!();
}

#[test]
fn assignment_inside_an_operand() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x;
        let b = a * {
            a *= y;
            a
        } + a;
        b * a
    }
    check_pair!();
}

#[test]
fn compound_assignment_evaluates_its_right_side_first() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = [x, y];
        let mut i = 0;
        a[i] += y;
        a[i] *= {
            i = 1;
            a[1] += x;
            a[0] * y
        };
        a[0] + 3.0 * a[i]
    }
    check_pair!();
}

#[test]
fn assignment_inside_a_condition() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x;
        let positive = x > 0.0 && {
            a *= y;
            a > 1.0
        };
        let small = x < y || {
            a = a.sin();
            a < 0.5
        };
        if positive == small { a * x } else { a * y }
    }
    check_pair!();
}

#[test]
fn raw_identifiers() {
    #[differentiate(wrt(r#in, r#type))]
    fn f(r#in: f64, r#type: f64) -> f64 {
        let r#loop = r#in * r#type;
        let r#plain = r#loop.sin();
        plain * r#in
    }
    check_pair!();
}
