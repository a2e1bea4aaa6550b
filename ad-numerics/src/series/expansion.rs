//! Series that know how far they can be believed.

use super::basis::{Basis, times};
use super::smooth::starting_at;

/// A function of t that differs from these terms by O(|t|^`remainder.degree`), apart from those that the basis
/// leaves out.
///
/// So a coefficient of lower degree is a true one, and the others mean nothing. That is how `sqrt` at 0, which has
/// no series, can still be a factor of something that has a few derivatives.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub terms: Vec<f64>,
    pub remainder: Remainder,
}

#[derive(Clone, Copy, Debug)]
pub struct Remainder {
    pub degree: f64,
    /// The function whose own rule could not be differentiated further, if that is the cause.
    pub rule: Option<&'static str>,
}

impl Remainder {
    pub const NONE: Self = Self::of_degree(f64::INFINITY);
    /// That of a pole or a NaN, which no factor makes small.
    pub const UNBOUNDED: Self = Self::of_degree(f64::NEG_INFINITY);

    pub const fn of_degree(degree: f64) -> Self {
        Self { degree, rule: None }
    }

    pub fn plus(self, other: Self) -> Self {
        if other.degree < self.degree { other } else { self }
    }

    /// The remainder times something of this degree.
    pub fn raised(self, degree: f64) -> Self {
        if self.degree.is_finite() { Self { degree: self.degree + degree, ..self } } else { self }
    }

    pub fn spares(self, degree: usize) -> bool {
        (degree as f64) < self.degree
    }
}

impl Expansion {
    pub fn exact(terms: Vec<f64>) -> Self {
        Self { terms, remainder: Remainder::NONE }
    }

    /// `value`, and nothing more that is known.
    pub fn vague(basis: &Basis, value: f64, remainder: Remainder) -> Self {
        Self { terms: basis.constant(value), remainder }
    }

    /// The position of the known term of lowest degree that is neither constant nor zero.
    pub fn leading(&self, basis: &Basis) -> Option<usize> {
        let is_telling = |&at: &usize| self.terms[at] != 0.0 && self.remainder.spares(basis.degree(at));
        (1..basis.len()).filter(is_telling).min_by_key(|&at| basis.degree(at))
    }

    /// A degree d such that the function changes by O(|t|^d).
    pub fn change(&self, basis: &Basis) -> Remainder {
        let hidden = basis.hidden_degree();
        let lowest = self.leading(basis).map_or(hidden, |at| basis.degree(at).min(hidden));
        Remainder::of_degree(lowest as f64).plus(self.remainder)
    }

    /// A degree d such that the function is O(|t|^d).
    pub fn smallness(&self, basis: &Basis) -> f64 {
        if self.terms[0] == 0.0 { self.change(basis).degree } else { 0.0 }
    }

    /// `value` plus the changes of the parts, each times its weight.
    pub fn linear(basis: &Basis, value: f64, parts: &[(f64, &Self)]) -> Self {
        let mut sum = Self::exact(basis.constant(value));
        for (weight, part) in parts {
            sum.terms.iter_mut().zip(&part.terms).skip(1).for_each(|(sum, &term)| *sum += times(*weight, term));
            sum.remainder = sum.remainder.plus(part.remainder);
        }
        sum
    }

    pub fn times(&self, basis: &Basis, other: &Self) -> Self {
        let remainder =
            self.remainder.raised(other.smallness(basis)).plus(other.remainder.raised(self.smallness(basis)));
        Self { terms: basis.multiply(&self.terms, &other.terms), remainder }
    }

    /// By multiplication, which keeps a polynomial's zeros exact.
    pub fn whole_power(&self, basis: &Basis, exponent: usize) -> Self {
        match exponent {
            0 => Self::exact(basis.constant(1.0)),
            1 => self.clone(),
            _ => {
                let half = self.whole_power(basis, exponent / 2);
                let even = half.times(basis, &half);
                if exponent % 2 == 1 { even.times(basis, self) } else { even }
            }
        }
    }

    /// The power `p` > 0 of a function that starts at 0. `side` gives the sign of t, where that matters.
    pub fn power_at_zero(&self, basis: &Basis, p: f64, side: impl FnOnce() -> f64) -> Self {
        let change = self.change(basis);
        let degree = change.degree * p;
        let vague = Self::vague(basis, 0.0, Remainder { degree, ..change });
        let Some(leading) = self.leading(basis).filter(|_| basis.variables() == 1) else { return vague };
        if leading % 2 == 1 || self.terms[leading] < 0.0 || degree.fract() != 0.0 || degree >= basis.len() as f64 {
            return vague;
        }
        // (t^m·v)^p = |t|^(m·p)·v^p, where v does not start at 0 but has m terms fewer.
        let (shift, known) = (degree as usize, basis.len() - leading);
        let mut factor = basis.constant(0.0);
        (0..known).for_each(|at| factor[at] = self.terms[at + leading] * basis.rescaling(at + leading, at));
        let sign = if shift % 2 == 1 { side() } else { 1.0 };
        let power = basis.power(&factor, p, sign * factor[0].powf(p));
        let mut terms = basis.constant(0.0);
        (shift..basis.len()).for_each(|at| terms[at] = power[at - shift] * basis.rescaling(at - shift, at));
        let remainder = self.remainder.plus(Remainder::of_degree(basis.len() as f64));
        Self { terms, remainder: remainder.raised(degree - leading as f64) }
    }

    pub fn starting_at(self, value: f64) -> Self {
        Self { terms: starting_at(self.terms, value), ..self }
    }
}
