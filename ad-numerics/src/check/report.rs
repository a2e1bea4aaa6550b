//! What a check found.

use std::fmt::{self, Debug, Display, Formatter};

/// The message lists no more entries than this.
const MOST_LINES: usize = 10;

/// A derivative that differences do not confirm.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GradientEntry {
    /// The output's position in flat order.
    pub output: usize,
    /// The input's position in flat order.
    pub input: usize,
    /// The input as the source spells it, such as `spring.mass` or `x[2]`.
    pub name: String,
    /// The derivative that was checked.
    pub claimed: f64,
    /// What differences give. It is NaN if the function has no finite values on both sides.
    pub difference: f64,
    /// How far `difference` may be from the true slope.
    pub uncertainty: f64,
}

/// The entries that a gradient check could not confirm. At least one list is not empty.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct GradientError {
    /// Those that differences contradict.
    pub wrong: Vec<GradientEntry>,
    /// Those that they cannot judge: at a kink, at the edge of the domain, or under too much rounding error.
    pub undecided: Vec<GradientEntry>,
    pub(super) outputs: usize,
}

impl Display for GradientError {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "differences do not confirm the gradient:")?;
        let wrong = self.wrong.iter().map(|entry| (entry, "wrong"));
        let undecided = self.undecided.iter().map(|entry| (entry, "undecided, try another point"));
        for (entry, verdict) in wrong.chain(undecided).take(MOST_LINES) {
            let GradientEntry { output, name, claimed, difference, uncertainty, .. } = entry;
            let of = if self.outputs == 1 { String::new() } else { format!(" of output {output}") };
            write!(
                formatter,
                "\n  the slope{of} by `{name}` is {claimed:.6e}, and differences give {difference:.6e} ± \
                 {uncertainty:.0e}: {verdict}"
            )?;
        }
        match (self.wrong.len() + self.undecided.len()).saturating_sub(MOST_LINES) {
            0 => Ok(()),
            more => write!(formatter, "\n  and {more} more"),
        }
    }
}

/// The same as `Display`, since this is what `unwrap` prints in a test.
impl Debug for GradientError {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}

impl std::error::Error for GradientError {}
