//! A neural network of dense layers, held in structs and trained by gradient descent.

use ad_runtime::{Differentiable, differentiate};

#[derive(Clone, Differentiable)]
pub struct Layer {
    /// One row for each output.
    pub weights: Vec<Vec<f64>>,
    pub biases: Vec<f64>,
    pub activation: Activation,
}

#[derive(Clone, Copy)]
pub enum Activation {
    Tanh,
    Logistic,
}

#[derive(Clone, Differentiable)]
pub struct Network {
    pub layers: Vec<Layer>,
}

pub struct Sample {
    pub input: [f64; 2],
    pub label: bool,
}

#[differentiate]
impl Layer {
    fn apply(&self, input: &[f64]) -> Vec<f64> {
        let sums = self.weights.iter().map(|row| row.iter().zip(input).map(|(w, x)| w * x).sum::<f64>());
        sums.zip(&self.biases)
            .map(|(sum, bias)| match self.activation {
                Activation::Tanh => (sum + bias).tanh(),
                Activation::Logistic => 1.0 / (1.0 + (-sum - bias).exp()),
            })
            .collect()
    }
}

#[differentiate]
impl Network {
    /// The probability that the label of `input` is true.
    pub fn predict(&self, input: &[f64]) -> f64 {
        self.layers.iter().fold(input.to_vec(), |signal, layer| layer.apply(&signal))[0]
    }

    /// The mean cross-entropy.
    #[differentiate(wrt(self))]
    pub fn loss(&self, samples: &[Sample]) -> f64 {
        let surprise = |sample: &Sample| {
            let p = self.predict(&sample.input);
            -if sample.label { p.ln() } else { (1.0 - p).ln() }
        };
        samples.iter().map(surprise).sum::<f64>() / samples.len() as f64
    }
}

impl Network {
    /// Two inputs, one hidden layer and one output. Sines stand in for random weights.
    pub fn new(hidden: usize) -> Self {
        let mut noise = (1..).map(|n: i32| f64::from(n * n).sin());
        let mut layer = |inputs: usize, outputs: usize, activation| Layer {
            weights: (0..outputs).map(|_| noise.by_ref().take(inputs).collect()).collect(),
            biases: vec![0.0; outputs],
            activation,
        };
        Self { layers: vec![layer(2, hidden, Activation::Tanh), layer(hidden, 1, Activation::Logistic)] }
    }

    pub fn train(&mut self, samples: &[Sample], rate: f64, epochs: usize) {
        for _ in 0..epochs {
            let (_, gradient) = self.loss_grad(samples);
            for (layer, slopes) in self.layers.iter_mut().zip(gradient.layers) {
                let parameters = layer.weights.iter_mut().flatten().chain(&mut layer.biases);
                for (parameter, slope) in parameters.zip(slopes.weights.iter().flatten().chain(&slopes.biases)) {
                    *parameter -= rate * slope;
                }
            }
        }
    }
}

/// No line parts these samples, so they cannot be learnt without the hidden layer.
pub fn exclusive_or() -> [Sample; 4] {
    [(false, false), (false, true), (true, false), (true, true)]
        .map(|(a, b)| Sample { input: [a, b].map(f64::from), label: a != b })
}
