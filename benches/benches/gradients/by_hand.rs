//! The best adjoints that we can write by hand. Each overwrites `g`, and may keep memory between calls.

use crate::workloads::{COMPONENT, DIMENSIONS, LORENZ_STEP, Point};

pub fn rosenbrock(x: &[f64], g: &mut [f64]) -> f64 {
    let (mut sum, mut carried) = (0.0, 0.0);
    for (pair, g) in x.windows(2).zip(&mut *g) {
        let (a, b) = (pair[1] - pair[0] * pair[0], 1.0 - pair[0]);
        sum += 100.0 * a * a + b * b;
        *g = carried - 400.0 * a * pair[0] - 2.0 * b;
        carried = 200.0 * a;
    }
    g[x.len() - 1] = carried;
    sum
}

pub fn lennard_jones(x: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let (atoms, mut forces, mut energy) = (x.as_chunks::<3>().0, g.as_chunks_mut::<3>().0, 0.0);
    for (i, a) in atoms.iter().enumerate() {
        let Some((own, others)) = std::mem::take(&mut forces).split_first_mut() else { break };
        let mut sum = *own;
        for (b, force) in atoms[i + 1..].iter().zip(&mut *others) {
            let d = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
            let inverse = 1.0 / (d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
            let sixth = inverse * inverse * inverse;
            energy += 4.0 * (sixth * sixth - sixth);
            let weight = (24.0 - 48.0 * sixth) * sixth * inverse;
            for k in 0..3 {
                sum[k] += weight * d[k];
                force[k] -= weight * d[k];
            }
        }
        (*own, forces) = (sum, others);
    }
    energy
}

pub fn lorenz(p: &[f64], steps: usize, states: &mut Vec<[f64; 6]>, g: &mut [f64]) -> f64 {
    let (mut x, mut y, mut z, sigma, rho, beta, h) = (p[0], p[1], p[2], p[3], p[4], p[5], LORENZ_STEP);
    states.resize(steps, [0.0; 6]);
    for state in &mut *states {
        let mx = x + 0.5 * h * (sigma * (y - x));
        let my = y + 0.5 * h * (x * (rho - z) - y);
        let mz = z + 0.5 * h * (x * y - beta * z);
        *state = [x, y, z, mx, my, mz];
        x += h * (sigma * (my - mx));
        y += h * (mx * (rho - mz) - my);
        z += h * (mx * my - beta * mz);
    }
    let (mut a, mut by_parameter) = ([2.0 * x, 2.0 * y, 2.0 * z], [0.0; 3]);
    let mut pull = |[x, y, z]: [f64; 3], [u, v, w]: [f64; 3]| {
        by_parameter = [by_parameter[0] + u * (y - x), by_parameter[1] + v * x, by_parameter[2] - w * z];
        [v * (rho - z) + w * y - u * sigma, u * sigma - v + w * x, -v * x - w * beta]
    };
    for &[x, y, z, mx, my, mz] in states.iter().rev() {
        let middle = pull([mx, my, mz], a.map(|a| h * a));
        let first = pull([x, y, z], middle.map(|a| 0.5 * h * a));
        a = [0, 1, 2].map(|k| a[k] + middle[k] + first[k]);
    }
    g[..3].copy_from_slice(&a);
    g[3..].copy_from_slice(&by_parameter);
    x * x + y * y + z * z
}

pub fn heat(start: &[f64], steps: usize, memory: &mut Vec<f64>, g: &mut [f64]) -> f64 {
    let n = start.len();
    memory.resize(n * (steps + 2), 0.0);
    let (flux, states) = memory.split_at_mut(n);
    states[..n].copy_from_slice(start);
    for step in 0..steps {
        let (u, next) = states[step * n..][..2 * n].split_at_mut(n);
        (next[0], next[n - 1]) = (u[0], u[n - 1]);
        for (next, u) in next[1..].iter_mut().zip(u.windows(3)) {
            *next = u[1] + (0.1 + 0.05 * u[1] * u[1]) * (u[0] - 2.0 * u[1] + u[2]);
        }
    }
    let last = &states[steps * n..];
    g.iter_mut().zip(last).for_each(|(g, u)| *g = 2.0 * u);
    (flux[0], flux[n - 1]) = (0.0, 0.0);
    for u in states[..steps * n].chunks_exact(n).rev() {
        for ((g, flux), u) in g[1..].iter_mut().zip(&mut flux[1..]).zip(u.windows(3)) {
            *flux = *g * (0.1 + 0.05 * u[1] * u[1]);
            *g += *g * 0.1 * u[1] * (u[0] - 2.0 * u[1] + u[2]);
        }
        g[1..].iter_mut().zip(flux.windows(3)).for_each(|(g, flux)| *g += flux[0] - 2.0 * flux[1] + flux[2]);
        g[0] += flux[1];
        g[n - 1] += flux[n - 2];
    }
    last.iter().map(|u| u * u).sum()
}

pub fn log_sum_exp(x: &[f64], g: &mut [f64]) -> f64 {
    let mut sum = 0.0;
    for (x, g) in x.iter().zip(&mut *g) {
        *g = x.exp();
        sum += *g;
    }
    let inverse = 1.0 / sum;
    g.iter_mut().for_each(|g| *g *= inverse);
    sum.ln()
}

pub fn mixture(p: &[f64], points: &[f64], terms: &mut Vec<f64>, g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let (components, slopes) = (p.as_chunks::<COMPONENT>().0, g.as_chunks_mut::<COMPONENT>().0);
    terms.resize(components.len(), 0.0);
    let mut likelihood = 0.0;
    for point in points.as_chunks::<DIMENSIONS>().0 {
        let mut density = 0.0;
        for (c, term) in components.iter().zip(&mut *terms) {
            let z = |d: usize| (point[d] - c[1 + d]) * c[1 + DIMENSIONS + d];
            *term = (c[0] - 0.5 * (0..DIMENSIONS).map(|d| z(d) * z(d)).sum::<f64>()).exp();
            density += *term;
        }
        likelihood += density.ln();
        let inverse = 1.0 / density;
        for ((c, g), term) in components.iter().zip(&mut *slopes).zip(&*terms) {
            let share = term * inverse;
            g[0] += share;
            for d in 0..DIMENSIONS {
                let (offset, precision) = (point[d] - c[1 + d], c[1 + DIMENSIONS + d]);
                let weight = share * offset * precision;
                g[1 + d] += weight * precision;
                g[1 + DIMENSIONS + d] -= weight * offset;
            }
        }
    }
    likelihood
}

pub fn logistic(w: &[f64], features: &[f64], labels: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let mut loss = 0.0;
    for (row, label) in features.chunks_exact(w.len()).zip(labels) {
        let odds = (-label * row.iter().zip(w).map(|(x, w)| x * w).sum::<f64>()).exp();
        loss += odds.ln_1p();
        let weight = -label * odds / (1.0 + odds);
        g.iter_mut().zip(row).for_each(|(g, x)| *g += weight * x);
    }
    loss
}

pub fn wing(p: &[f64], g: &mut [f64]) -> f64 {
    let (area, fuel, aspect, sweep, pressure, taper) = (p[0], p[1], p[2], p[3], p[4], p[5]);
    let (sine, slant) = sweep.sin_cos();
    let span = (aspect / (slant * slant)).sqrt();
    let main = 0.036 * area * fuel.sqrt() * span * (pressure * taper).powi(2) / (1.0 + slant);
    g.copy_from_slice(&[
        main / area + taper,
        0.5 * main / fuel,
        0.5 * main / aspect,
        main * sine * (1.0 / slant + 1.0 / (1.0 + slant)),
        2.0 * main / pressure,
        2.0 * main / taper + area,
    ]);
    main + area * taper
}

pub fn polymer(beads: &[Point], g: &mut [[f64; 3]]) -> f64 {
    let (mut energy, mut here, mut next) = (0.0, [0.0; 3], [0.0; 3]);
    for (beads, g) in beads.windows(3).zip(&mut *g) {
        let bond = |a: Point, b: Point| [b.x - a.x, b.y - a.y, b.z - a.z];
        let (u, v) = (bond(beads[0], beads[1]), bond(beads[1], beads[2]));
        let length = (u[0] * u[0] + u[1] * u[1] + u[2] * u[2]).sqrt();
        let (stretch, alignment) = (length - 1.0, u[0] * v[0] + u[1] * v[1] + u[2] * v[2]);
        energy += 0.5 * stretch * stretch + 0.1 * alignment * alignment;
        let (tension, torque) = (stretch / length, 0.2 * alignment);
        for k in 0..3 {
            let (by_u, by_v) = (tension * u[k] + torque * v[k], torque * u[k]);
            (g[k], here[k], next[k]) = (here[k] - by_u, next[k] + by_u - by_v, by_v);
        }
    }
    g[beads.len() - 2..].copy_from_slice(&[here, next]);
    energy
}
