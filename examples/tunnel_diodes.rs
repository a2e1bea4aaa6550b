//! Proves that a circuit of two tunnel diodes has exactly nine operating points.
//!
//! Given a file name, it also draws the search: `cargo run --example tunnel_diodes -- boxes.svg`.

#[path = "models/circuit.rs"]
mod circuit;

use ad_numerics::{AllRoots, Finding, Interval};
use std::{env, fs, io};

const PIXELS_PER_VOLT: [f64; 2] = [220.0, 100.0];
const MARGIN: f64 = 45.0;

fn main() -> io::Result<()> {
    let mut examined = Vec::new();
    let found = AllRoots::new()
        .on_progress(|progress| examined.push((progress.region.to_vec(), progress.finding)))
        .solve(&circuit::circuit_at(0.0, 0.0), &[Interval::new(-10.0, 10.0); 2]);

    println!("{} operating points, {} unresolved, {} boxes", found.roots.len(), found.unresolved.len(), found.boxes);
    println!("{:^42} {:^42}", "first diode (V)", "second diode (V)");
    for root in &found.roots {
        println!("{:.16}   {:.16}", root[0], root[1]);
    }
    env::args_os().nth(1).map_or(Ok(()), |file| fs::write(file, picture(&examined, &found.roots)))
}

/// An SVG of the part of the region that holds the roots.
fn picture(examined: &[(Vec<Interval>, Finding)], roots: &[Vec<Interval>]) -> String {
    let view = [Interval::new(0.0, 3.0), Interval::new(0.0, 4.5)];
    let x = |volts: f64| MARGIN + volts * PIXELS_PER_VOLT[0];
    let y = |volts: f64| MARGIN + (view[1].hi() - volts) * PIXELS_PER_VOLT[1];
    let text = |x: f64, y: f64, words: &str| format!(r#"<text x="{x}" y="{y}">{words}</text>"#);
    let (width, height) = (x(view[0].hi()) + MARGIN, y(0.0) + MARGIN);
    let mut lines = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">"#),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        r#"<g stroke="slategray" stroke-width="0.5">"#.into(),
    ];
    // Parts come after the box that they were cut from, so what still shows of that box was trimmed away.
    for (region, finding) in examined {
        let [across, up] = [0, 1].map(|input| region[input].intersection(view[input]));
        let fill = match finding {
            Finding::Excluded => "lightsteelblue",
            Finding::Proved => "orange",
            Finding::Divided => "whitesmoke",
            _ => "red",
        };
        if across.width() > 0.0 && up.width() > 0.0 {
            let (left, top) = (x(across.lo()), y(up.hi()));
            let (width, height) = (x(across.hi()) - left, y(up.lo()) - top);
            lines.push(format!(
                r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#
            ));
        }
    }
    lines.push(r#"</g><g fill="none" stroke="firebrick" stroke-width="1.5">"#.into());
    let ring =
        |root: &Vec<Interval>| format!(r#"<circle cx="{:.1}" cy="{:.1}" r="9"/>"#, x(root[0].mid()), y(root[1].mid()));
    lines.extend(roots.iter().map(ring));
    lines.push(r#"</g><g font-family="sans-serif" font-size="13" text-anchor="middle">"#.into());
    lines.extend((0..=3).map(|volts| text(x(volts.into()), y(0.0) + 18.0, &format!("{volts} V"))));
    lines.extend((0..=4).map(|volts| text(MARGIN - 20.0, y(volts.into()) + 4.0, &format!("{volts} V"))));
    lines.push(text(width / 2.0, height - 10.0, "first diode"));
    lines.push(text(MARGIN, MARGIN - 10.0, "second diode"));
    lines.push("</g></svg>\n".into());
    lines.join("\n")
}
