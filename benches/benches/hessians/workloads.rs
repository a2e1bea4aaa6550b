//! Each function as a user writes it, and again for `num-dual`'s numbers, operation for operation.

use ad_runtime::differentiate;

#[differentiate]
pub fn rosenbrock(x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 0..x.len() - 1 {
        sum += (x[i + 1] - x[i] * x[i]).powi(2) * 100.0 + (x[i] - 1.0).powi(2);
    }
    sum
}

#[differentiate]
pub fn log_sum_exp(x: &[f64]) -> f64 {
    x.iter().map(|x| x.exp()).sum::<f64>().ln()
}

/// The energy of a chain of pendulums, in which each pair is coupled.
#[differentiate]
pub fn pendulums(x: &[f64]) -> f64 {
    let mut energy = 0.0;
    for i in 0..x.len() {
        energy -= x[i].cos();
        for j in 0..i {
            energy += ((x[i] - x[j]).powi(2) + 1.0).sqrt().recip();
        }
    }
    energy
}

/// The squared error of a fit of a decaying wave, whose parameters are reused in turn when there are few.
#[differentiate]
pub fn fit(p: &[f64]) -> f64 {
    let (n, mut error) = (p.len(), 0.0);
    for sample in 0..20 {
        let t = 0.1 * sample as f64;
        let wave = p[0] * (p[1] * -t).exp() * (p[2 % n] * t + p[3 % n]).cos() + p[4 % n] * t + p[5 % n];
        error += (wave - t * t).powi(2);
    }
    error
}

/// The same functions with a size that is known when they are compiled, as `num-dual`'s is.
pub mod fixed {
    use super::*;

    macro_rules! fixed {
        ($($name:ident)*) => {$(
            #[differentiate]
            pub fn $name<const N: usize>(x: [f64; N]) -> f64 {
                super::$name(&x)
            }
        )*};
    }
    fixed!(rosenbrock log_sum_exp fit);
}

pub mod dual {
    use num_dual::DualNum;

    pub trait Number: DualNum<Primitive = f64> {}
    impl<T: DualNum<Primitive = f64>> Number for T {}

    #[inline]
    pub fn rosenbrock<T: Number>(x: &[T]) -> T {
        let mut sum = T::zero();
        for i in 0..x.len() - 1 {
            sum += (x[i + 1].clone() - x[i].clone() * &x[i]).powi(2) * 100.0 + (x[i].clone() - 1.0).powi(2);
        }
        sum
    }

    #[inline]
    pub fn log_sum_exp<T: Number>(x: &[T]) -> T {
        x.iter().map(|x| x.exp()).sum::<T>().ln()
    }

    #[inline]
    pub fn pendulums<T: Number>(x: &[T]) -> T {
        let mut energy = T::zero();
        for i in 0..x.len() {
            energy -= x[i].cos();
            for j in 0..i {
                energy += ((x[i].clone() - &x[j]).powi(2) + 1.0).sqrt().recip();
            }
        }
        energy
    }

    #[inline]
    pub fn fit<T: Number>(p: &[T]) -> T {
        let (n, mut error) = (p.len(), T::zero());
        for sample in 0..20 {
            let t = 0.1 * sample as f64;
            let decay = p[0].clone() * (p[1].clone() * -t).exp();
            let wave = decay * (p[2 % n].clone() * t + &p[3 % n]).cos() + p[4 % n].clone() * t + &p[5 % n];
            error += (wave - t * t).powi(2);
        }
        error
    }
}
