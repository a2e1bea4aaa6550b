//! Butane as a chain of four beads, with bonds, angles, a torsion and a Lennard-Jones term.
//!
//! Lengths are in ångströms and energies in kcal/mol. The constants are of a typical size, not a published set.

use ad_runtime::differentiate;
use nalgebra::Vector3;

pub const BOND_LENGTH: f64 = 1.54;
/// 114°.
pub const BOND_ANGLE: f64 = 1.99;
const BOND_STIFFNESS: f64 = 260.0;
const ANGLE_STIFFNESS: f64 = 62.0;
/// The weights of 1 + cos φ, 1 − cos 2φ and 1 + cos 3φ.
const TORSION: [f64; 3] = [0.7, -0.14, 1.6];
const WELL_DEPTH: f64 = 0.1;
const CONTACT: f64 = 3.4;

#[differentiate]
pub fn angle(a: &Vector3<f64>, b: &Vector3<f64>) -> f64 {
    a.cross(b).norm().atan2(a.dot(b))
}

/// The angle between the planes of three consecutive bonds.
#[differentiate]
pub fn dihedral(bonds: &[Vector3<f64>]) -> f64 {
    let (first, second) = (bonds[0].cross(&bonds[1]), bonds[1].cross(&bonds[2]));
    first.cross(&second).dot(&bonds[1].normalize()).atan2(first.dot(&second))
}

pub fn bonds(atoms: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    atoms.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[differentiate(wrt(atoms))]
pub fn energy(atoms: &[Vector3<f64>]) -> f64 {
    let bonds: Vec<Vector3<f64>> = atoms.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut total: f64 = bonds.iter().map(|bond| BOND_STIFFNESS * (bond.norm() - BOND_LENGTH).powi(2)).sum();
    for pair in bonds.windows(2) {
        total += ANGLE_STIFFNESS * (angle(&-pair[0], &pair[1]) - BOND_ANGLE).powi(2);
    }
    for triple in bonds.windows(3) {
        let phi = dihedral(triple);
        total += TORSION[0] * (1.0 + phi.cos())
            + TORSION[1] * (1.0 - (2.0 * phi).cos())
            + TORSION[2] * (1.0 + (3.0 * phi).cos());
    }
    for (i, a) in atoms.iter().enumerate() {
        for b in atoms.iter().skip(i + 3) {
            let attraction = (CONTACT * CONTACT / (a - b).norm_squared()).powi(3);
            total += 4.0 * WELL_DEPTH * attraction * (attraction - 1.0);
        }
    }
    total
}

pub fn forces(atoms: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    energy_grad(atoms).1.into_iter().map(|slope| -slope).collect()
}

pub fn strained() -> Vec<Vector3<f64>> {
    [[-0.6, 1.3, 0.2], [0.0, 0.0, 0.0], [1.7, 0.0, 0.0], [2.1, -1.2, 0.6]].map(Vector3::from).into()
}

/// Moves each atom along its force.
pub fn relax(atoms: &mut [Vector3<f64>], steps: usize) {
    const MOBILITY: f64 = 1e-3;
    for _ in 0..steps {
        for (force, atom) in forces(atoms).into_iter().zip(&mut *atoms) {
            *atom += MOBILITY * force;
        }
    }
}
