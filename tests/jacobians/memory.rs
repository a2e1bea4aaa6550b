//! What `f_jac` and `jvp` allocate.

use crate::companion::{Spring, bottleneck_jac, running_squares_jac};
use crate::harness::{assert_close, by_rows, check_all, spread};
use crate::{arm, transistor};
use ad_numerics::jvp;
use ad_numerics::nalgebra::{DMatrix, Matrix3, Matrix3x6, Vector3, dmatrix};
use ad_runtime::differentiate;
use allocation_counter::measure;
use std::hint::black_box;

#[test]
fn fixed_sizes_allocate_nothing() {
    let (point, spring) = (transistor::operating_point(), Spring { stiffness: 2.0, turns: 7, ends: [1.0, 4.0] });
    let allocated = measure(|| {
        black_box(transistor::double::currents_jac(point));
        black_box(Matrix3x6::from(arm::tool_position_jac([0.5; 6], &arm::LINKS).1));
        black_box(spring.state_jac((0.5, 0.25)));
        black_box(bottleneck_jac(&[0.5; 20], 100_000));
        black_box(running_squares_jac::<128, 4>(&[0.5; 128]));
    });
    assert_eq!(allocated.count_total, 0);
}

/// In a new thread, which has no memory left from earlier calls, and only the default 2 MB of stack.
fn allocations_in_first_call(call: impl FnOnce() + Send) -> u64 {
    std::thread::scope(|scope| scope.spawn(|| measure(call).count_total).join().unwrap())
}

#[differentiate]
fn smoothed<const N: usize>(mut u: [f64; N], steps: usize) -> [f64; N] {
    for _ in 0..steps {
        for i in 1..N {
            u[i] = 0.5 * (u[i - 1] + u[i]).sin();
        }
    }
    u
}

#[test]
fn many_fixed_inputs_allocate_nothing() {
    let calls: [fn(); 4] = [
        || assert_eq!(running_squares_jac::<129, 3>(&[0.5; 129]).1[(2, 128)], 1.0),
        || assert_eq!(running_squares_jac::<10_000, 1>(&[0.5; 10_000]).1[(0, 9999)], 1.0),
        || assert_eq!(running_squares_jac::<2000, 5>(&[0.5; 2000]).1[(4, 0)], 1.0),
        || assert_eq!(smoothed_jac([0.0; 200], 30).1[(1, 1)], 0.5_f64.powi(30)),
    ];
    assert_eq!(calls.map(allocations_in_first_call), [0; 4]);
}

/// There is room for eight nodes, and each step makes one.
#[test]
fn a_graph_that_outgrows_the_stack_moves_to_the_heap() {
    #[differentiate(stack = 40)]
    fn f(x: &[f32; 130], steps: usize, calls: &mut u32) -> [f32; 5] {
        *calls += 1;
        let (first, mut product) = (x[0] * x[1] * x[2], x[3]);
        for i in 0..steps {
            product *= x[4 + i];
        }
        [first, product, x[129], 7.0, first + product]
    }
    for steps in 0..12 {
        let (mut calls, product) = (0, 2.0_f32.powi(steps as i32));
        let row = |at: usize| [4.0 * f32::from(at < 3), product * f32::from((3..4 + steps).contains(&at))];
        let expected = |at| [row(at)[0], row(at)[1], f32::from(at == 129), 0.0, row(at)[0] + row(at)[1]];
        let allocations = allocations_in_first_call(|| {
            let (_, j) = f_jac(&[2.0; 130], steps, &mut calls);
            (0..130).for_each(|at| assert_eq!([0, 1, 2, 3, 4].map(|row| j[(row, at)]), expected(at)));
        });
        assert_eq!(calls, 1);
        assert!(if steps < 4 { allocations == 0 } else { steps < 8 || allocations > 0 }, "{steps} steps");
    }
}

#[test]
fn many_fixed_inputs_agree_with_the_backward_sweep() {
    let x: [f64; 130] = spread(130).try_into().unwrap();
    assert_close("f_jac", &smoothed_jac(x, 2).1.into(), &by_rows(&smoothed_at(x, 2)));
}

