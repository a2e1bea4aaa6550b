//! Reading and writing intervals. Both round outward.

use super::decimal::Decimal;
use super::{Interval, IntervalError};
use std::fmt::{self, Alignment, Display, Formatter, LowerExp};
use std::str::FromStr;

/// Enough to tell any two floats apart.
const SIGNIFICANT_DIGITS: usize = 17;

/// `[lo, hi]`, rounded outward: to 17 digits, or with `{:.3}` to three places.
impl Display for Interval {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let places = formatter.precision();
        self.write(formatter, |end, upwards| match places {
            Some(places) => end.rounded(-(places as i64), upwards).positional(places),
            None => {
                let end = to_digits(end, SIGNIFICANT_DIGITS, upwards);
                if (-4..=17).contains(&end.exponent()) { end.positional(0) } else { end.scientific(0) }
            }
        })
    }
}

/// As `Display`, with exponents.
impl LowerExp for Interval {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let places = formatter.precision();
        let digits = places.map_or(SIGNIFICANT_DIGITS, |places| places + 1);
        self.write(formatter, |end, upwards| to_digits(end, digits, upwards).scientific(places.unwrap_or(0)))
    }
}

fn to_digits(end: Decimal, digits: usize, upwards: bool) -> Decimal {
    let place = end.exponent() - digits as i64;
    end.rounded(place, upwards)
}

impl Interval {
    fn write(self, formatter: &mut Formatter, finite_end: impl Fn(Decimal, bool) -> String) -> fmt::Result {
        let end = |x: f64, upwards| if x.is_finite() { finite_end(Decimal::of(x), upwards) } else { x.to_string() };
        let text = if self.is_empty() {
            "[empty]".into()
        } else {
            format!("[{}, {}]", end(self.lo, false), end(self.hi, true))
        };
        // `Formatter::pad` would cut the text to the precision.
        let width = formatter.width().unwrap_or(0);
        match formatter.align() {
            Some(Alignment::Left) => write!(formatter, "{text:<width$}"),
            Some(Alignment::Center) => write!(formatter, "{text:^width$}"),
            Some(Alignment::Right) | None => write!(formatter, "{text:>width$}"),
        }
    }
}

/// Reads `0.1`, `[0.1, 2e3]`, `[-inf, 0]` or `[empty]`. The result holds the exact decimal numbers.
impl FromStr for Interval {
    type Err = IntervalError;

    fn from_str(text: &str) -> Result<Self, IntervalError> {
        let trimmed = text.trim();
        let (lo, hi) = match trimmed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(inside) if inside.trim() == "empty" => return Ok(Self::EMPTY),
            Some(inside) => inside.split_once(',').unwrap_or((inside, inside)),
            None => (trimmed, trimmed),
        };
        let read = |end: &str| End::read(end.trim()).ok_or_else(|| IntervalError::Syntax(text.into()));
        let (lo, hi) = (read(lo)?, read(hi)?);
        if lo.exact.is_some() && hi.exact.is_some() && lo.exact > hi.exact {
            return Err(IntervalError::Ends { lo: lo.above, hi: hi.below });
        }
        Self::try_new(lo.below, hi.above)
    }
}

struct End {
    /// Absent for `inf` and `NaN`.
    exact: Option<Decimal>,
    below: f64,
    above: f64,
}

impl End {
    fn read(text: &str) -> Option<Self> {
        let nearest: f64 = text.parse().ok()?;
        let Some(exact) = Decimal::parse(text) else {
            return (!nearest.is_finite()).then_some(Self { exact: None, below: nearest, above: nearest });
        };
        let nearest = nearest.clamp(f64::MIN, f64::MAX);
        let side = exact.cmp(&Decimal::of(nearest));
        let below = if side.is_lt() { nearest.next_down() } else { nearest };
        let above = if side.is_gt() { nearest.next_up() } else { nearest };
        Some(Self { exact: Some(exact), below, above })
    }
}
