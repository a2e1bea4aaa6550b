//! Teaches a small neural network the exclusive or. The gradient has the shape of the network's structs.

#[path = "models/network.rs"]
mod network;

use network::{Network, exclusive_or};

fn main() {
    let (mut network, samples) = (Network::new(4), exclusive_or());
    for epochs in (0..1000).step_by(200) {
        println!("loss after {epochs:>3} epochs: {:.5}", network.loss(&samples));
        network.train(&samples, 0.5, 200);
    }
    for sample in &samples {
        println!("{:?} is {:<5}   predicted: {:.3}", sample.input, sample.label, network.predict(&sample.input));
    }
}
