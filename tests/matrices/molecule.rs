//! The model of the `molecule` example.

#[path = "../../examples/models/molecule.rs"]
mod model;

use crate::harness::{assert_close, differences};
use model::{BOND_ANGLE, BOND_LENGTH, angle, bonds, dihedral, energy, forces, relax, strained};
use nalgebra::{DMatrix, Vector3};

#[test]
fn the_forces_are_those_of_the_energy_and_keep_both_momenta() {
    let (atoms, forces) = (strained(), forces(&strained()));
    let point: Vec<f64> = atoms.iter().flatten().copied().collect();
    let expected =
        differences(&point, &mut |x| vec![-energy(&x.chunks(3).map(Vector3::from_column_slice).collect::<Vec<_>>())]);
    assert_close("the force", &DMatrix::from_iterator(1, 12, forces.iter().flatten().copied()), &expected, 1e-9);
    let torque: Vector3<f64> = atoms.iter().zip(&forces).map(|(atom, force)| atom.cross(force)).sum();
    assert!(forces.iter().sum::<Vector3<f64>>().norm() < 1e-12 && torque.norm() < 1e-12);
}

#[test]
fn the_chain_relaxes_to_the_flat_zigzag() {
    let mut atoms = strained();
    relax(&mut atoms, 400);
    let bonds = bonds(&atoms);
    assert!(bonds.iter().all(|bond| (bond.norm() - BOND_LENGTH).abs() < 1e-2));
    assert!((angle(&-bonds[0], &bonds[1]) - BOND_ANGLE).abs() < 1e-2);
    assert!(dihedral(&bonds).cos() < -0.999);
}
