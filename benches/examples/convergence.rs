//! Draws `docs/images/convergence.svg`: Newton's method on the distillation column, with both kinds of damping.

#[allow(dead_code)]
#[path = "../../examples/models/column.rs"]
mod column;

use ad_numerics::{Function, Newton, ResidualNorm};
use column::{double, near_start, single};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::error::Error;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/images/convergence.svg");
const FONT: (&str, i32) = ("sans-serif", 15);
const ITERATIONS: usize = 32;
const DAMPINGS: [(ResidualNorm, &str, RGBColor); 2] = [
    (ResidualNorm::Weighted, "damped in the weighted norm", RGBColor(0, 114, 178)),
    (ResidualNorm::Euclidean, "damped in the Euclidean norm", RGBColor(213, 94, 0)),
];

fn panel(area: &DrawingArea<SVGBackend, Shift>, title: &str, f: &impl Function) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, FONT)
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(60)
        .build_cartesian_2d(0..ITERATIONS, (0.1..1e17).log_scale())?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(FONT)
        .x_desc("iteration")
        .y_desc("largest residual / its rounding error")
        .y_label_formatter(&|ratio| format!("{ratio:.0e}"))
        .draw()?;
    chart.draw_series(LineSeries::new([(0, 1.0), (ITERATIONS, 1.0)], BLACK.mix(0.4)))?;
    for (norm, label, colour) in DAMPINGS {
        let history = Newton::new().norm(norm).solve(f).map_err(|error| error.kind)?.history;
        let points = history.iter().map(|iteration| (iteration.number, iteration.largest_ratio));
        chart
            .draw_series(LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3))?
            .label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    }
    if title == "f32" {
        chart.configure_series_labels().position(SeriesLabelPosition::UpperRight).label_font(FONT).draw()?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let picture = SVGBackend::new(FILE, (860, 380)).into_drawing_area();
    picture.fill(&WHITE)?;
    let ((left, right), start) = (picture.split_horizontally(430), near_start());
    panel(&left, "f64", &double::residuals_at(&start, &double::Column::methanol()))?;
    let start: Vec<f32> = start.iter().map(|&x| x as f32).collect();
    panel(&right, "f32", &single::residuals_at(&start, &single::Column::methanol()))?;
    Ok(picture.present()?)
}
