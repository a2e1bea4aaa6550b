//! Textbook second derivatives, and the Hessian that they add up to over a tape.

use std::f64::consts::{LN_2, LN_10};

use super::tape::{Entry, Expected, Handle, Tape, times};

/// A term of the second derivative by two operands, which are given by position. If they differ, it counts for both
/// orders. Terms that may cancel are listed apart, so that the tolerance sees their sizes.
pub(super) type Curvature = (usize, usize, f64);

/// Units of roundoff by which each entry of a tape may move a second derivative.
const UNITS_PER_ENTRY: f64 = 4.0;
/// The same for the formulas here and in the code under test.
const FORMULA_UNITS: f64 = 64.0;
/// A product of a few factors of this size, or of its reciprocal, stays in range in any order.
const LARGEST_FACTOR: f64 = 1e60;

/// NaN for a function that is not listed, which leaves the Hessian open.
pub(super) fn of_unary(name: &str, x: f64) -> Vec<Curvature> {
    let within_one = (1.0 - x) * (1.0 + x);
    let curvature = match name {
        "abs" | "floor" | "ceil" | "round" | "trunc" | "signum" | "fract" | "to_degrees" | "to_radians" => 0.0,
        "recip" => 2.0 / x.powi(3),
        "sqrt" => -0.25 / (x * x.sqrt()),
        "cbrt" => -2.0 / (9.0 * x.cbrt().powi(5)),
        "exp" | "exp_m1" => x.exp(),
        "exp2" => x.exp2() * LN_2 * LN_2,
        "ln" => -1.0 / (x * x),
        "ln_1p" => -1.0 / (1.0 + x).powi(2),
        "log2" => -1.0 / (x * x * LN_2),
        "log10" => -1.0 / (x * x * LN_10),
        "sin" => -x.sin(),
        "cos" => -x.cos(),
        "tan" => 2.0 * x.sin() / x.cos().powi(3),
        "asin" => x / within_one.powf(1.5),
        "acos" => -x / within_one.powf(1.5),
        "atan" => -2.0 * x / (1.0 + x * x).powi(2),
        "sinh" => x.sinh(),
        "cosh" => x.cosh(),
        "tanh" => -2.0 * x.sinh() / x.cosh().powi(3),
        "asinh" => -x / (1.0 + x * x).powf(1.5),
        "acosh" => -x / (-within_one).powf(1.5),
        "atanh" => 2.0 * x / (within_one * within_one),
        _ => f64::NAN,
    };
    vec![(0, 0, curvature)]
}

pub(super) fn of_binary(name: &str, x: f64, y: f64) -> Vec<Curvature> {
    let square = x * x + y * y;
    let (terms, divisor) = match name {
        "add" | "sub" | "rem" | "max" | "min" | "copysign" | "div_euclid" | "rem_euclid" => (vec![], 1.0),
        "mul" => (vec![(0, 1, 1.0)], 1.0),
        "div" => (vec![(0, 1, -1.0), (1, 1, 2.0 * x / y)], y * y),
        "hypot" => (vec![(0, 0, y * y), (0, 1, -x * y), (1, 1, x * x)], square.powf(1.5)),
        "atan2" => (vec![(0, 0, -2.0 * x * y), (0, 1, x * x), (0, 1, -y * y), (1, 1, 2.0 * x * y)], square * square),
        "powf" => {
            let ln = x.ln();
            (vec![(0, 0, y * (y - 1.0) / (x * x)), (0, 1, 1.0 / x), (0, 1, y * ln / x), (1, 1, ln * ln)], x.powf(-y))
        }
        "log" => {
            let (ln, by_base) = (y.ln(), x.ln() / (y * y * y.ln()));
            (vec![(0, 0, -1.0 / (x * x)), (0, 1, -1.0 / (x * y * ln)), (1, 1, by_base), (1, 1, 2.0 * by_base / ln)], ln)
        }
        _ => (vec![(0, 0, f64::NAN), (0, 1, f64::NAN), (1, 1, f64::NAN)], 1.0),
    };
    terms.into_iter().map(|(a, b, term)| (a, b, term / divisor)).collect()
}

pub(super) fn of_powi(x: f64, exponent: i32) -> Vec<Curvature> {
    let n = f64::from(exponent);
    vec![(0, 0, times(n * (n - 1.0), x.powi(exponent - 2)))]
}

