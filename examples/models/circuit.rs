//! Two tunnel diodes in series with a resistor and a battery. The constants are those of the example in
//! M. Kashiwagi's notes on verified computation.

use ad_runtime::differentiate;

const BATTERY: f64 = 30.0;
const RESISTOR: f64 = 13.3;

/// Kirchhoff's laws, given the voltage across each diode.
#[differentiate]
pub fn circuit(first: f64, second: f64) -> [f64; 2] {
    let through_first = 2.5 * first.powi(3) - 10.5 * first.powi(2) + 11.8 * first;
    let through_second = 0.43 * second.powi(3) - 2.69 * second.powi(2) + 4.56 * second;
    [BATTERY - RESISTOR * through_first - first - second, through_first - through_second]
}
