//! The modes that go through `Function`. This is a module of each batch, and not of the tester, which must
//! not link to the code under test.

pub use crate::analysis::analysis;
use ad_fuzz::harness::{Answer, weights};
use ad_numerics::{ErrorBound, Function, Interval, RangeSearch, SparseJacobian};
use ad_runtime::__private::{Real, real_of, to_f64};
use std::panic::{AssertUnwindSafe, catch_unwind};

fn wide<T: Real>(floats: Vec<T>) -> Vec<f64> {
    floats.into_iter().map(to_f64).collect()
}

fn seed<T: Real>(len: usize) -> Vec<T> {
    weights(len).into_iter().map(real_of).collect()
}

pub fn jvp(f: impl Function) -> Answer {
    Answer { values: wide(f.value()), filled: None, numbers: wide(ad_numerics::jvp(&f, &seed(f.inputs()))) }
}

pub fn vjp(f: impl Function) -> Answer {
    Answer { values: wide(f.value()), filled: None, numbers: wide(ad_numerics::vjp(&f, &seed(f.outputs()))) }
}

/// A float result is within the error bound of the real one, which is in the range. At one point, that tests the
/// bound. Over a narrow box it tests the slopes, and over a wide one the paths.
pub fn range(mut f: impl Function) -> Answer {
    const BOXES: usize = 5;
    let (values, centre, mut numbers) = (wide(f.value()), wide(f.point()), Vec::new());
    for radius in [0.0, 1e-3, 0.4] {
        // Ends that are `f32`s keep a sample in the box, whichever type it is rounded to.
        let end = |x: f64| f64::from(x as f32);
        let side = |&x: &f64| if radius > 0.0 { Interval::new(end(x - radius), end(x + radius)) } else { x.into() };
        let region: Vec<Interval> = centre.iter().map(side).collect();
        let Ok(ranges) = RangeSearch::new().max_boxes(BOXES).solve(&f, &region) else { continue };
        let Ok(bounds) = ErrorBound::new().max_boxes(BOXES).solve(&f, &region) else { continue };
        for sample in 0..if radius > 0.0 { 16_u32 } else { 1 } {
            // Half of them are corners, where a monotonic function has its extremes.
            let coordinate = |(input, side): (u32, &Interval)| {
                let share = (f64::from((sample + 1) * (input * input + 3)) * 0.618_033_988_749_895).fract();
                let share = if sample % 2 == 0 { share.round() } else { share };
                real_of((side.lo() + share * side.width()).min(side.hi()))
            };
            let point: Vec<_> = (0..).zip(&region).map(coordinate).collect();
            f.move_to(&point);
            // An assertion is no part of the function.
            let taken = catch_unwind(AssertUnwindSafe(|| wide(f.value()))).unwrap_or_default();
            for ((range, bound), value) in ranges.iter().zip(&bounds).zip(taken) {
                numbers.extend([range.lo() - bound, value, range.hi() + bound]);
            }
        }
    }
    Answer { values, filled: None, numbers }
}

/// Prepared at another point, where the program may well take another path, or panic.
pub fn sparse_jacobian(mut f: impl Function) -> Answer {
    let point = f.point();
    f.move_to(&point.iter().rev().copied().collect::<Vec<_>>());
    let elsewhere = catch_unwind(AssertUnwindSafe(|| SparseJacobian::new(&f)));
    f.move_to(&point);
    let mut prepared = elsewhere.unwrap_or_else(|_| SparseJacobian::new(&f));
    let matrix = prepared.update(&f);
    let mut numbers = vec![0.0; matrix.nrows() * matrix.ncols()];
    for (row, column, entry) in matrix.triplet_iter() {
        numbers[row * matrix.ncols() + column] = to_f64(*entry);
    }
    Answer { values: wide(prepared.value()), filled: None, numbers }
}

pub fn hessian(f: impl Function) -> Answer {
    Answer { values: wide(f.value()), filled: None, numbers: wide(ad_numerics::hessian(&f).as_slice().to_vec()) }
}

pub fn hessian_products(f: impl Function) -> Answer {
    let (n, mut numbers) = (f.inputs(), wide(ad_numerics::hvp(&f, &seed(f.inputs()))));
    numbers.resize(n + n * n, 0.0);
    for (row, column, entry) in ad_numerics::sparse_hessian(&f).triplet_iter() {
        numbers[n + row * n + column] = to_f64(*entry);
    }
    Answer { values: wide(f.value()), filled: None, numbers }
}

/// Among enough copies of a far point and of a near one to go on lanes, unless the program fails at those.
pub fn batch(f: impl Function) -> Answer {
    const COPIES: usize = 256;
    // A batch does not run the program's assertions at each point.
    f.value();
    let (n, point) = (f.inputs(), f.point());
    let others = point.iter().rev().copied().chain(point.iter().map(|&x| real_of(to_f64(x) * 1.03125)));
    let among_others = Vec::from_iter(others.chain(point.clone())).repeat(COPIES);
    let (values, gradients) = catch_unwind(AssertUnwindSafe(|| ad_numerics::batch_grad(&f, &among_others)))
        .unwrap_or_else(|_| ad_numerics::batch_grad(&f, &point.repeat(COPIES)));
    Answer { values: vec![to_f64(values[2])], filled: None, numbers: wide(gradients[2 * n..][..n].to_vec()) }
}
