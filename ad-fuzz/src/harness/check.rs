//! Compares what a companion did with what the plain function and the oracle did.

use super::{Answer, Call, Log, Mode, Observation, Point, UNCHECKED, observe, weights};
use crate::oracle::{Expected, Handle, Sensitivity, Tape};

/// The kind stays the same while a program is shrunk, and the details need not.
#[derive(Debug)]
pub struct Complaint {
    pub kind: String,
    pub details: String,
}

/// The right answers at one point.
pub struct Reference {
    plain: Observation<Vec<f64>>,
    /// One for each result.
    sensitivities: Vec<Sensitivity>,
    has_cut: bool,
    tape: Tape,
    results: Vec<Handle>,
}

impl Reference {
    /// Fails if the twin did not do exactly what the plain function did.
    pub fn new(plain: Observation<Vec<f64>>, twin: Observation<Vec<Handle>>, tape: Tape) -> Result<Self, Complaint> {
        let results = twin.result.as_deref().unwrap_or_default();
        let values: Vec<_> = results.iter().map(|&result| tape.value(result)).collect();
        let reference = Self {
            plain,
            sensitivities: results.iter().map(|&result| tape.sensitivity(result)).collect(),
            has_cut: tape.has_cut,
            tape,
            results: results.to_vec(),
        };
        reference.check_behaviour("tester fault: the twin", &twin, &twin.log, &values)?;
        Ok(reference)
    }

    /// Returns how many non-zero numbers were compared.
    pub fn check(&self, mode: Mode, seen: &Observation<Answer>) -> Result<usize, Complaint> {
        let subject = format!("{mode:?}");
        let log = if mode.has_side_effects() { &seen.log } else { &self.plain.log };
        let Ok(answer) = &seen.result else {
            return self.check_behaviour(&subject, seen, log, &[]).map(|()| 0);
        };
        self.check_behaviour(&subject, seen, log, &answer.values)?;
        if let Some(filled) = &answer.filled {
            self.check_behaviour(&format!("{subject}'s output parameter"), seen, log, filled)?;
        }
        let results = self.sensitivities.iter();
        let expected: Vec<_> = match mode {
            Mode::Gradient | Mode::GradientInto | Mode::Jacobian | Mode::SparseJacobian | Mode::Batch => {
                results.flat_map(|result| result.gradient.clone()).collect()
            }
            Mode::Jvp => results.map(|result| weighted_sum(&result.gradient)).collect(),
            Mode::Vjp => {
                let inputs = self.sensitivities.first().map_or(0, |result| result.gradient.len());
                let column = |input: usize| results.clone().map(|result| result.gradient[input]).collect::<Vec<_>>();
                (0..inputs).map(|input| weighted_sum(&column(input))).collect()
            }
            Mode::Hessian => self.hessian(),
            Mode::HessianProducts => {
                let hessian = self.hessian();
                let product = hessian.chunks(hessian.len().isqrt().max(1)).map(weighted_sum);
                product.chain(hessian.iter().copied()).collect()
            }
            Mode::Analysis => {
                let mut expected: Vec<_> = (0..self.results.len()).flat_map(|at| self.analysis(at)).collect();
                let unchecked = expected.iter_mut().zip(&answer.numbers).filter(|(_, found)| **found == UNCHECKED);
                unchecked.for_each(|(entry, _)| entry.tolerance = f64::INFINITY);
                expected
            }
            Mode::Range => return check_enclosures(&answer.numbers),
            Mode::Estimate => results.flat_map(|r| [r.absolute, r.probabilistic]).collect(),
        };
        compare(&subject, &expected, &answer.numbers)
    }

    fn analysis(&self, at: usize) -> Vec<Expected> {
        let (Sensitivity { gradient, absolute, probabilistic }, result) = (&self.sensitivities[at], self.results[at]);
        let (n, hessian) = (gradient.len(), self.tape.hessian(result));
        let product: Vec<_> = hessian.chunks(n.max(1)).map(weighted_sum).collect();
        let mixed = hessian.get(n.saturating_sub(1)).copied().unwrap_or_default();
        let series = [*absolute, *probabilistic, weighted_sum(gradient), weighted_sum(&product), mixed];
        series.into_iter().chain(self.tape.rerounded(result)).collect()
    }

