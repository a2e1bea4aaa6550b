//! Test sets that are kept outside the repository, in the folder that `AD_DATA_DIR` names.

use crate::column::{double, single};
use crate::minpack;
use crate::roots::assert_root;
use ad_numerics::{Newton, ResidualNorm, newton};
use serde_json::{Value, from_value};
use std::path::Path;
use std::{env, fs};

fn read_data(file: &str) -> Value {
    let folder = env::var_os("AD_DATA_DIR").expect("AD_DATA_DIR must name the folder of test sets");
    let path = Path::new(&folder).join(file);
    let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    serde_json::from_str(&text).expect(file)
}

macro_rules! read {
    ($value:expr) => {
        from_value($value.clone()).expect(stringify!($value))
    };
}

macro_rules! column {
    ($module:ident, $data:ident) => {
        $module::Column {
            components: (0..read!($data["components"]))
                .map(|at: usize| $module::Component {
                    antoine: read!($data["antoine"][at]),
                    liquid_enthalpy: read!($data["liquid_enthalpy"][at]),
                    vapour_enthalpy: read!($data["vapour_enthalpy"][at]),
                    feed_liquid: read!($data["feed_liquid"][at]),
                    feed_vapour: read!($data["feed_vapour"][at]),
                })
                .collect(),
            pressures: read!($data["pressure"]),
            feed_stage: read!($data["feed_stage"]),
            feed_temperature: read!($data["feed_temperature"]),
            bottoms: read!($data["bottoms"]),
            distillate: read!($data["distillate"]),
            reboiler_heat: read!($data["reboiler_heat"]),
            has_condenser_duty: read!($data["condenser_duty"]),
        }
    };
}

#[test]
#[ignore = "needs column/ in the folder that AD_DATA_DIR names"]
fn the_three_columns_converge_from_their_published_starts() {
    for (file, starts) in [
        ("methanol8", &["start", "start_b", "start_two_digits"][..]),
        ("hydrocarbon6", &["start", "start_two_digits"]),
        ("methanol-108", &["start", "start_two_digits", "start_flat"]),
    ] {
        let data = read_data(&format!("column/{file}.json"));
        let (wide, narrow, root): (_, _, Vec<f64>) =
            (column!(double, data), column!(single, data), read!(data["solution"]));
        let largest = root.iter().copied().fold(0.0, f64::max);
        for key in starts {
            let (start, narrow_start): (Vec<f64>, Vec<f32>) = (read!(data[key]), read!(data[key]));
            let in_f64 = newton(&double::residuals_at(&start, &wide)).expect(key);
            let in_f32 = newton(&single::residuals_at(&narrow_start, &narrow)).expect(key);
            println!("{file} from {key}: {} iterations in f64, {} in f32", in_f64.iterations, in_f32.iterations);
            let euclidean = Newton::new().norm(ResidualNorm::Euclidean);
            let in_both = (
                euclidean.solve(&double::residuals_at(&start, &wide)).map(|found| found.iterations),
                euclidean.solve(&single::residuals_at(&narrow_start, &narrow)).map(|found| found.iterations),
            );
            println!("    with Euclidean damping: {in_both:?}");
            assert_root(&in_f64, &root, 1e-12 * largest);
            assert_root(&in_f32, &root, 1e-3 * largest);
        }
    }
}

/// The same `f32` numbers, in the model that computes in `f64`.
fn widened(column: &single::Column) -> double::Column {
    let component = |narrow: &single::Component| double::Component {
        antoine: narrow.antoine.map(f64::from),
        liquid_enthalpy: narrow.liquid_enthalpy.map(f64::from),
        vapour_enthalpy: narrow.vapour_enthalpy.map(f64::from),
        feed_liquid: narrow.feed_liquid.into(),
        feed_vapour: narrow.feed_vapour.into(),
    };
    double::Column {
        components: column.components.iter().map(component).collect(),
        pressures: column.pressures.iter().copied().map(f64::from).collect(),
        feed_stage: column.feed_stage,
        feed_temperature: column.feed_temperature.into(),
        bottoms: column.bottoms.into(),
        distillate: column.distillate.into(),
        reboiler_heat: column.reboiler_heat.into(),
        has_condenser_duty: column.has_condenser_duty,
    }
}

#[test]
#[ignore = "needs column/ in the folder that AD_DATA_DIR names"]
fn the_estimate_covers_the_error_of_all_108_equations() {
    let data = read_data("column/methanol-108.json");
    let (narrow, root): (_, Vec<f64>) = (column!(single, data), read!(data["solution"]));
    let wide = widened(&narrow);
    // The largest error of each equation in units of its estimate, at points within 1e-4 of the root.
    let mut worst = [0.0_f64; 108];
    for sample in 0..100 {
        let offset = |at: usize| 2e-4 * (((108 * sample + at) as f64 * 0.618_033_988_749_895).fract() - 0.5);
        let x: Vec<f32> = root.iter().enumerate().map(|(at, x)| (x * (1.0 + offset(at))) as f32).collect();
        let exact = double::residuals(&x.iter().copied().map(f64::from).collect::<Vec<f64>>(), &wide);
        for (at, estimate) in single::residuals_err(&x, &narrow).into_iter().enumerate() {
            worst[at] = worst[at].max((f64::from(estimate.value) - exact[at]).abs() / f64::from(estimate.absolute));
        }
    }
    let mut ratios = worst.map(f64::recip);
    ratios.sort_by(f64::total_cmp);
    println!("estimate / largest error: least {:.2}, median {:.2}, most {:.2}", ratios[0], ratios[54], ratios[107]);
    assert!(ratios[0] >= 1.0 && ratios[54] < 10.0);
}

#[test]
#[ignore = "needs minpack.json in the folder that AD_DATA_DIR names"]
fn at_least_24_of_minpacks_28_runs_are_solved_at_any_scale() {
    let runs: Vec<Value> = read!(read_data("minpack.json"));
    assert_eq!(runs.len(), 28);
    let mut solved = [0, 0];
    for run in &runs {
        let (problem, start, expected): (u64, Vec<f64>, Vec<f64>) =
            (read!(run["problem"]), read!(run["start"]), read!(run["residual_at_start"]));
        let (name, ones) =
            (format!("{} of {} from {}", run["name"], run["n"], run["start_factor"]), vec![1.0; start.len()]);
        for (found, expected) in minpack::scaled(problem, &start, &ones).iter().zip(expected) {
            assert!((found - expected).abs() <= 1e-12 * expected.abs().max(1.0), "{name} is another system");
        }
        for (count, factors) in solved.iter_mut().zip([ones.clone(), read!(run["rescale_factors"])]) {
            match newton(&minpack::scaled_at(problem, &start, &factors)) {
                Ok(solution) => {
                    let norm = minpack::scaled(problem, &solution.x, &ones).into_iter().fold(0.0, f64::hypot);
                    assert!(norm <= 1e-6, "{name} stopped away from a root, at {norm:e}");
                    *count += 1;
                }
                Err(error) => println!("{name}: {error}"),
            }
        }
    }
    println!("solved {} as they are, and {} rescaled", solved[0], solved[1]);
    assert!(solved[0] >= 24 && solved[1] >= 24);
}
