//! Exact decimal numbers, through which intervals are read and written.

use std::cmp::Ordering;

/// ±0.d₁d₂… × 10^`exponent`. No digit at either end is zero, so zero has none, and is not negative.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    is_negative: bool,
    digits: Vec<u8>,
    exponent: i64,
}

impl Decimal {
    /// The exact value of a finite float, which never has more than 767 digits.
    pub fn of(x: f64) -> Self {
        Self::parse(&format!("{x:.767e}")).expect("a finite float is written as a decimal")
    }

    pub fn parse(text: &str) -> Option<Self> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let (significand, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let ((is_negative, significand), (is_power_negative, power)) = (split_sign(significand), split_sign(power));
        let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));
        let digits = [whole, fraction].concat();
        if !is_digits(&digits) || !is_digits(power) {
            return None;
        }
        // A larger power is as far outside the range of floats as this one.
        let power = power.parse().unwrap_or(i64::MAX).min(1 << 60);
        let exponent = whole.len() as i64 + if is_power_negative { -power } else { power };
        Some(Self { is_negative, digits: digits.into_bytes(), exponent }.trimmed())
    }

    fn trimmed(mut self) -> Self {
        let Some(leading) = self.digits.iter().position(|&digit| digit != b'0') else { return Self::default() };
        self.digits.drain(..leading);
        self.exponent -= leading as i64;
        while self.digits.pop_if(|digit| *digit == b'0').is_some() {}
        self
    }

    /// The power of ten just above the first digit.
    pub fn exponent(&self) -> i64 {
        self.exponent
    }

    /// Rounded up or down to a multiple of 10^`place`.
    pub fn rounded(mut self, place: i64, upwards: bool) -> Self {
        let kept = self.exponent - place;
        if self.digits.is_empty() || kept >= self.digits.len() as i64 {
            return self;
        }
        self.digits.truncate(kept.max(0) as usize);
        if upwards != self.is_negative {
            while self.digits.pop_if(|digit| *digit == b'9').is_some() {}
            match self.digits.last_mut() {
                Some(digit) => *digit += 1,
                None => (self.digits, self.exponent) = (vec![b'1'], self.exponent.max(place) + 1),
            }
        }
        self.trimmed()
    }

    /// Without an exponent, and with at least so many places after the point.
    pub fn positional(&self, places: usize) -> String {
        let digit = |position: i64| {
            char::from(*usize::try_from(position).ok().and_then(|position| self.digits.get(position)).unwrap_or(&b'0'))
        };
        let end = (self.digits.len() as i64).max(self.exponent + places as i64);
        let whole: String = ((self.exponent - 1).min(0)..self.exponent).map(digit).collect();
        let fraction: String = (self.exponent..end).map(digit).collect();
        let (sign, point) = (if self.is_negative { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
        format!("{sign}{whole}{point}{fraction}")
    }

    /// With one digit before the point, and at least so many after it.
    pub fn scientific(&self, places: usize) -> String {
        let power = if self.digits.is_empty() { 0 } else { self.exponent - 1 };
        format!("{}e{power}", Self { exponent: 1, ..self.clone() }.positional(places))
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_size = (!self.digits.is_empty(), self.exponent, &self.digits).cmp(&(
            !other.digits.is_empty(),
            other.exponent,
            &other.digits,
        ));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { by_size.reverse() } else { by_size })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
