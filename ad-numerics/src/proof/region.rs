//! Boxes: an interval for each input.

use crate::Interval;

pub type Region = Vec<Interval>;

pub fn points(point: &[f64]) -> Region {
    point.iter().copied().map(Interval::point).collect()
}

/// The midpoint, unless the side spans so many magnitudes that halving would take too long to reach the small ones.
pub fn middle(side: Interval) -> f64 {
    const VAST: f64 = 1e12;
    let (near, far) = (side.abs().lo().max(1.0), side.magnitude().min(f64::MAX));
    if far <= VAST * near && side.is_finite() {
        side.mid()
    } else if side.lo() < 0.0 && side.hi() > 0.0 {
        0.0
    } else {
        (near * near.max(16.0)).min(near.sqrt() * far.sqrt()).copysign(side.mid()).clamp(side.lo(), side.hi())
    }
}

pub fn centre(region: &[Interval]) -> Vec<f64> {
    region.iter().copied().map(middle).collect()
}

/// The point with the fewest binary digits. Special cases and exact roots tend to be there.
pub fn plainest_point(region: &[Interval]) -> Vec<f64> {
    let plainest = |side: &Interval| {
        let (near, far) = (side.abs().lo().to_bits(), side.magnitude().min(f64::MAX).to_bits());
        let shortened = (0..64).rev().map(|digits| far >> digits << digits).find(|&bits| bits >= near);
        let size = f64::from_bits(shortened.unwrap_or(far));
        if side.contains(size) { size } else { -size }
    };
    region.iter().map(plainest).collect()
}

/// Points at which to look for the paths through a box.
pub fn samples(region: &[Interval]) -> impl Iterator<Item = Vec<f64>> {
    // Up to three inputs, these are all the corners.
    let corners = [0, 7, 1, 6, 2, 5, 3, 4].into_iter().take(1 << region.len().min(3)).map(|corner: usize| {
        let end = |(input, side): (usize, &Interval)| {
            let end = if corner >> (input % 3) & 1 == 0 { side.lo() } else { side.hi() };
            if end.is_finite() { end } else { middle(*side) }
        };
        region.iter().enumerate().map(end).collect()
    });
    [centre, plainest_point].into_iter().map(|point| point(region)).chain(corners)
}

pub fn can_split(side: Interval) -> bool {
    let middle = middle(side);
    side.lo() < middle && middle < side.hi()
}

pub fn halves(region: &[Interval], input: usize) -> [Region; 2] {
    let (side, middle) = (region[input], middle(region[input]));
    [Interval::new(side.lo(), middle), Interval::new(middle, side.hi())].map(|half| {
        let mut part = region.to_vec();
        part[input] = half;
        part
    })
}

/// The width of a side, as a share of that of the side which it came from.
pub fn share(side: Interval, whole: Interval) -> f64 {
    let scale = if whole.width().is_finite() { whole.width() } else { side.abs().lo().max(1.0) };
    if side.is_point() { 0.0 } else { side.width() / scale }
}

/// The input with the highest score, among those that have one.
pub fn best_input(inputs: usize, score: impl Fn(usize) -> Option<f64>) -> Option<usize> {
    let scored = (0..inputs).rev().filter_map(|input| Some((input, score(input)?)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(input, _)| input)
}

/// The side that has been split least, among those that can be and that `matters`.
pub fn widest(region: &[Interval], whole: &[Interval], matters: impl Fn(usize) -> bool) -> Option<usize> {
    best_input(region.len(), |at| (can_split(region[at]) && matters(at)).then(|| share(region[at], whole[at])))
}

pub fn meet(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, &b)| a.meets(b))
}

pub fn encloses(outer: &[Interval], inner: &[Interval]) -> bool {
    outer.iter().zip(inner).all(|(outer, &inner)| outer.encloses(inner))
}

pub fn hull(a: &[Interval], b: &[Interval]) -> Region {
    a.iter().zip(b).map(|(a, &b)| a.hull(b)).collect()
}

pub fn intersection(a: &[Interval], b: &[Interval]) -> Region {
    a.iter().zip(b).map(|(a, &b)| a.intersection(b)).collect()
}

pub fn difference(a: &[Interval], b: &[Interval]) -> Region {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}
