//! What a loop that runs twice hands from its first run to its second.

use crate::real::{Real, real_of, to_f64};

/// The results of one operation in the first iterations, which are counted from 1.
#[derive(Default)]
pub struct Memo([f64; 32]);

impl Memo {
    #[inline(always)]
    pub fn holds(iteration: usize) -> bool {
        iteration.wrapping_sub(1) < size_of::<Self>() / size_of::<f64>()
    }

    #[inline(always)]
    pub fn set<T: Real>(&mut self, iteration: usize, result: T) {
        if Self::holds(iteration) {
            self.0[iteration - 1] = to_f64(result);
        }
    }

    #[inline(always)]
    pub fn get<T: Real>(&self, iteration: usize) -> T {
        real_of(self.0[iteration - 1])
    }
}

/// What a loop saved in its first run.
#[inline(always)]
pub fn recalled<T: Copy>(saved: Option<T>) -> T {
    saved.expect("a loop runs again only after its first run")
}

#[inline(always)]
pub fn require_same_course(first: usize, second: usize) {
    assert!(
        first == second,
        "a loop took another course when it ran again for its derivatives; it has a hidden side effect"
    );
}
