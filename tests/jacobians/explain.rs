//! `f_explain`, and the operation counts that it shows.

use crate::yoshida;
use ad_runtime::differentiate;

/// The additions and multiplications of `mode` in the first stretch.
fn counts(graph: &str, mode: &str) -> [usize; 2] {
    let (_, rest) = graph.split_once(&format!("{mode}: ")).expect(graph);
    let words: Vec<&str> = rest.split(' ').collect();
    [words[0], words[2]].map(|count| count.parse().expect(graph))
}

#[test]
fn yoshidas_example_costs_no_more_than_in_the_paper() {
    let graph = yoshida::f_explain().graph;
    assert_eq!(counts(graph, "forward"), [6, 12]);
    let [additions, multiplications] = counts(graph, "transformed");
    assert!(additions <= 5 && multiplications <= 8, "{graph}");
}

#[test]
fn a_narrow_place_beats_both_modes() {
    #[differentiate(explain)]
    fn f(x: f64, y: f64) -> [f64; 2] {
        let middle = (x * y).sin().exp().cos();
        [middle.ln(), middle.sqrt()]
    }
    // Each mode multiplies along the chain of three twice. Once will do: 2 for it, 2 to one side, and 4 for the entries.
    let found = ["forward", "reverse", "transformed"].map(|mode| counts(f_explain().graph, mode));
    assert_eq!(found, [[0, 10], [0, 10], [0, 8]]);
}

#[test]
fn the_manual_shows_the_real_straight_line_form() {
    assert!(include_str!("../../docs/explain.md").contains(yoshida::f_explain().straight_line));
}

#[test]
fn the_adjoint_has_both_sweeps_and_nothing_of_other_modes() {
    #[differentiate]
    fn callee(x: f64) -> f64 {
        x.exp()
    }
    #[differentiate(explain)]
    fn f(x: &[f64]) -> f64 {
        let mut state = x[0];
        while state < 9.0 {
            state = callee(state).tanh() + state;
        }
        state * x[1]
    }
    let explanation = f_explain();
    for wanted in ["    let mut state", ".tanh()", "rules::Tanh", "pull_back("] {
        assert!(explanation.adjoint.contains(wanted), "no {wanted} in\n{explanation}");
    }
    for unwanted in ["__C", "ROUNDING", "FORWARD", "shade", "rounded"] {
        assert!(!explanation.adjoint.contains(unwanted), "{unwanted} in\n{explanation}");
    }
    assert!(explanation.straight_line.contains("call(state)"), "{explanation}");
    assert_eq!(explanation.graph.matches("subgraph").count(), 2, "{explanation}");
}

#[test]
fn methods_generic_functions_and_own_rules() {
    struct Gain(f64);
    #[differentiate(explain)]
    impl Gain {
        fn apply<const N: usize>(&self, x: [f64; N]) -> f64 {
            self.0 * x[0].cos()
        }
    }
    #[differentiate(explain, derivative = f64::exp)]
    fn ruled(x: f64) -> f64 {
        x.exp()
    }
    assert_eq!(Gain(2.0).apply_grad([0.0]), (2.0, [0.0]));
    assert!(Gain::apply_explain().straight_line.contains("cos(x[0])"));
    assert!(ruled_explain().adjoint.contains("own rule"));
}
