//! Values and first derivatives at a moving point, in buffers that are kept from call to call.

use ad_runtime::__private::{
    Driver, Flat, ForwardMode, GradientMode, Leaf, Mode, Nil, NoCarrier, Real, Sides, Tangent, to_f64,
};
use ad_runtime::Function;
use std::iter::repeat_n;

/// Each method gives `None` where the function returns `None` or an `Err`.
pub struct Evaluator<F> {
    pub function: F,
    pub point: Vec<f64>,
    outputs: Vec<f64>,
    /// By input, and by output.
    tangents: [Vec<Leaf<f64>>; 2],
    adjoints: [Vec<f64>; 2],
}

fn refill<T>(buffer: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> &mut [T] {
    buffer.clear();
    buffer.extend(items);
    buffer
}

impl<F: Function> Evaluator<F> {
    pub fn new(function: F) -> Self {
        let point = function.point().into_iter().map(to_f64).collect();
        Self { function, point, outputs: Vec::new(), tangents: Default::default(), adjoints: Default::default() }
    }

    #[track_caller]
    pub fn move_to<T: Real>(&mut self, point: impl IntoIterator<Item = T>) {
        let inputs = self.function.inputs();
        let given = refill(&mut self.point, point.into_iter().map(to_f64)).len();
        assert!(given == inputs, "the point has length {given}, but the function has {inputs} inputs");
    }

    pub fn value(&mut self) -> Option<&[f64]> {
        if self.function.flat().flat_outputs().is_some() {
            self.flat_value(&mut ForwardMode::default());
            return Some(&self.outputs);
        }
        self.outputs.clear();
        let mut driver =
            Reversing::<ForwardMode> { parts: Default::default(), outputs: &mut self.outputs, adjoints: None };
        self.function.drive(Some(&self.point), &mut driver).then_some(&self.outputs)
    }

    /// J·v. Inputs after the end of `direction` stand still.
    pub fn jvp(&mut self, direction: impl Iterator<Item = f64>) -> Option<impl ExactSizeIterator<Item = f64>> {
        let [inputs, outputs] = &mut self.tangents;
        let inputs = refill(inputs, direction.chain(std::iter::repeat(0.0)).take(self.point.len()).map(Leaf));
        let mut parts = (ForwardMode::default(), Tangent);
        if let Some(count) = self.function.flat().flat_outputs() {
            let shadows = Sides { inputs, outputs: refill(outputs, repeat_n(Leaf(0.0), count)) };
            let values = refill(&mut self.outputs, repeat_n(0.0, count));
            self.function.flat().flat_forward((&mut parts.0, &mut parts.1), &self.point, values, shadows);
        } else {
            outputs.clear();
            let mut driver = Along { parts, inputs: inputs.iter(), outputs };
            self.function.drive(Some(&self.point), &mut driver).then_some(())?;
        }
        Some(outputs.iter().map(|slope| slope.0))
    }

    /// The outputs, and wᵀ·J.
    #[track_caller]
    pub fn vjp(&mut self, weights: impl Iterator<Item = f64>) -> Option<(&[f64], &[f64])> {
        refill(&mut self.adjoints[0], repeat_n(0.0, self.point.len()));
        let given = refill(&mut self.adjoints[1], weights).len();
        let require = |count: usize| assert!(given == count, "the function has {count} outputs, but must have {given}");
        if let Some(count) = self.function.flat().flat_outputs() {
            require(count);
            let mut mode = GradientMode::new();
            self.flat_value(&mut mode);
            let [inputs, outputs] = &mut self.adjoints;
            self.function.flat().flat_backward(&mut mode, Sides { inputs, outputs });
        } else {
            self.outputs.clear();
            let (outputs, adjoints) = (&mut self.outputs, Some(&mut self.adjoints));
            let mut driver = Reversing::<GradientMode> { parts: Default::default(), outputs, adjoints };
            self.function.drive(Some(&self.point), &mut driver).then_some(())?;
            require(self.outputs.len());
        }
        Some((&self.outputs, &self.adjoints[0]))
    }

    /// The value and the gradient of a function with one output.
    #[cfg(any(feature = "argmin", feature = "nuts-rs"))]
    #[track_caller]
    pub fn gradient(&mut self) -> Option<(f64, &[f64])> {
        self.adjoints[0].resize(self.point.len(), 0.0);
        let fused = self.function.flat().flat_gradient(&self.point, &mut self.adjoints[0]);
        match fused {
            Some(value) => Some((value, &self.adjoints[0])),
            None => self.vjp(std::iter::once(1.0)).map(|(value, gradient)| (value[0], gradient)),
        }
    }

    /// The function itself at the point, for the methods that take no buffers.
    #[cfg(any(feature = "argmin", feature = "levenberg-marquardt"))]
    pub fn placed(&mut self, point: &[F::Float]) -> Option<&F> {
        self.move_to(point.iter().copied());
        self.value()?;
        self.function.move_to(point);
        Some(&self.function)
    }

    fn flat_value(&mut self, mode: &mut impl Mode) {
        let flat = self.function.flat();
        let count = flat.flat_outputs().expect("the caller has asked");
        // These have no size, so nothing is allocated.
        let shadows = Sides { inputs: &mut vec![Leaf(Nil); self.point.len()], outputs: &mut vec![Leaf(Nil); count] };
        flat.flat_forward(
            (mode, &mut NoCarrier),
            &self.point,
            refill(&mut self.outputs, repeat_n(0.0, count)),
            shadows,
        );
    }
}

struct Along<'a> {
    parts: (ForwardMode, Tangent),
    inputs: std::slice::Iter<'a, Leaf<f64>>,
    outputs: &'a mut Vec<Leaf<f64>>,
}

impl Driver for Along<'_> {
    type Mode = ForwardMode;
    type Carrier = Tangent;

    #[inline(always)]
    fn parts(&mut self) -> (&mut ForwardMode, &mut Tangent) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> f64 {
        self.inputs.next().expect("there is a tangent for each input").0
    }
    #[inline(always)]
    fn output(&mut self, _: f64, slope: &f64) {
        self.outputs.push(Leaf(*slope));
    }
}

/// Takes the outputs, and sweeps backwards if the mode does.
struct Reversing<'a, M> {
    parts: (M, NoCarrier),
    outputs: &'a mut Vec<f64>,
    adjoints: Option<&'a mut [Vec<f64>; 2]>,
}

impl<M: Mode> Driver for Reversing<'_, M> {
    type Mode = M;
    type Carrier = NoCarrier;

    #[inline(always)]
    fn parts(&mut self) -> (&mut M, &mut NoCarrier) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> Nil {
        Nil
    }
    #[inline(always)]
    fn output(&mut self, value: f64, _: &Nil) {
        self.outputs.push(value);
    }
    #[inline(always)]
    fn reverse(&mut self, mut sweep: impl FnMut(&mut M, &[f64], &mut [f64])) {
        if M::REVERSES
            && let Some([gradient, weights]) = &mut self.adjoints
        {
            sweep(&mut self.parts.0, weights, gradient);
        }
    }
}