#[test]
fn a_narrow_loop_takes_no_memory_when_the_sizes_are_not_fixed() {
    #[differentiate]
    fn f(x: &[f64], steps: usize) -> Vec<f64> {
        let (mut a, mut b) = (x[0] * x[1], x[2]);
        for _ in 0..steps {
            (a, b) = (a + b, b + 0.0 * a);
        }
        vec![a, b]
    }
    let x = [2.0, 3.0, 5.0];
    check_all!(f, f_jac, f_at, (&x, 1000), dmatrix![3.0, 2.0, 1000.0; 0.0, 0.0, 1.0]);
    let bytes = |steps| measure(|| drop(f_jac(&x, steps))).bytes_total;
    assert_eq!(bytes(1), bytes(100_000));
}

#[test]
fn a_forward_sweep_stores_nothing() {
    #[differentiate]
    fn f(x: &[f64], steps: usize) -> f64 {
        (0..steps).fold(x[0], |state, _| (state * x[1]).sin())
    }
    let bytes = |steps| measure(|| drop(jvp(&f_at(&[0.5, 1.5], steps), &[1.0, 1.0]))).bytes_total;
    // The first call leaves the thread a buffer for the inputs' tangents.
    bytes(1);
    assert_eq!(bytes(1), bytes(100_000));
}

#[test]
fn a_sort_allocates_nothing() {
    #[differentiate]
    fn f(mut x: [f64; 6]) -> [f64; 6] {
        x.sort_unstable_by(f64::total_cmp);
        x[2..].sort_by(|a, b| b.total_cmp(a));
        x
    }
    let x = [3.0, 1.0, 2.0, 6.0, 5.0, 4.0];
    let expected = DMatrix::from_fn(6, 6, |row, at| f64::from(at == [1, 2, 3, 4, 5, 0][row]));
    check_all!(f, f_jac, f_at, (x), expected);
    assert_eq!(allocations_in_first_call(|| assert_eq!(f_jac(x).1[(0, 1)], 1.0)), 0);
}

#[test]
fn matrices_and_parts_of_arrays_allocate_nothing() {
    #[differentiate(wrt(m, x))]
    fn f(m: &Matrix3<f64>, x: [f64; 4]) -> Vector3<f64> {
        let mut y = [0.0; 3];
        y[..2].copy_from_slice(&x[2..]);
        y.rotate_left(1);
        let scale: f64 = x.windows(2).map(|pair| pair[0] * pair[1]).sum();
        m.try_inverse().unwrap() * Vector3::new(y[0], y[2], scale)
    }
    let m = Matrix3::identity();
    assert_eq!(allocations_in_first_call(|| assert_eq!(f_jac(&m, [1.0; 4]).1[(2, 10)], 2.0)), 0);
}

#[differentiate]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[differentiate]
fn of_halves<const N: usize>(x: [f64; N]) -> [f64; 3] {
    let (low, high) = x.split_at(N / 2);
    let chosen = if x[0] > 0.0 { high } else { low };
    [dot(low, high), dot(low, &[3.0; N][..N / 2]), chosen[0] * chosen[N / 2 - 1]]
}

#[test]
fn short_slices_allocate_nothing() {
    assert_eq!(allocations_in_first_call(|| assert_eq!(of_halves_jac([2.0; 32]).1[(1, 15)], 3.0)), 0);
}

/// On each side of the lengths at which a slice's shadows and adjoints move to the heap.
#[test]
fn longer_slices_stay_right() {
    fn check<const N: usize>() {
        let (x, half): ([f64; N], _) = (std::array::from_fn(|at| 1.0 + at as f64), N / 2);
        let expected = DMatrix::from_fn(3, N, |row, at| match row {
            0 => x[(at + half) % N],
            1 => 3.0 * f64::from(at < half),
            _ => x[N - 1] * f64::from(at == half) + x[half] * f64::from(at == N - 1),
        });
        assert_close("f_jac", &of_halves_jac(x).1.into(), &expected);
        assert_close("vjp", &by_rows(&of_halves_at(x)), &expected);
    }
    check::<34>();
    check::<128>();
    check::<130>();
}
