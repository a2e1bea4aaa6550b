//! Seeded floats and intervals, and distances in units of the last place.

use ad_numerics::Interval;

pub struct Sampler(pub u64);

impl Sampler {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 ^ (self.0 >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
    }

    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A finite float, often of a kind at which rounding goes wrong.
    pub fn float(&mut self) -> f64 {
        const EDGES: [f64; 8] = [0.0, 5e-324, f64::MIN_POSITIVE, 0.5, 1.0, 2.0, 1.3407807929942597e154, f64::MAX];
        let size = match self.bits() % 8 {
            0 => EDGES[self.bits() as usize % 8],
            1 => EDGES[1 + self.bits() as usize % 7].next_down(),
            2 => f64::from_bits(self.bits() % f64::MAX.to_bits()),
            3 => f64::from_bits(self.bits() >> (11 + self.bits() % 50)),
            4 => (self.bits() % 40) as f64 / 4.0,
            5 => 800.0 * self.fraction(),
            _ => 3.0 * self.fraction(),
        };
        if self.bits().is_multiple_of(2) { size } else { -size }
    }

    pub fn interval(&mut self) -> Interval {
        let a = self.float();
        let b = match self.bits() % 8 {
            0 | 1 => a,
            2 => f64::INFINITY.copysign(self.float()),
            3 | 4 => a + 7.0 * self.fraction(),
            _ => self.float(),
        };
        Interval::new(a.min(b), a.max(b))
    }

    /// One of ordinary numbers, more often positive, whose ends are `f32`s.
    pub fn modest_interval(&mut self) -> Interval {
        let lo = (4.0 * self.fraction() - 1.5) as f32;
        Interval::new(lo.into(), (lo + (1.5 * self.fraction().powi(3)) as f32).into())
    }

    /// A finite float of the interval, often an end.
    pub fn member(&mut self, interval: Interval) -> f64 {
        let (lo, hi, share) = (interval.lo().max(f64::MIN), interval.hi().min(f64::MAX), self.fraction());
        match self.bits() % 8 {
            0 => lo,
            1 => hi,
            _ => (lo * (1.0 - share) + hi * share).clamp(lo, hi),
        }
    }

    pub fn point(&mut self, region: &[Interval]) -> Vec<f64> {
        region.iter().map(|&side| self.member(side)).collect()
    }
}

/// How many steps from one float to the next lead from `a` to `b`.
pub fn ulps(a: f64, b: f64) -> u64 {
    let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    rank(a).abs_diff(rank(b))
}

/// Whether `found` holds `tightest`, and exceeds it by at most `slack` floats at each end.
pub fn is_sharp(found: Interval, tightest: Interval, slack: u64) -> bool {
    if found.is_empty() || tightest.is_empty() {
        return found == tightest;
    }
    found.encloses(tightest) && ulps(found.lo(), tightest.lo()).max(ulps(found.hi(), tightest.hi())) <= slack
}

pub fn side(lo: f64, hi: f64) -> Interval {
    Interval::new(lo, hi)
}
