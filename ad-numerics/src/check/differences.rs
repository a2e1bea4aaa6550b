//! A slope from a function's values alone, with its uncertainty.
//!
//! No one step suits every function. So the steps run down a ladder, each two neighbours are
//! extrapolated to a step of zero (Richardson), and the rung that its neighbours agree with best wins.

/// Not a power of two, whose steps would repeat each other's rounding errors and seem to agree.
const RATIO: f64 = 2.3;
/// A rung with this relative uncertainty has seen the true slope. A coarser one that contradicts it has
/// stepped over a feature, however well it agrees with its own neighbours.
const SETTLED: f64 = 1e-4;

/// One output's values at `x − below` and `x + above`.
#[derive(Clone, Copy)]
pub struct Sample {
    pub below: f64,
    pub above: f64,
    pub values: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Slope {
    pub value: f64,
    /// Truncation and rounding errors, and half the jump between the slopes on the two sides.
    pub uncertainty: f64,
    /// The steeper of the two secants, which has a size even where the slope is zero.
    pub secant: f64,
}

impl Slope {
    const UNKNOWN: Self = Self { value: f64::NAN, uncertainty: f64::INFINITY, secant: 0.0 };
}

/// Falling steps for an input at `x`. A function may vary on the scale of `x` or on that of 1.
pub fn ladders(x: f64, epsilon: f64) -> Vec<Vec<f64>> {
    let ladder = |top: f64, bottom: f64| {
        let steps = std::iter::successors(Some(top / 4.0), |step| Some(step / RATIO));
        steps.take_while(|&step| step > bottom * epsilon.powf(0.8) && step.is_normal()).collect()
    };
    match x.abs() {
        0.0 => vec![ladder(1.0, epsilon)],
        size if size < epsilon => vec![ladder(1.0, 1.0), ladder(size, size)],
        size => vec![ladder(size.max(1.0), size)],
    }
}

/// The best slope of an output that is `centre` at the point, from its samples on each ladder.
pub fn slope(ladders: impl Iterator<Item = Vec<Sample>>, centre: f64, epsilon: f64) -> Slope {
    let ladders: Vec<Vec<Sample>> = ladders.collect();
    let is_flat = |samples: &[Sample]| samples.iter().all(|sample| sample.values == [centre; 2]);
    let windows = || ladders.iter().flat_map(|ladder| ladder.windows(4));
    let rungs = |flat: bool| {
        let chosen = windows().filter(move |window| is_flat(&window[3..]) == flat && is_flat(&window[..1]) == flat);
        chosen.map(|window| rung(window, centre, epsilon)).filter(|rung| rung.uncertainty.is_finite())
    };
    let best = |a: &Slope, b: &Slope| a.uncertainty.total_cmp(&b.uncertainty);

    let settled = rungs(false).rfind(|rung| rung.uncertainty <= SETTLED * rung.value.abs());
    let is_credible = |rung: &Slope| settled.is_none_or(|it| (rung.value - it.value).abs() <= 0.1 * it.value.abs());
    let moving = rungs(false).filter(is_credible).min_by(best);
    // Values that do not move may only be too coarse to, so they count last.
    match (moving, rungs(true).min_by(best)) {
        (Some(moving), Some(flat)) if moving.uncertainty > 0.1 * moving.secant => flat,
        (moving, flat) => moving.or(flat).unwrap_or(Slope::UNKNOWN),
    }
}

fn rung(window: &[Sample], centre: f64, epsilon: f64) -> Slope {
    let sides = |at: usize| {
        let Sample { below, above, values } = window[at];
        [(centre - values[0]) / below, (values[1] - centre) / above]
    };
    // The error of the mean of the sides is of second order in the step, and that of their gap of first.
    let extrapolated = |at: usize, sign: f64, gain: f64| {
        let [coarse, fine] = [sides(at), sides(at + 1)].map(|[left, right]| 0.5 * (right + sign * left));
        fine + (fine - coarse) / (gain - 1.0)
    };
    let [before, value, after] = [0, 1, 2].map(|at| extrapolated(at, 1.0, RATIO * RATIO));
    let Sample { above: step, values, .. } = window[2];
    let rounding = epsilon * centre.abs().max(values[0].abs()).max(values[1].abs()) / step;
    let truncation = (value - before).abs() / RATIO.powi(2) + (value - after).abs();
    let [left, right] = sides(2);
    let uncertainty = truncation + rounding + extrapolated(2, -1.0, RATIO).abs();
    Slope { value, uncertainty, secant: left.abs().max(right.abs()) }
}
