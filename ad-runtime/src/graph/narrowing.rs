//! Records a graph for a dense Jacobian. A loop that few floats enter leaves only its own Jacobian there,
//! so the graph does not grow with the loop's steps. That Jacobian is taken to be full, which would
//! spoil a sparsity pattern.

use super::{Edge, Graph};
use crate::carrier::{Carrier, Inside};
use crate::driver::Driver;
use crate::lanes::{Lanes, narrow_seeds, widened};
use crate::mirror::Leaf;
use crate::mode::ForwardMode;

#[derive(Default)]
pub struct Narrowing(Graph);

impl Carrier for Narrowing {
    type Number = Edge;
    type Sum = <Graph as Carrier>::Sum;
    type Narrow<const K: usize> = Lanes<[Leaf<f64>; K]>;

    #[inline(always)]
    fn begin(&mut self) -> Self::Sum {
        self.0.begin()
    }
    #[inline(always)]
    fn add(&mut self, sum: &mut Self::Sum, weight: f64, term: &Edge) {
        self.0.add(sum, weight, term);
    }
    #[inline(always)]
    fn end(&mut self, sum: Self::Sum) -> Edge {
        self.0.end(sum)
    }

    #[inline(always)]
    fn narrow<const K: usize>(&mut self, _: &[Edge; K]) -> (Self::Narrow<K>, [Inside<Self, K>; K]) {
        (Lanes::default(), narrow_seeds())
    }

    #[inline(always)]
    fn widen<const K: usize, const L: usize>(
        &mut self,
        _: Self::Narrow<K>,
        entering: &[Edge; K],
        leaving: [Inside<Self, K>; L],
    ) -> [Edge; L] {
        widened(self, entering, &leaving)
    }
}

#[derive(Default)]
pub struct DenseRecorder(ForwardMode, Narrowing);

impl DenseRecorder {
    pub fn graph(&self) -> &Graph {
        &self.1.0
    }
}

impl Driver for DenseRecorder {
    type Mode = ForwardMode;
    type Carrier = Narrowing;

    #[inline(always)]
    fn parts(&mut self) -> (&mut ForwardMode, &mut Narrowing) {
        (&mut self.0, &mut self.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> Edge {
        self.1.0.input()
    }
    #[inline(always)]
    fn output(&mut self, _: f64, shadow: &Edge) {
        self.1.0.outputs.push(*shadow);
    }
}
