//! `float = T`, with the traits that generic numerical code is written against.

use ad_runtime::{Differentiable, differentiate};
use num_traits::{Float, FloatConst, FromPrimitive};

#[test]
fn constants_and_methods() {
    #[differentiate(float = T)]
    fn g<T: Float>(x: &[T]) -> T {
        let two = T::from(2.0).unwrap();
        let mut s = T::zero();
        for &v in x {
            s = s + (v * two).sin().powi(2) + T::one() / (v.abs() + two);
        }
        s.max(T::epsilon()).sqrt()
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x)
    }
    check_slice!();
}

#[test]
fn a_where_clause_and_a_turbofish() {
    #[differentiate(float = T)]
    fn g<T>(x: &[T]) -> T
    where
        T: Float + FromPrimitive + FloatConst + std::iter::Sum,
    {
        let n = T::from_usize(x.len()).unwrap();
        x.iter().map(|&v| (T::PI() * v).cos() / n).sum::<T>() + x.iter().fold(T::neg_infinity(), |a, &b| a.max(b))
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x) + g::<f64>(&x[1..])
    }
    check_slice!();
}

#[test]
#[cfg(feature = "numerics")]
fn real_field_without_copy() {
    use nalgebra::RealField;

    #[differentiate(float = T)]
    fn g<T: RealField>(x: &[T]) -> T {
        let h: T = nalgebra::convert(0.5);
        let mut s = T::zero();
        for v in x {
            s += v.clone().sin() * h.clone() * T::pi();
            s *= v.clone().exp();
        }
        s.clone().abs().sqrt() + s.atan2(x[0].clone())
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x)
    }
    check_slice!();
}

#[test]
fn methods_by_path() {
    #[differentiate(float = T)]
    fn g<T: Float>(a: T, b: T) -> T {
        Float::sqrt(a * a + T::one()) + T::exp(b) + <T as Float>::sin(a) + num_traits::Float::max(a, b)
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x[0], x[1])
    }
    check_slice!();
}

#[test]
fn a_generic_struct() {
    #[derive(Differentiable, Clone, Copy)]
    struct P<T> {
        x: T,
        y: T,
    }

    #[differentiate(float = T)]
    impl<T: Float> P<T> {
        fn new(x: T, y: T) -> Self {
            Self { x, y }
        }
        fn dot(&self, o: &Self) -> T {
            self.x * o.x + self.y * o.y
        }
        fn norm(&self) -> T {
            self.dot(self).sqrt()
        }
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let p = P::new(x[0], x[1]);
        let q = P { x: x[2], y: 1.0 };
        p.norm() * q.dot(&p) * q.x.sin()
    }
    check_slice!();
}

#[test]
fn operators_of_a_struct_whose_parameter_has_another_name() {
    #[derive(Differentiable, Clone, Copy)]
    struct P<T: Float> {
        x: T,
        y: T,
    }

    #[differentiate(float = T)]
    impl<T: Float> std::ops::Add for P<T> {
        type Output = Self;
        fn add(self, o: Self) -> Self {
            P { x: self.x + o.x, y: self.y + o.y }
        }
    }

    #[differentiate(float = F)]
    fn g<F: Float>(p: P<F>) -> F {
        let q = p + p;
        q.x * q.y
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(P { x: x[0], y: x[1] })
    }
    check_slice!();
}

#[test]
fn a_generic_function_in_the_body() {
    fn c<T: Float>(v: f64) -> T {
        T::from(v).unwrap()
    }

    #[differentiate(float = T)]
    fn g<T: Float>(a: T) -> T {
        fn sq<U: Float>(u: U) -> U {
            u * u
        }
        sq(a) * c(3.0) + c::<T>(2.0) * a
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x[0])
    }
    check_slice!();
}

#[test]
fn an_index_from_a_float() {
    #[differentiate(float = T)]
    fn g<T: Float>(a: &[T], t: T) -> T {
        let i = t.abs().floor().to_usize().unwrap();
        a[i] * t.fract()
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x, x[1])
    }
    check_slice!();
}

#[test]
fn operator_bounds_alone() {
    #[differentiate(float = T)]
    fn g<T>(a: T, b: T) -> T
    where
        T: Copy + std::ops::Mul<Output = T> + std::ops::Add<Output = T> + From<f32>,
    {
        a * b + T::from(2.0) * a
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x[0], x[1])
    }
    check_slice!();
}

#[test]
fn conversions_between_floats() {
    #[differentiate(float = T)]
    fn g<T: Float + FromPrimitive>(a: T, k: f64) -> f64 {
        let b = a * T::from(k).unwrap() + T::from_f64(k.sin()).unwrap();
        (b * b).to_f64().unwrap()
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        g(x[0], x[1])
    }
    check_slice!();
}

#[test]
fn a_narrowing_conversion_keeps_the_slope_and_is_charged() {
    #[differentiate(float = T)]
    fn f<T: Float>(x: f64) -> T {
        T::from(x).unwrap()
    }
    assert_eq!(f_grad::<f32>(0.1), (0.1, 1.0));
    assert_eq!(f_err::<f32>(0.1).absolute, 0.1 * f32::EPSILON / 2.0);
    assert_eq!(f_err::<f64>(0.1).absolute, 0.0);
}

#[test]
fn a_conversion_that_is_no_cast_is_not_taken_for_one() {
    trait Doubling {
        fn from_f64(x: f64) -> Option<f64>;
    }
    impl Doubling for f32 {
        fn from_f64(x: f64) -> Option<f64> {
            Some(2.0 * x)
        }
    }
    #[differentiate(float = T)]
    fn f<T: Doubling>(x: f64) -> f64 {
        T::from_f64(x).unwrap()
    }
    assert_eq!(f::<f32>(1.0), 2.0);
    assert!(crate::harness::panic_message(|| f_grad::<f32>(1.0)).contains("does not give what `as` does"));
}