/// A sum over paths, and the same sum with no term allowed to cancel.
#[derive(Clone, Copy, Default)]
struct Paths {
    value: f64,
    magnitude: f64,
}

impl Paths {
    const ONE: Self = Self { value: 1.0, magnitude: 1.0 };

    /// A partial of `entry`. It is left open where either side may have lost digits to the range of a float.
    fn factor(value: f64, entry: &Entry) -> Self {
        let largest = LARGEST_FACTOR.min(entry.format.largest);
        let is_moderate = |x: f64| x == 0.0 || (1.0 / largest..largest).contains(&x.abs());
        let is_decided = value == 0.0 || is_moderate(value) && is_moderate(entry.value);
        Self { value, magnitude: if is_decided { value.abs() } else { f64::NAN } }
    }

    fn times(self, other: Self) -> Self {
        Self { value: times(self.value, other.value), magnitude: times(self.magnitude, other.magnitude) }
    }

    fn add(&mut self, other: Self) {
        self.value += other.value;
        self.magnitude += other.magnitude;
    }
}

impl Tape {
    /// By rows. Each operation adds its adjoint, times its curvature, times the gradients of its operands.
    pub fn hessian(&self, result: Handle) -> Vec<Expected> {
        let (entries, n) = (&self.entries, self.inputs.len());
        let mut gradients = vec![vec![Paths::default(); n]; entries.len()];
        self.inputs.iter().enumerate().for_each(|(at, input)| gradients[input.0][at] = Paths::ONE);
        for (position, entry) in entries.iter().enumerate() {
            let (earlier, rest) = gradients.split_at_mut(position);
            for (operand, partial) in &entry.operands {
                let terms = earlier[operand.0].iter().map(|slope| slope.times(Paths::factor(*partial, entry)));
                rest[0].iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
            }
        }

        let (mut adjoints, mut hessian) = (vec![Paths::default(); entries.len()], vec![Paths::default(); n * n]);
        adjoints[result.0] = Paths::ONE;
        for (position, entry) in entries.iter().enumerate().rev() {
            let adjoint = adjoints[position];
            for (operand, partial) in &entry.operands {
                adjoints[operand.0].add(adjoint.times(Paths::factor(*partial, entry)));
            }
            for &(a, b, curvature) in &entry.curvatures {
                let weight = adjoint.times(Paths::factor(curvature, entry));
                for (a, b) in [(a, b), (b, a)].into_iter().take(if a == b { 1 } else { 2 }) {
                    let [left, right] = [a, b].map(|at| &gradients[entry.operands[at].0.0]);
                    (0..n * n).for_each(|at| hessian[at].add(weight.times(left[at / n]).times(right[at % n])));
                }
            }
        }

        let roundoff = entries.iter().map(|entry| entry.format.roundoff).fold(0.0, f64::max);
        let units = FORMULA_UNITS + UNITS_PER_ENTRY * entries.len() as f64;
        // The result is narrowed to the function's own float at the end.
        let smallest = entries.iter().map(|entry| entry.format.smallest).fold(LARGEST_FACTOR.powi(-3), f64::max);
        let largest = entries.iter().map(|entry| entry.format.largest).fold(LARGEST_FACTOR.powi(3), f64::min);
        let expected = |Paths { value, magnitude }| Expected {
            value,
            tolerance: if magnitude < largest { units * roundoff * magnitude + smallest } else { f64::INFINITY },
        };
        hessian.into_iter().map(expected).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::Real64;
    use super::*;

    #[test]
    fn the_hessian_of_a_composition() {
        let [x, y] = [0.5, 2.0].map(Real64::exact);
        [x, y].into_iter().for_each(|input| Tape::mark_input(input.into()));
        let result = (x * y).sin() + x / y;
        let (sin, cos) = 1.0_f64.sin_cos();
        let known = [-4.0 * sin, cos - sin - 0.25, cos - sin - 0.25, 0.125 - 0.25 * sin];
        for (entry, known) in Tape::take().hessian(result.into()).into_iter().zip(known) {
            assert!(entry.admits(known) && !entry.admits(known + 1e-12), "{entry:?} for {known}");
        }
    }
}
