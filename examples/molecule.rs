//! The forces in a molecule, from an energy that is written with `Vector3`.

#[path = "models/molecule.rs"]
mod molecule;

use molecule::{angle, bonds, dihedral, energy, forces, relax, strained};

fn main() {
    let mut atoms = strained();
    for (atom, force) in forces(&atoms).iter().enumerate() {
        println!("force on atom {atom}: {:8.2?}", force.as_slice());
    }
    println!("\n{:>6}{:>10}{:>8}{:>8}{:>10}", "steps", "energy", "bond", "angle", "dihedral");
    for steps in (0..=2000).step_by(400) {
        let bonds = bonds(&atoms);
        let (bend, twist) = (angle(&-bonds[0], &bonds[1]).to_degrees(), dihedral(&bonds).to_degrees());
        println!("{steps:>6}{:>10.4}{:>8.3}{bend:>8.1}{twist:>10.1}", energy(&atoms), bonds[1].norm());
        relax(&mut atoms, 400);
    }
}
