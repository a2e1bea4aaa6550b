//! The smooth pieces that meet at a kink.
//!
//! Where `abs`, `max` or the like is at its tie, the function is expanded once for each side. A coefficient that
//! all sides share is the limit of that derivative from every direction. Any other does not exist.

use super::basis::Basis;
use super::expansion::Expansion;

/// A choice of sign for each function that was found to cross zero. [`Self::advance`] goes through all of them.
#[derive(Default)]
pub struct Sides {
    /// Each function, scaled so that its leading term is 1, and whether it is taken to be positive.
    crossings: Vec<(Vec<f64>, bool)>,
}

/// Each doubles the number of expansions.
const MOST_CROSSINGS: usize = 6;

impl Sides {
    /// The sign, in this piece, of a function that starts at 0. `None` if there are too many pieces.
    pub fn sign_of(&mut self, basis: &Basis, switch: &Expansion) -> Option<f64> {
        // Without a known term, both sides have the same known terms.
        let Some(leading) = switch.leading(basis) else { return Some(1.0) };
        let size = switch.terms[leading];
        let side = match basis.variables() {
            1 if leading % 2 == 0 => 1.0,
            1 => self.sign_of_variable(),
            _ => self.choose(switch.terms.iter().map(|term| term / size).collect())?,
        };
        Some(side * size.signum())
    }

    /// The sign of t, if there is only one variable.
    pub fn sign_of_variable(&mut self) -> f64 {
        self.choose(Vec::new()).unwrap_or(f64::NAN)
    }

    fn choose(&mut self, crossing: Vec<f64>) -> Option<f64> {
        let known = self.crossings.iter().find(|(known, _)| *known == crossing).map(|&(_, is_positive)| is_positive);
        if known.is_none() {
            if self.crossings.len() == MOST_CROSSINGS {
                return None;
            }
            self.crossings.push((crossing, true));
        }
        Some(if known.unwrap_or(true) { 1.0 } else { -1.0 })
    }

    /// Moves on to the next piece, if there is one.
    pub fn advance(&mut self) -> bool {
        while let Some((crossing, was_positive)) = self.crossings.pop() {
            if was_positive {
                self.crossings.push((crossing, false));
                return true;
            }
        }
        false
    }
}

/// Leaves in `shared` the coefficients that `piece` has too, and NaN for the others.
pub fn keep_shared(shared: &mut Expansion, piece: &Expansion, roundoff: f64) {
    // A coefficient that should be zero is as uncertain as the ones before it, of which it is a difference.
    let mut sizes = [0.0; 2];
    for (kept, &other) in shared.terms.iter_mut().zip(&piece.terms).skip(1) {
        let size = kept.abs().max(other.abs());
        let is_shared = (*kept - other).abs() <= 64.0 * roundoff * size.max(sizes[0]).max(sizes[1]);
        *kept = if is_shared && size.is_finite() { kept.midpoint(other) } else { f64::NAN };
        sizes = [sizes[1], size];
    }
    shared.remainder = shared.remainder.plus(piece.remainder);
}