    fn hessian(&self) -> Vec<Expected> {
        self.results.iter().flat_map(|&result| self.tape.hessian(result)).collect()
    }

    /// Tests the oracle itself, on `f64` programs, where the plain function looks smooth.
    pub fn check_differences(&self, plain: Call<Vec<f64>>, point: &Point) -> Result<usize, Complaint> {
        // Truncation error goes with the step's square, and rounding error with its inverse.
        const STEP: f64 = 1e-6;
        const AGREEMENT: f64 = 1e-4;
        const STEEPEST: f64 = 1e4;
        let (Ok([centre, ..]), Some(sensitivity)) = (self.plain.result.as_deref(), self.sensitivities.first()) else {
            return Ok(0);
        };
        if self.has_cut || point.is_on_grid {
            return Ok(0);
        }
        let slope = |input, step| {
            let mut nudged = point.clone();
            nudged.nudge = Some((input, step));
            let values = observe(plain, &nudged).result.unwrap_or_default();
            values.first().map_or(f64::NAN, |value| (value - centre) / step)
        };
        // An argument in `f32` cannot take the step exactly, which its tolerance reflects.
        let noise = |entry: &Expected| (sensitivity.absolute.value + entry.tolerance) * 4.0 / STEP;
        let (mut expected, mut found) = (Vec::new(), Vec::new());
        for (input, entry) in sensitivity.gradient.iter().enumerate() {
            let (right, left) = (slope(input, STEP), slope(input, -STEP));
            let tolerance = AGREEMENT * (1.0 + entry.value.abs());
            // A staircase or a fast oscillation can look straight at one step, but not at two.
            let others = [left, slope(input, STEP / 3.0)];
            let is_smooth = others.iter().all(|other| (right - other).abs() < tolerance);
            if is_smooth && noise(entry) < tolerance && entry.value.abs() < STEEPEST {
                expected.push(Expected { value: entry.value, tolerance });
                found.push(f64::midpoint(right, left));
            }
        }
        compare("tester fault: differences", &expected, &found)
    }

    /// The same panic or the same bits, and the same side effects.
    fn check_behaviour<T>(
        &self,
        subject: &str,
        seen: &Observation<T>,
        log: &Log,
        values: &[f64],
    ) -> Result<(), Complaint> {
        let (what, details) = match (&self.plain.result, &seen.result) {
            (Ok(_), Err(message)) => ("panics", message.clone()),
            (Err(message), Ok(_)) => ("does not panic", format!("expected: {message}")),
            (Ok(expected), Ok(_)) if bits(expected) != bits(values) => {
                ("has the wrong value", format!("expected {expected:?}\n   found {values:?}"))
            }
            _ if self.plain.log != *log => {
                ("has the wrong side effects", format!("expected {:?}\n   found {:?}", self.plain.log, log))
            }
            _ => return Ok(()),
        };
        Err(Complaint { kind: format!("{subject} {what}"), details })
    }
}

/// Each tolerance is many roundings of its entry, so twice their sum also covers the rounding of this one.
fn weighted_sum(entries: &[Expected]) -> Expected {
    let terms = entries.iter().zip(weights(entries.len())).filter(|(_, weight)| *weight != 0.0);
    terms.fold(Expected::default(), |sum, (entry, weight)| Expected {
        value: sum.value + weight * entry.value,
        tolerance: sum.tolerance + 2.0 * weight.abs() * entry.tolerance,
    })
}

/// A proof has no tolerance.
fn check_enclosures(triples: &[f64]) -> Result<usize, Complaint> {
    let (triples, _) = triples.as_chunks();
    match triples.iter().find(|[lo, value, hi]| !(lo..=hi).contains(&value)) {
        Some([lo, value, hi]) => Err(Complaint {
            kind: "Range has a false proof".into(),
            details: format!("{value:e} is not between {lo:e} and {hi:e}"),
        }),
        None => Ok(triples.iter().filter(|[lo, value, hi]| hi - lo < value.abs()).count()),
    }
}

