//! Forward over reverse in one direction: the run stores each slope with its change along the direction.
//!
//! Chains are collapsed as on the tape. The products are plain ones, so where a zero should beat an infinity the
//! result has a NaN, and the tape takes over.

use super::carrier::{Algebra, run};
use super::curvature::{Binary, Unary};
use ad_runtime::__private::{Blank, real_of, to_f64};
use ad_runtime::Function;
use std::cell::Cell;

const NO_NODE: usize = usize::MAX;
/// A thread keeps this much memory from one product to the next: fresh pages cost more than the sweeps.
const MOST_SPARE_BYTES: usize = 64 << 20;

thread_local!(static SPARE: Cell<Directional> = Cell::default());

/// H·`direction`, unless it has a NaN.
#[track_caller]
pub fn product<F: Function>(f: &F, direction: &[F::Float]) -> Option<Vec<F::Float>> {
    let mut spare = SPARE.try_with(Cell::take).unwrap_or_default();
    spare.nodes.clear();
    spare.direction.clear();
    spare.direction.extend(direction.iter().copied().map(to_f64));
    let (mut used, output) = run(f, spare);
    let changes = used.sweep(output.edge).iter().map(|adjoint| adjoint.change);
    let has_nan = changes.clone().fold(false, |found, change| found | change.is_nan());
    let product = (!has_nan).then(|| changes.map(|change| real_of(change + 0.0)).collect());
    if size_of_val(&used.nodes[..]) + size_of_val(&used.adjoints[..]) <= MOST_SPARE_BYTES {
        // Nothing is lost if the thread is ending.
        let _ = SPARE.try_with(|spare| spare.set(used));
    }
    product
}

/// A number, and its derivative along the direction.
#[derive(Clone, Copy, Default)]
struct Dual {
    value: f64,
    change: f64,
}

impl Dual {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self { value: self.value + other.value, change: self.change + other.change }
    }

    #[inline(always)]
    fn times(self, value: f64, change: Option<f64>) -> Self {
        // Adding −0 compiles away.
        let change = self.change * value + change.map_or(-0.0, |change| self.value * change);
        Self { value: self.value * value, change }
    }
}

#[derive(Clone, Copy)]
struct Edge {
    node: usize,
    slope: Dual,
}

#[derive(Clone, Copy)]
struct Link {
    edge: Edge,
    tangent: f64,
}

impl Link {
    #[inline(always)]
    fn to(node: usize, tangent: f64) -> Self {
        Self { edge: Edge { node, slope: Dual { value: 1.0, change: 0.0 } }, tangent }
    }
}

impl Blank for Link {
    #[inline(always)]
    fn blank_value() -> Self {
        Self::to(NO_NODE, 0.0)
    }
}

/// The inputs are numbered first, and are not among `nodes`.
#[derive(Default)]
struct Directional {
    direction: Vec<f64>,
    nodes: Vec<[Edge; 2]>,
    adjoints: Vec<Dual>,
}

impl Directional {
    /// The adjoints of the inputs.
    fn sweep(&mut self, output: Edge) -> &[Dual] {
        let inputs = self.direction.len();
        self.adjoints.clear();
        self.adjoints.resize(inputs + self.nodes.len(), Dual::default());
        let adjoints = &mut self.adjoints[..];
        if let Some(adjoint) = adjoints.get_mut(output.node) {
            *adjoint = output.slope;
        }
        for (at, edges) in self.nodes.iter().enumerate().rev() {
            let adjoint = adjoints[inputs + at];
            for Edge { node, slope } in edges {
                adjoints[*node] = adjoints[*node].plus(adjoint.times(slope.value, Some(slope.change)));
            }
        }
        &adjoints[..inputs]
    }
}

/// The edge from `operand`'s node through an operation.
#[inline(always)]
fn through(operand: &Link, by: Unary, change_by_other: Option<f64>) -> Edge {
    let change = match (by.curvature, change_by_other) {
        (Some(curvature), other) => Some(curvature * operand.tangent + other.unwrap_or(-0.0)),
        (None, other) => other,
    };
    Edge { node: operand.edge.node, slope: operand.edge.slope.times(by.slope, change) }
}

impl Algebra for Directional {
    type Number = Link;

    #[inline(always)]
    fn input(&mut self, position: usize) -> Link {
        Link::to(position, self.direction[position])
    }

    #[inline(always)]
    fn moves(link: &Link) -> bool {
        link.edge.node != NO_NODE
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unary(&mut self, operand: &Link, by: Unary) -> Link {
        Link { edge: through(operand, by, None), tangent: by.slope * operand.tangent }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn binary(&mut self, [a, b]: [&Link; 2], Binary { by, mixed }: Binary) -> Link {
        let first = through(a, by[0], mixed.map(|mixed| mixed * b.tangent));
        let second = through(b, by[1], mixed.map(|mixed| mixed * a.tangent));
        let tangent = by[0].slope * a.tangent + by[1].slope * b.tangent;
        if first.node == second.node {
            return Link { edge: Edge { node: first.node, slope: first.slope.plus(second.slope) }, tangent };
        }
        let node = self.direction.len() + self.nodes.len();
        self.nodes.push([first, second]);
        Link::to(node, tangent)
    }
}
