//! Vectors, points and matrices of a fixed size.

use crate::harness::noise;
use ad_runtime::{Differentiable, differentiate};
use nalgebra::{Matrix3, Point3, Unit, Vector3};

fn vector(seed: usize) -> Vector3<f64> {
    Vector3::from_fn(|row, _| noise(seed + row))
}

fn matrix(seed: usize) -> Matrix3<f64> {
    Matrix3::from_fn(|row, column| noise(seed + 3 * column + row))
}

#[test]
fn methods_of_vectors() {
    #[differentiate(wrt(a, b, s))]
    fn f(a: Vector3<f64>, b: &Vector3<f64>, s: f64) -> Vec<f64> {
        let c = a.cross(b).normalize();
        let d = (a.component_mul(b) - b.component_div(&a).scale(s)).add_scalar(s).unscale(s);
        let axis = Unit::new_normalize(a);
        vec![a.dot(b), a.dot(&a), c.x, c[1], c[(2, 0)], d.norm(), d.norm_squared(), d.sum(), d.mean(), axis.dot(b)]
    }
    check!(vector(0), &vector(3), 0.7);
}

#[test]
fn methods_that_are_made_of_others() {
    #[differentiate(wrt(a, b, t))]
    fn f(a: Vector3<f64>, b: &Vector3<f64>, t: f64) -> Vec<f64> {
        let (mut c, mut m) = (a.lerp(b, t), a.cross_matrix());
        let length = c.normalize_mut();
        c.axpy(length, b, t - 1.0);
        m.fill_diagonal(c.amax());
        m.scale_mut(c.min());
        let lengths: f64 = m.column_iter().map(|column| column.norm()).sum();
        let between = Point3::from(a).lerp(&Point3::from(c), t);
        let others =
            [a.angle(b), a.xy().perp(&b.xy()), a.metric_distance(&c), m.row_sum().max(), m.column_sum().product()];
        others.into_iter().chain([lengths, between.y, c.try_normalize(1e-9).unwrap().x]).collect()
    }
    // At 1, nalgebra leaves a term out whose slope is not zero.
    for t in [0.3, 1.0] {
        check!(vector(0), &vector(3), t);
    }
}

#[test]
fn operators() {
    #[differentiate(wrt(m, a, s))]
    fn f(m: &Matrix3<f64>, a: Vector3<f64>, s: f64, fixed: &Vector3<f64>) -> Vec<f64> {
        let mut v = -a + s * fixed - 2.0 * a / s;
        v += m * v;
        v -= fixed;
        v *= s;
        v /= v.y;
        v.x *= v[2];
        let mut p = m * m.transpose() + a * v.transpose();
        p *= m;
        p[(0, 1)] += p.m23;
        vec![v.x, v.z, p.trace(), p.m12, (a.transpose() * p * a)[0], (m.tr_mul(&p)).m31, p.column(1).dot(&a)]
    }
    check!(&matrix(0), vector(9), 0.7, &vector(12));
}

#[test]
fn points() {
    #[differentiate(wrt(p, q, m))]
    fn f(p: Point3<f64>, q: &Point3<f64>, m: Matrix3<f64>) -> Vec<f64> {
        let mut r = m * p + (q - p) * p.x;
        r += q.coords;
        let s = Point3::from(r.coords * q.z);
        vec![r.x, r[1], s.coords.norm(), (Point3::new(p.y, 1.0, q.x) - s).norm(), r.to_homogeneous().norm()]
    }
    check!(vector(0).into(), &vector(3).into(), matrix(6));
}

#[derive(Clone, Differentiable)]
struct Body {
    position: Vector3<f64>,
    velocity: Vector3<f64>,
    mass: f64,
}

#[differentiate]
fn pull(towards: &Vector3<f64>, mass: f64) -> Vector3<f64> {
    towards * (mass / (towards.norm() * towards.norm_squared()))
}

#[differentiate]
fn drift(body: &mut Body, step: f64) {
    body.position += body.velocity * step;
}

#[test]
fn in_structs_loops_and_calls() {
    #[differentiate(wrt(start))]
    fn f(start: &[Body]) -> Vec<f64> {
        let mut bodies = start.to_vec();
        for _ in 0..2 {
            let mut forces = vec![Vector3::zeros(); bodies.len()];
            for i in 0..bodies.len() {
                for j in (0..bodies.len()).filter(|&j| j != i) {
                    forces[i] += pull(&(bodies[j].position - bodies[i].position), bodies[j].mass);
                }
            }
            for (body, force) in bodies.iter_mut().zip(&forces) {
                body.velocity += 0.1 * force;
                drift(body, 0.1);
            }
        }
        let momentum: Vector3<f64> = bodies.iter().map(|body| body.velocity * body.mass).sum();
        vec![momentum.norm(), bodies[0].position.x, bodies[1].velocity.dot(&bodies[2].position)]
    }
    let bodies = [0, 7, 14].map(|seed| Body { position: vector(seed), velocity: vector(seed + 3), mass: 1.5 });
    check!(&bodies);
}

/// A type of the user's keeps its methods under one of nalgebra's names.
mod namesake {
    use ad_runtime::{Differentiable, differentiate};

    #[derive(Clone, Copy, Differentiable)]
    struct Vector2<T>(T, T);

    #[derive(Clone, Copy, Differentiable)]
    struct Arrow {
        tip: Vector2<f64>,
    }

    #[differentiate]
    impl Vector2<f64> {
        fn amax(&self) -> f64 {
            self.0 * self.1
        }
    }

    #[differentiate(wrt(arrow))]
    fn f(arrow: Arrow) -> f64 {
        arrow.tip.amax()
    }

    #[test]
    fn in_a_field() {
        let tip = f_grad(Arrow { tip: Vector2(2.0, 3.0) }).1.tip;
        assert_eq!((tip.0, tip.1), (3.0, 2.0));
    }
}
