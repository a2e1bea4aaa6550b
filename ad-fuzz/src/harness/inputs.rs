//! What a program is called with: its arguments, and a log that shows its side effects.

use crate::oracle::{Real32, Real64, Tape};
use crate::random::Random;

/// Few values, some of them also literals in programs, so that ties and zeros really happen.
const GRID: [f64; 6] = [0.0, 1.0, -1.0, 1.5, -0.75, 3.0];

/// A repeatable stream of arguments.
#[derive(Clone, Debug)]
pub struct Point {
    random: Random,
    pub(super) is_on_grid: bool,
    /// An active input, by position, and the step added to it.
    pub(super) nudge: Option<(usize, f64)>,
    inputs: usize,
    pub(super) drawn: Vec<f64>,
}

impl Point {
    pub(super) fn new(number: u64) -> Self {
        Self { random: Random::new(number), is_on_grid: number % 4 == 3, nudge: None, inputs: 0, drawn: Vec::new() }
    }

    /// A small integer.
    pub fn count(&mut self) -> usize {
        let count = self.random.below(5);
        self.drawn.push(count as f64);
        count
    }

    fn passive(&mut self) -> f64 {
        let float = if self.is_on_grid { self.random.pick(&GRID) } else { self.random.fraction() * 4.0 - 2.0 };
        self.drawn.push(float);
        float
    }

    fn active(&mut self) -> f64 {
        let nudge = self.nudge.filter(|&(input, _)| input == self.inputs);
        self.inputs += 1;
        self.passive() + nudge.map_or(0.0, |(_, step)| step)
    }
}

/// A number type that arguments can be drawn in.
pub trait Input {
    /// The next float, as one that the gradient has an entry for.
    fn active(point: &mut Point) -> Self;
    /// The next float.
    fn passive(point: &mut Point) -> Self;
}

macro_rules! inputs {
    ($float:ident, $Real:ident) => {
        impl Input for $float {
            fn active(point: &mut Point) -> Self {
                point.active() as $float
            }

            fn passive(point: &mut Point) -> Self {
                point.passive() as $float
            }
        }

        impl Input for $Real {
            fn active(point: &mut Point) -> Self {
                let input = Self::exact($float::active(point));
                Tape::mark_input(input.into());
                input
            }

            fn passive(point: &mut Point) -> Self {
                Self::exact($float::passive(point))
            }
        }
    };
}

inputs!(f32, Real32);
inputs!(f64, Real64);

/// Passive state. What it returns depends on its history, so a repeated, dropped or moved call
/// shows in the value as well as in the entries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Log {
    entries: Vec<u64>,
}

impl Log {
    /// Adds an entry.
    pub fn note(&mut self, entry: usize) {
        self.entries.push(entry as u64);
    }

    /// Adds an entry, and returns a small integer.
    pub fn roll(&mut self, entry: usize) -> usize {
        self.note(entry);
        self.random().below(5)
    }

    /// Adds the float's bits as an entry, and returns an `f64` between 0.5 and 1.5.
    pub fn draw_f64(&mut self, entry: f64) -> f64 {
        // The bits of a NaN are not specified.
        self.entries.push(if entry.is_nan() { 0 } else { entry.to_bits() });
        self.random().fraction() + 0.5
    }

    /// The same for an `f32`.
    pub fn draw_f32(&mut self, entry: f32) -> f32 {
        self.draw_f64(entry.into()) as f32
    }

    fn random(&self) -> Random {
        Random::new(self.entries.len() as u64)
    }
}
