//! The Ebers-Moll model of a transistor, as in Iri, Tsuchiya and Hoshi (1985).

/// The inputs, in the model's order, each with its value in the paper.
pub const INPUTS: [(&str, f64); 9] = [
    ("VBE", -0.4),
    ("VCE", -1.0),
    ("IES", 1e-9),
    ("ICS", 2e-9),
    ("aF", 0.98),
    ("aR", 0.5),
    ("T", 300.0),
    ("q", 1.602e-19),
    ("k", 1.38053e-23),
];

macro_rules! model {
    ($module:ident, $float:ident) => {
        pub mod $module {
            use ad_runtime::differentiate;

            /// The base current IB and the collector current IC.
            #[differentiate]
            pub fn currents(inputs: [$float; 9]) -> [$float; 2] {
                let [vbe, vce, ies, ics, alpha_f, alpha_r, t, q, k] = inputs;
                let kt = k * t;
                let forward = (-q * vbe / kt).exp() - 1.0;
                let reverse = (q * (vce - vbe) / kt).exp() - 1.0;
                [
                    -(1.0 - alpha_f) * ies * forward - (1.0 - alpha_r) * ics * reverse,
                    -alpha_f * ies * forward + ics * reverse,
                ]
            }
        }
    };
}

model!(double, f64);
model!(single, f32);

/// One of the two currents, since only a single float has a gradient.
#[ad_runtime::differentiate]
pub fn current(inputs: [f64; 9], which: usize) -> f64 {
    double::currents(inputs)[which]
}

pub fn operating_point() -> [f64; 9] {
    INPUTS.map(|(_, value)| value)
}

/// The standard deviation and the largest magnitude of the errors that `f32` really makes in one
/// current, at 1,000 values of VBE within ±1e-4 of the operating point.
pub fn observed_errors(which: usize) -> (f64, f64) {
    const SAMPLES: u32 = 1000;
    let error_at = |sample: u32| {
        let mut inputs = operating_point();
        inputs[0] += 1e-4 * (2.0 * f64::from(sample) / f64::from(SAMPLES - 1) - 1.0);
        // Both precisions start from the same numbers, as the estimates take inputs to be exact.
        let inputs = inputs.map(|input| input as f32);
        f64::from(single::currents(inputs)[which]) - current(inputs.map(f64::from), which)
    };
    let errors: Vec<f64> = (0..SAMPLES).map(error_at).collect();
    let mean = errors.iter().sum::<f64>() / f64::from(SAMPLES);
    let squares: f64 = errors.iter().map(|error| (error - mean).powi(2)).sum();
    let largest = errors.iter().map(|error| error.abs()).fold(0.0, f64::max);
    ((squares / f64::from(SAMPLES - 1)).sqrt(), largest)
}
