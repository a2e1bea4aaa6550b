//! How far a result and its gradient can move when the whole computation is rounded in another way, as a simplified
//! formula is. No path may cancel another here, and anything singular leaves the answer open.

use super::tape::{Expected, Handle, Tape};

/// Roundings that either side may make for one operation, or for its partial.
const UNITS: f64 = 32.0;

impl Tape {
    /// The value, and then the gradient.
    pub fn rerounded(&self, result: Handle) -> Vec<Expected> {
        let n = self.inputs.len();
        // For each entry: its error, and the size and the error of its slope by each input.
        let (mut errors, mut slopes) = (Vec::<f64>::new(), Vec::<Vec<[f64; 2]>>::new());
        for (position, entry) in self.entries.iter().enumerate().take(result.0 + 1) {
            let roundoff = UNITS * entry.format.roundoff;
            let mut error = roundoff * entry.value.abs() + entry.format.smallest;
            let mut own: Vec<_> = self.inputs.iter().map(|input| [f64::from(input.0 == position), 0.0]).collect();
            for (by, &(Handle(operand), partial)) in entry.operands.iter().enumerate() {
                let mut moved = roundoff * partial.abs() + entry.format.smallest;
                for &(a, b, curvature) in entry.curvatures.iter().filter(|&&(a, b, _)| a == by || b == by) {
                    moved += curvature.abs() * errors[entry.operands[a + b - by].0.0];
                }
                error += (partial.abs() + moved) * errors[operand];
                for (own, [size, doubt]) in own.iter_mut().zip(&slopes[operand]) {
                    *own = [own[0] + partial.abs() * size, own[1] + (partial.abs() + moved) * doubt + moved * size];
                }
            }
            errors.push(error);
            slopes.push(own);
        }
        let gradient = self.sensitivity(result).gradient;
        let widened =
            (0..n).map(|at| Expected { tolerance: gradient[at].tolerance + slopes[result.0][at][1], ..gradient[at] });
        [Expected { value: self.value(result), tolerance: errors[result.0] }].into_iter().chain(widened).collect()
    }
}
