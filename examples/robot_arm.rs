//! The Jacobian of a robot arm's kinematics as an nalgebra matrix, and its use to reach a target.

#[path = "models/arm.rs"]
mod arm;

use arm::{LINKS, tool_position_jac};
use nalgebra::{Matrix3x6, Vector3, Vector6};

/// Both sizes are fixed, so nothing is allocated.
fn kinematics(angles: Vector6<f64>) -> (Vector3<f64>, Matrix3x6<f64>) {
    let (position, jacobian) = tool_position_jac(angles.into(), &LINKS);
    (position.into(), jacobian.into())
}

fn main() -> Result<(), &'static str> {
    let (mut angles, target) = (Vector6::new(0.3, 0.8, -0.2, 0.4, 0.9, 0.1), Vector3::new(0.5, 0.35, 0.4));
    let (position, jacobian) = kinematics(angles);
    println!("The tool is at {position:.4?}. It moves by this many metres per radian of each joint:{jacobian:.4}");
    println!("The manipulability there is {:.4} m³.\n", (jacobian * jacobian.transpose()).determinant().sqrt());

    println!("The least motion of the joints towards {target:?}, repeated:");
    for step in 0..6 {
        let (position, jacobian) = kinematics(angles);
        println!("{step:>3}  {:.1e} m away, with the angles {angles:.4?}", (target - position).norm());
        angles += jacobian.pseudo_inverse(1e-9)? * (target - position);
    }
    Ok(())
}
