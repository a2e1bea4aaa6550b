//! The periodic functions and `atan2`.
//!
//! The signs of the sine and cosine tell each end's quadrant, so no argument is reduced here, however large.

use super::Interval;
use std::f64::consts::FRAC_PI_2;

/// The sine and cosine at one end.
#[derive(Clone, Copy)]
struct End {
    sin: Interval,
    cos: Interval,
    /// ⌊x / (π/2)⌋ modulo 4.
    quadrant: u32,
}

impl End {
    fn at(x: f64) -> Self {
        if x == 0.0 {
            return Self { sin: Interval::ZERO, cos: Interval::ONE, quadrant: 0 };
        }
        let (sin, cos) = pxfm::f_sincos(x);
        // Only next to zero could a sine be rounded to zero, and lose its sign.
        let is_below_axis = if x.abs() < 1.0 { x < 0.0 } else { sin < 0.0 };
        let quadrant = if is_below_axis { 2 + u32::from(cos > 0.0) } else { u32::from(cos < 0.0) };
        Self { sin: Interval::around(sin), cos: Interval::around(cos), quadrant }
    }
}

/// The ends of an arc that enters at most three quadrants after its first.
struct Arc(End, End);

impl Arc {
    fn of(angles: Interval) -> Option<Self> {
        if !angles.is_finite() || angles.width() > 7.0 {
            return None;
        }
        let start = End::at(angles.lo);
        let arc = Self(start, if angles.is_point() { start } else { End::at(angles.hi) });
        // An arc that enters k quadrants is between k − 1 and k + 1 of them long, which tells k from k + 4.
        (angles.width() < f64::from(arc.quadrants_entered() + 2) * FRAC_PI_2).then_some(arc)
    }

    fn quadrants_entered(&self) -> u32 {
        (self.1.quadrant + 4 - self.0.quadrant) % 4
    }

    fn enters(&self, quadrant: u32) -> bool {
        (1..=self.quadrants_entered()).contains(&((quadrant + 4 - self.0.quadrant) % 4))
    }

    /// The range of a wave that has its crest where the quadrant `crest` begins.
    fn wave(&self, at_ends: Interval, crest: u32) -> Interval {
        Interval {
            lo: if self.enters(crest + 2) { -1.0 } else { at_ends.lo.max(-1.0) },
            hi: if self.enters(crest) { 1.0 } else { at_ends.hi.min(1.0) },
        }
    }
}

impl Interval {
    /// The sine and the cosine.
    #[must_use]
    pub fn sin_cos(self) -> (Self, Self) {
        match Arc::of(self) {
            Some(arc) => (arc.wave(arc.0.sin.hull(arc.1.sin), 1), arc.wave(arc.0.cos.hull(arc.1.cos), 0)),
            None if self.is_empty() => (self, self),
            None => (Self::UNIT, Self::UNIT),
        }
    }

    /// The sine.
    #[must_use]
    pub fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The cosine.
    #[must_use]
    pub fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The tangent: every number, if the interval holds a pole.
    #[must_use]
    pub fn tan(self) -> Self {
        match Arc::of(self) {
            Some(arc) if !arc.enters(1) && !arc.enters(3) => {
                self.increasing(|x| if x == 0.0 { Self::ZERO } else { Self::around(pxfm::f_tan(x)) })
            }
            _ if self.is_empty() => self,
            _ => Self::ENTIRE,
        }
    }

    /// The angle of the point (`x`, `self`), above −π and up to π. The origin is dropped.
    #[must_use]
    pub fn atan2(self, x: impl Into<Self>) -> Self {
        let x = x.into();
        if self.is_empty() || x.is_empty() {
            Self::EMPTY
        } else if x.lo < 0.0 && self.lo < 0.0 && self.hi >= 0.0 {
            Self::PI.hull(-Self::PI)
        } else {
            self.hull_at_corners(x, angle)
        }
    }

    /// From radians to degrees.
    #[must_use]
    pub fn to_degrees(self) -> Self {
        self * (180.0 / Self::PI)
    }

    /// From degrees to radians.
    #[must_use]
    pub fn to_radians(self) -> Self {
        self * (Self::PI / 180.0)
    }
}

fn angle(y: f64, x: f64) -> Interval {
    if y != 0.0 {
        let upper_half = Interval::around(pxfm::f_atan2(y.abs(), x)).intersection(Interval::PI.hull(Interval::ZERO));
        if y < 0.0 { -upper_half } else { upper_half }
    } else if x == 0.0 {
        Interval::EMPTY
    } else if x > 0.0 {
        Interval::ZERO
    } else {
        Interval::PI
    }
}
