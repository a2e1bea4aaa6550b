//! Draws `docs/images/true_errors.svg`: estimated and true errors of two formulas that cancel, and of their stable forms.

#[path = "../../examples/models/cancelling.rs"]
mod cancelling;

use ad_runtime::Estimate;
use cancelling::*;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::error::Error;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/images/true_errors.svg");
const FONT: (&str, i32) = ("sans-serif", 15);
const COLOURS: [RGBColor; 2] = [RGBColor(213, 94, 0), RGBColor(0, 114, 178)];
const LEAST_SHOWN: f64 = 1e-9;

/// `compute` gives the estimates of both forms, and the true value.
fn panel(
    area: &DrawingArea<SVGBackend, Shift>,
    [title, axis]: [&str; 2],
    forms: [&str; 2],
    compute: impl Fn(f32) -> ([Estimate<f32>; 2], f64),
) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, FONT)
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(60)
        .build_cartesian_2d((3.0..950.0).log_scale(), (LEAST_SHOWN..1e2).log_scale())?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(FONT)
        .x_desc(axis)
        .y_desc("relative error")
        .x_label_formatter(&|input| format!("{input:.0}"))
        .y_label_formatter(&|error| format!("{error:.0e}"))
        .draw()?;
    let inputs = (0..100_u8).map(|step| 3.0 * 10_f32.powf(f32::from(step) / 40.0));
    let samples: Vec<_> = inputs.map(|input| (f64::from(input), compute(input))).collect();
    for (form, colour) in COLOURS.into_iter().enumerate() {
        let curve = |error: fn(Estimate<f32>, f64) -> f64| {
            samples.iter().map(move |&(input, (both, exact))| (input, (error(both[form], exact) / exact).abs()))
        };
        chart
            .draw_series(LineSeries::new(curve(|estimate, _| estimate.absolute.into()), colour.stroke_width(2)))?
            .label(forms[form])
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
        chart.draw_series(LineSeries::new(curve(|estimate, _| estimate.probabilistic.into()), colour))?;
        let errors = curve(|estimate, exact| f64::from(estimate.value) - exact).filter(|point| point.1 >= LEAST_SHOWN);
        chart.draw_series(errors.map(|point| Circle::new(point, 2, colour.filled())))?;
    }
    Ok(chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft).label_font(FONT).draw()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let picture = SVGBackend::new(FILE, (860, 380)).into_drawing_area();
    picture.fill(&WHITE)?;
    let (left, right) = picture.split_horizontally(430);
    panel(&left, ["the small root of x² + b·x + 1", "b"], ["textbook", "stable"], |b| {
        ([textbook_root_err(1.0, b, 1.0), stable_root_err(1.0, b, 1.0)], true_root(1.0, b, 1.0))
    })?;
    panel(&right, ["the variance of 100 numbers", "their mean"], ["one pass", "two passes"], |mean| {
        let x = measurements(mean);
        ([one_pass_variance_err(&x), two_pass_variance_err(&x)], true_variance(&x))
    })?;
    Ok(picture.present()?)
}
