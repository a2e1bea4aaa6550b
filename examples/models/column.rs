//! A distillation column in its steady state, as a square system of equations.
//!
//! The model and the constants are R. Fletcher's: problem 2 of J. J. Moré, "A collection of nonlinear model
//! problems" (1990), with the figures of CUTEst's METHANL8 (N. Gould and Ph. Toint).
//!
//! Stage 0 is the reboiler and the last stage the condenser. The unknowns are the liquid's mole fractions,
//! stage by stage; the temperatures; the flows of vapour; and the condenser's duty, if that is asked for.

macro_rules! model {
    ($module:ident, $float:ident) => {
        pub mod $module {
            use ad_runtime::differentiate;

            #[derive(Clone, Copy)]
            pub struct Component {
                /// The constants of Antoine's equation for the vapour pressure.
                pub antoine: [$float; 3],
                /// The enthalpies, as polynomials in the temperature.
                pub liquid_enthalpy: [$float; 3],
                pub vapour_enthalpy: [$float; 3],
                pub feed_liquid: $float,
                pub feed_vapour: $float,
            }

            #[derive(Clone)]
            pub struct Column {
                pub components: Vec<Component>,
                /// One for each stage.
                pub pressures: Vec<$float>,
                pub feed_stage: usize,
                pub feed_temperature: $float,
                pub bottoms: $float,
                pub distillate: $float,
                pub reboiler_heat: $float,
                pub has_condenser_duty: bool,
            }

            /// The balances of each component, the boiling points, and the balances of heat, in their natural units.
            #[differentiate]
            pub fn residuals(unknowns: &[$float], column: &Column) -> Vec<$float> {
                let (n, m, feed) = (column.pressures.len(), column.components.len(), column.feed_stage);
                let (x, t, v) = (&unknowns[..n * m], &unknowns[n * m..n * m + n], &unknowns[n * m + n..]);
                let enthalpy = |c: [$float; 3], t: $float| c[0] + t * (c[1] + t * c[2]);
                let mut out: Vec<$float> = vec![0.0; unknowns.len()];

                // The vapour's mole fractions, and the enthalpies of liquid and vapour.
                let mut y: Vec<$float> = vec![0.0; n * m];
                let (mut liquid_heat, mut vapour_heat): (Vec<$float>, Vec<$float>) = (vec![0.0; n], vec![0.0; n]);
                for i in 0..n {
                    let mut total = 0.0;
                    for (j, component) in column.components.iter().enumerate() {
                        let [a, b, c]: [$float; 3] = component.antoine;
                        y[i * m + j] = (a + b / (t[i] + c)).exp() / column.pressures[i] * x[i * m + j];
                        total += y[i * m + j];
                        liquid_heat[i] += x[i * m + j] * enthalpy(component.liquid_enthalpy, t[i]);
                        vapour_heat[i] += y[i * m + j] * enthalpy(component.vapour_enthalpy, t[i]);
                    }
                    out[n * m + i] = total - 1.0;
                }

                let (mut liquid_feed_heat, mut vapour_feed_heat): ($float, $float) = (0.0, 0.0);
                for component in &column.components {
                    let temperature: $float = column.feed_temperature;
                    liquid_feed_heat += component.feed_liquid * enthalpy(component.liquid_enthalpy, temperature);
                    vapour_feed_heat += component.feed_vapour * enthalpy(component.vapour_enthalpy, temperature);
                }

                // What leaves each stage, less what enters it.
                let mut leaving: $float = column.bottoms;
                for i in 0..n - 1 {
                    let entering = if i < feed { v[i] + column.bottoms } else { v[i] - column.distillate };
                    for (j, component) in column.components.iter().enumerate() {
                        let at = i * m + j;
                        let mut balance = leaving * x[at] + v[i] * y[at] - entering * x[at + m];
                        if i > 0 {
                            balance -= v[i - 1] * y[at - m];
                        }
                        if i == feed {
                            balance -= component.feed_liquid;
                        } else if i == feed + 1 {
                            balance -= component.feed_vapour;
                        }
                        out[at] = balance;
                    }
                    let mut heat = leaving * liquid_heat[i] + v[i] * vapour_heat[i] - entering * liquid_heat[i + 1];
                    if i > 0 {
                        heat -= v[i - 1] * vapour_heat[i - 1];
                    } else {
                        heat -= column.reboiler_heat;
                    }
                    if i == feed {
                        heat -= liquid_feed_heat;
                    } else if i == feed + 1 {
                        heat -= vapour_feed_heat;
                    }
                    out[n * m + n + i] = heat;
                    leaving = entering;
                }

                // The condenser liquefies all the vapour that reaches it.
                for at in (n - 1) * m..n * m {
                    out[at] = y[at - m] - x[at];
                }
                if column.has_condenser_duty {
                    out[n * m + 2 * n - 1] = v[n - 2] * (vapour_heat[n - 2] - liquid_heat[n - 1]) - v[n - 1];
                }
                out
            }

            impl Column {
                /// Fletcher's methanol and water, in a column lengthened to 27 stages: 108 unknowns.
                #[allow(clippy::excessive_precision)]
                pub fn methanol() -> Self {
                    let methanol = Component {
                        antoine: [18.5751, -3632.649, 239.2],
                        liquid_enthalpy: [0.0, 15.97, 0.0422],
                        vapour_enthalpy: [9566.67, -1.59, 0.0422],
                        feed_liquid: 451.25,
                        feed_vapour: 0.0,
                    };
                    let water = Component {
                        antoine: [18.3443, -3841.2203, 228.0],
                        liquid_enthalpy: [0.0, 18.1, 0.0],
                        vapour_enthalpy: [10834.67, 8.74, 0.0],
                        feed_liquid: 684.25,
                        feed_vapour: 0.0,
                    };
                    Self {
                        components: vec![methanol, water],
                        pressures: (0..27_u8).map(|stage| 1210.0 - 10.0 * $float::from(stage)).collect(),
                        feed_stage: 7,
                        feed_temperature: 89.0,
                        bottoms: 693.37,
                        distillate: 442.13,
                        reboiler_heat: 8_386_200.0,
                        has_condenser_duty: true,
                    }
                }
            }
        }
    };
}

