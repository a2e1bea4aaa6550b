//! The attribute on `impl` blocks and inline modules.

use ad_runtime::{Differentiable, differentiate};
use std::ops::{Add, AddAssign, Mul};

#[derive(Clone, Copy, Differentiable)]
struct Vector {
    x: f64,
    y: f64,
}

#[differentiate]
impl Vector {
    fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    fn dot(&self, other: &Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    #[differentiate(wrt(self))]
    fn length(&self) -> f64 {
        self.dot(self).sqrt()
    }

    fn height(&self, at: f64) -> f64 {
        self.x * at + self.y
    }

    fn shear(&mut self, by: f64) {
        self.x += by * self.y;
    }

    /// Unlike the float method of this name.
    fn abs(self) -> f64 {
        self.x.abs() + 2.0 * self.y.abs()
    }

    #[differentiate(skip)]
    fn label(&self) -> String {
        format!("{:x}", self.x.to_bits())
    }
}

#[differentiate]
impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

#[differentiate]
impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, by: f64) -> Self {
        Self::new(self.x * by, self.y * by)
    }
}

#[differentiate]
impl AddAssign for Vector {
    fn add_assign(&mut self, other: Self) {
        self.x += other.x;
        self.y += other.y;
    }
}

#[differentiate]
mod potential {
    pub fn pair(r: f64) -> f64 {
        let s = inverse_sixth(r);
        s * s - s
    }

    fn inverse_sixth(r: f64) -> f64 {
        r.powi(-6)
    }

    #[differentiate(wrt(r))]
    pub fn spring(r: f64, stiffness: f64) -> f64 {
        0.5 * stiffness * r * r
    }

    #[differentiate(skip)]
    pub fn key(r: f64) -> u64 {
        r.to_bits()
    }

    pub mod shifted {
        pub fn pair(r: f64) -> f64 {
            super::pair(r + 3.0)
        }
    }
}

#[test]
fn a_method_has_companions() {
    assert_eq!(Vector::new(2.0, 1.0).height_grad(3.0), (7.0, 2.0));
}

#[test]
fn wrt_self() {
    let (value, gradient) = Vector::new(0.0, 4.0).length_grad();
    assert_eq!((value, gradient.x, gradient.y), (4.0, 0.0, 1.0));
}

#[test]
fn method_calls() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let v = Vector::new(x, x * y);
        v.length() * v.height(y)
    }
    check_pair!();
}

#[test]
fn calls_in_path_form() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        Vector::dot(&Vector::new(x, y), &Vector::new(y.sin(), 2.0))
    }
    check_pair!();
}

#[test]
fn a_method_that_changes_self() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut v = Vector::new(1.0, y);
        for _ in 0..3 {
            v.shear(x * v.x);
        }
        v.x
    }
    check_pair!();
}

#[test]
fn a_method_with_a_std_name() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let v = Vector::new(x, y);
        v.abs() * x.abs()
    }
    check_pair!();
}

#[test]
fn operators() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut v = Vector::new(x, y);
        v += v * x + Vector::new(1.0, x);
        v.length()
    }
    check_pair!();
}

#[test]
fn a_trait_method() {
    trait Energy {
        fn energy(&self, mass: f64) -> f64;
    }
    #[derive(Differentiable)]
    struct Particle {
        speed: f64,
    }
    #[differentiate]
    impl Energy for Particle {
        fn energy(&self, mass: f64) -> f64 {
            0.5 * mass * self.speed * self.speed
        }
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        Particle { speed: x }.energy(y)
    }
    check_pair!();
}

#[test]
fn functions_of_a_module_have_companions() {
    assert_eq!(potential::pair_grad(1.0), (0.0, -6.0));
    assert_eq!(potential::spring_grad(3.0, 2.0), (9.0, 6.0));
}

#[test]
fn calls_into_a_module() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        potential::shifted::pair(x) + potential::spring(x, y)
    }
    check_pair!();
}

#[test]
fn skipped_items_stay_as_written() {
    assert_eq!(Vector::new(0.0, 1.0).label(), "0");
    assert_eq!(potential::key(0.0), 0);
}

#[test]
fn a_method_of_a_result_whose_type_is_not_seen() {
    #[derive(Clone, Copy, Differentiable)]
    struct Span {
        length: f64,
    }
    #[differentiate]
    impl Span {
        fn minus(self, other: Self) -> Self {
            Self { length: self.length - other.length }
        }
        fn times(self, other: Self) -> f64 {
            self.length * other.length
        }
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (a, b) = (Span { length: x }, Span { length: y });
        a.minus(b).times(a)
    }
    check_pair!();
}