/// `None` for a NaN, whose bits are not specified.
fn bits(values: &[f64]) -> Vec<Option<u64>> {
    values.iter().map(|value| (!value.is_nan()).then(|| value.to_bits())).collect()
}

fn compare(subject: &str, expected: &[Expected], found: &[f64]) -> Result<usize, Complaint> {
    let wrong = expected.iter().zip(found).position(|(entry, &found)| !entry.admits(found));
    if wrong.is_none() && expected.len() == found.len() {
        let is_telling = |entry: &&Expected| entry.value.abs() > 100.0 * entry.tolerance;
        return Ok(expected.iter().filter(is_telling).count());
    }
    let values: Vec<_> = expected.iter().map(|entry| entry.value).collect();
    let mut details = format!("expected {values:?}\n   found {found:?}");
    if let Some(position) = wrong {
        let tolerance = expected[position].tolerance;
        details += &format!("\nentry {position} is off by more than {tolerance:.1e}");
    }
    Err(Complaint { kind: format!("{subject} has wrong numbers"), details })
}

#[cfg(test)]
mod tests {
    use super::super::{Input, check_point};
    use super::*;
    use crate::oracle::{Real64, handles};

    /// What is said about `companion` as the `f_grad` or `f_err` of `x * x`.
    fn verdict(mode: Mode, companion: Call<Answer>) -> Result<usize, String> {
        let twin: Call<_> = |point, _| {
            let x = Real64::active(point);
            handles(&[x * x])
        };
        let plain: Call<_> = |point, _| vec![square(point).0];
        check_point(&Point::new(0), twin, plain, &[(mode, companion)]).map_err(|c| c.kind)
    }

    fn square(point: &mut Point) -> (f64, f64) {
        let x = f64::active(point);
        (x * x, 2.0 * x)
    }

    fn gradient(point: &mut Point, value_factor: f64, slope_factor: f64) -> Answer {
        let (value, slope) = square(point);
        Answer::gradient(value * value_factor, &[vec![slope * slope_factor]])
    }

    fn estimate(point: &mut Point, roundings: f64) -> Answer {
        let value = square(point).0;
        let unit = value * f64::EPSILON / 2.0;
        let mut answer = Answer::default();
        answer.push_estimate(value, roundings * unit, unit * (roundings / 3.0).sqrt());
        answer
    }

    #[test]
    fn right_answers_pass() {
        assert_eq!(verdict(Mode::Gradient, |point, _| gradient(point, 1.0, 1.0)), Ok(1));
        assert_eq!(verdict(Mode::Estimate, |point, _| estimate(point, 1.0)), Ok(2));
    }

    #[test]
    fn a_value_outside_its_enclosure_is_caught() {
        assert_eq!(check_enclosures(&[1.0, 1.0, 1.5]).ok(), Some(1));
        assert!(check_enclosures(&[1.0, 1.0_f64.next_down(), 1.5]).is_err());
        assert!(check_enclosures(&[1.0, f64::NAN, 1.5]).is_err());
    }

    #[test]
    fn small_mistakes_are_caught() {
        let noisy = |point: &mut Point, log: &mut Log| {
            log.note(1);
            gradient(point, 1.0, 1.0)
        };
        let mistakes: [(Call<Answer>, _); 4] = [
            (|point, _| gradient(point, 1.0 + f64::EPSILON, 1.0), "has the wrong value"),
            (|point, _| gradient(point, 1.0, 1.0 + 1e-14), "has wrong numbers"),
            (|_, _| panic!("in the backward sweep"), "panics"),
            (noisy, "has the wrong side effects"),
        ];
        for (companion, what) in mistakes {
            assert_eq!(verdict(Mode::Gradient, companion), Err(format!("Gradient {what}")));
        }
        assert!(verdict(Mode::Estimate, |point, _| estimate(point, 2.0)).is_err());
    }
}