model!(double, f64);
model!(single, f32);

/// The state of the methanol column after its dynamics have run for a while, from the feed's composition on every
/// stage. That is how Iri, Tsuchiya and Hoshi (1985) found their start.
pub fn near_start() -> Vec<f64> {
    const STEPS: usize = 1700;
    /// In units of a stage's holdup per flow. Euler's method is unstable from about twice this.
    const TIME_STEP: f64 = 2e-4;
    /// Roughly, the slopes of a boiling point's equation by the temperature, and of a heat balance by the vapour.
    const BOILING_SLOPE: f64 = 0.036;
    const LATENT_HEAT: f64 = 9500.0;
    /// The flows take this many steps to answer an excess of heat.
    const FLOW_LAG: f64 = 20.0;

    let column = double::Column::methanol();
    let n = column.pressures.len();
    let mut state = [[0.4, 0.6].repeat(n), vec![90.0; n], vec![900.0; n - 1], vec![8e6]].concat();
    for _ in 0..STEPS {
        let imbalance = double::residuals(&state, &column);
        let (x, rest) = state.split_at_mut(2 * n);
        let (t, v) = rest.split_at_mut(n);
        for i in 0..n {
            let rate = if i < n - 1 { -imbalance[2 * i] } else { v[i - 1] * imbalance[2 * i] };
            x[2 * i] += TIME_STEP * rate;
            x[2 * i + 1] = 1.0 - x[2 * i];
            t[i] -= imbalance[2 * n + i] / BOILING_SLOPE;
        }
        // The temperatures follow at once. Each flow tends to balance the heat of all the stages below it.
        let mut excess = 0.0;
        for i in 0..n - 1 {
            excess += imbalance[3 * n + i];
            v[i] -= excess / LATENT_HEAT / FLOW_LAG;
        }
        v[n - 1] += imbalance[4 * n - 1] / FLOW_LAG;
    }
    state
}

/// Each value, rounded to two significant digits.
pub fn two_digits(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| format!("{value:.1e}").parse().expect("a float reads back")).collect()
}
