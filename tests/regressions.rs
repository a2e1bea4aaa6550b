//! Programs that the random-program tester has shrunk. Expected values are closed forms.
#![allow(clippy::needless_range_loop, clippy::blocks_in_conditions, reason = "each is kept as it was found")]

use ad_runtime::{Differentiable, differentiate};

const U32: f32 = f32::EPSILON / 2.0;

#[derive(Differentiable)]
struct Body {
    mass: f32,
    spot: [f32; 2],
    tag: usize,
}

#[derive(Differentiable)]
struct Link(Body);

#[differentiate]
impl Link {
    fn weigh(&self, x: f32) -> Result<f32, u8> {
        if x > 0.0 { Ok(self.0.mass * x) } else { Err(1) }
    }
}

#[differentiate]
impl Body {
    fn scale(&self, x: f32) -> f32 {
        self.mass * x
    }

    fn new(mass: f32) -> Self {
        Self { mass, spot: [0.0; 2], tag: 0 }
    }
}

fn link() -> Link {
    Link(Body { mass: 3.0, spot: [5.0, 7.0], tag: 1 })
}

#[test]
fn an_operand_is_read_before_a_passive_block_changes_it() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut a = 1.5;
        x * (a * {
            a = 3.0;
            a
        })
    }
    assert_eq!(f_grad(2.0), (9.0, 4.5));
}

#[test]
fn a_branch_that_only_chooses_a_pointer_keeps_the_stack_in_step() {
    #[differentiate]
    fn f(mut v: Vec<f64>) -> f64 {
        for i in 0..3 {
            let part = if i > 0 { &mut v[1..] } else { &mut v[..2] };
            part[i % 2] *= 2.0;
        }
        v[0] * v[1] + v[2]
    }
    assert_eq!(f_grad(vec![1.0, 3.0, 5.0]), (22.0, vec![12.0, 4.0, 2.0]));
}

#[test]
fn a_literal_beside_a_field_of_unseen_type_is_f32_and_can_be_exact() {
    #[differentiate(wrt(s))]
    fn f(mut s: Link) -> f32 {
        s.0.mass *= -0.5;
        s.0.mass * s.0.spot[0]
    }
    assert_eq!(f_grad(link()).1.0.mass, -2.5);
    assert_eq!(f_err(link()).absolute, 7.5 * U32);
}

#[test]
fn an_integer_of_unseen_type_may_go_to_a_plain_method() {
    struct Counter(usize);
    impl Counter {
        fn add(&mut self, amount: usize) -> usize {
            self.0 += amount;
            self.0
        }
    }
    #[differentiate(wrt(s))]
    fn f(s: &Link, counter: &mut Counter) -> f32 {
        s.0.spot[counter.add(s.0.tag) % 2]
    }
    assert_eq!(f_grad(&link(), &mut Counter(0)).1.0.spot, [0.0, 1.0]);
}

#[test]
fn passive_roundings_in_fields_and_casts_are_charged() {
    #[differentiate]
    fn in_place(x: f32, mut s: Link) -> f32 {
        s.0.spot[0] += 1.0;
        x.max(s.0.spot[0])
    }
    #[differentiate]
    fn sine(x: f32, s: &Link) -> f32 {
        x.max(s.0.spot[1].sin_cos().0)
    }
    #[differentiate]
    fn cast(x: f32) -> f32 {
        x.max(0.7_f64 as f32)
    }
    assert_eq!(in_place_err(0.0, link()).absolute, 6.0 * U32);
    assert_eq!(sine_err(0.0, &link()).absolute, 7.0_f32.sin() * U32);
    assert_eq!(cast_err(0.0).absolute, 0.7 * U32);
}

#[test]
fn a_filtered_iterator_zips_with_a_range() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().filter(|v| **v > 0.0).zip(1..3).map(|(v, k)| v * f64::from(k)).sum()
    }
    assert_eq!(f_grad(&[1.0, -1.0, 2.0, 4.0]), (5.0, vec![1.0, 0.0, 2.0, 0.0]));
}

#[test]
fn a_guard_may_return() {
    #[differentiate]
    fn f(mut x: f64, factor: Option<f64>) -> Option<f64> {
        match x > 0.0 {
            true if {
                x *= x;
                x *= factor?;
                x > 100.0
            } =>
            {
                None
            }
            _ => Some(x),
        }
    }
    assert_eq!(f_grad(3.0, Some(2.0)), Some((18.0, 12.0)));
    assert_eq!(f_grad(3.0, None), None);
}

#[test]
fn passive_roundings_survive_a_sort_and_a_filter() {
    #[differentiate]
    fn sorted(out: &mut [f32]) {
        out[0] += 4.0;
        out.sort_by(f32::total_cmp);
    }
    #[differentiate]
    fn filtered(x: f32) -> f32 {
        let mut a = [8.0_f32];
        let kept = (1..2).filter(|_| {
            a[0] -= 1.0;
            true
        });
        kept.fold(x, |best, _| best).max(a[0])
    }
    let errors: Vec<f32> = sorted_err(&mut [1.0, 2.0]).iter().map(|estimate| estimate.absolute).collect();
    assert_eq!(errors, [0.0, 5.0 * U32]);
    assert_eq!(filtered_err(0.0).absolute, 7.0 * U32);
}

#[test]
fn a_mutable_sub_slice_can_be_iterated() {
    #[differentiate]
    fn f(mut v: Vec<f64>, other: Vec<f64>) -> f64 {
        if other.len() > 5 {
            v = other;
        }
        let (_, tail) = v.split_at_mut(1);
        tail[0] += tail.iter().product::<f64>();
        v[1]
    }
    assert_eq!(f_grad(vec![1.0, 2.0, 3.0], vec![]), (8.0, (vec![0.0, 4.0, 2.0], vec![])));
}

#[test]
fn a_borrow_outlives_the_reference_that_it_came_through() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut rest = x;
        let head = &rest[..1];
        rest = &x[1..];
        head[0] * head[0] + rest[0]
    }
    assert_eq!(f_grad(&[3.0, 5.0]), (14.0, vec![6.0, 1.0]));
}

#[test]
fn a_mutable_slice_can_be_shared_twice_in_one_call() {
    #[differentiate]
    fn weighted(a: &[f64], b: &[f64], weight: f64) -> f64 {
        a[0] * b[1] * weight
    }
    #[differentiate(wrt(v))]
    fn f(v: &mut [f64]) -> f64 {
        weighted(v, v, 2.0 * v[0])
    }
    assert_eq!(f_grad(&mut [3.0, 5.0]), (90.0, vec![60.0, 18.0]));
}

#[test]
fn a_flat_result_can_overwrite_an_active_parameter() {
    #[differentiate]
    fn f(x: f32, mut y: f32) -> f32 {
        let before = y;
        y = x.round();
        y * before
    }
    assert_eq!(f_grad(2.2, 3.0), (6.0, (0.0, 2.0)));
    #[differentiate]
    fn g(x: &[f32], mut y: f32) -> f32 {
        assert!(y > 0.0);
        y = x[0].round();
        y
    }
    assert_eq!(g_grad(&[2.2], 3.0), (2.0, (vec![0.0], 0.0)));
}

#[test]
fn the_variants_of_a_passive_enum_have_their_own_field_types() {
    enum Term {
        Literal(f64),
        Power(usize, i32),
    }
    #[differentiate]
    fn f(x: &[f64], terms: &[Term]) -> f64 {
        terms
            .iter()
            .map(|term| match *term {
                Term::Literal(v) => v,
                Term::Power(at, n) => x[at].powi(n),
            })
            .product()
    }
    assert_eq!(f_grad(&[2.0], &[Term::Literal(5.0), Term::Power(0, 3)]), (40.0, vec![60.0]));
}

#[test]
fn a_passive_temporary_outlives_its_iterator() {
    fn weights() -> Vec<f64> {
        vec![1.0, 2.0]
    }
    #[differentiate(wrt(x))]
    fn f(x: f64, c: f64) -> f64 {
        let start = x * [c; 2].iter().product::<f64>() * weights().iter().sum::<f64>();
        [c, 1.0].iter().skip(1).fold(start * x, |sum, v| sum + v * x)
    }
    assert_eq!(f_grad(1.0, 2.0), (13.0, 25.0));
}

#[test]
fn a_passive_box_can_become_active() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut b = Box::new(2.0);
        *b *= x;
        *b * x
    }
    assert_eq!(f_grad(3.0), (18.0, 12.0));
}

#[test]
fn a_mutable_output_keeps_its_roundings_when_it_is_only_read() {
    #[differentiate]
    fn first(scale: f32, v: &[f32]) -> f32 {
        scale * v[0]
    }
    #[differentiate(wrt(x))]
    fn f(x: f32, c: f32, out: &mut [f32]) {
        out[0] = c * c;

        let _ = first(x, out) + first(c, out);
    }
    assert_eq!(f_err(1.0, 3.0, &mut [0.0])[0].absolute, 9.0 * U32);
}

#[test]
fn a_graph_whose_only_products_are_of_constants() {
    #[differentiate(wrt(x))]
    fn f(x: f64, out: &mut f64) {
        let mut y = x;
        y += y;
        y += y;
        *out = *out * 0.7 + y;
    }
    assert_eq!(f_jac(1.0, &mut 0.0).1[(0, 0)], 4.0);
}

#[test]
fn a_rounding_is_followed_through_the_array_of_a_nested_passive_struct() {
    #[differentiate]
    fn f(x: f32, mut link: Link) -> f32 {
        link.0.spot[0..2].copy_from_slice(&[0.25 + 3.0, 1.5]);
        let mut copy = link.0.spot.to_vec();
        link.0.spot.copy_from_slice(&[copy[0], 0.0]);
        let body = link.0;
        copy.extend_from_slice(body.spot.as_slice());
        x * copy[2]
    }
    // The sum and the product each round 6.5.
    assert_eq!(f_err(2.0, link()).absolute, 13.0 * U32);
}

#[test]
fn a_rounding_is_followed_through_a_tuple_with_a_computed_integer() {
    #[differentiate]
    fn f(x: f32, n: usize) -> f32 {
        let mut mixed = (1.5_f32, n.min(2), (0..n).filter(|i| i % 2 == 0).count());
        mixed.0 += 0.25;
        x * mixed.0
    }
    // The sum and the product each round 3.5.
    assert_eq!(f_err(2.0, 1).absolute, 7.0 * U32);
}

#[test]
fn a_float_that_is_only_copied_into_a_field() {
    #[differentiate]
    #[allow(unused_assignments)]
    fn f(mut pair: (f64, f64)) -> f64 {
        let mut a = pair.1;
        a = 4.0;
        a += pair.1.hypot({
            pair.1 = a;
            pair.1
        });
        a
    }
    assert_eq!(f_grad((0.0, 3.0)), (9.0, (0.0, 0.6)));
}

#[test]
fn a_result_of_unseen_type_is_mapped_and_chained() {
    #[differentiate(wrt(x))]
    #[allow(clippy::bind_instead_of_map)]
    fn f(x: f32, link: &Link) -> Result<f32, u8> {
        let chained = link.weigh(x).map(|a| a * x).and_then(|a| Ok(a + x)).unwrap();
        let tried = link.weigh(x).map(|a| a + x).map(|a| a * x)?;
        let Ok(bound) = link.weigh(x).map(|a| a - x) else { return Err(2) };
        link.weigh(-x).or(Ok(chained + tried + bound))
    }
    // (3x² + x) + 4x² + 2x
    assert_eq!(f_grad(2.0, &link()), Ok((34.0, 31.0)));
}

#[test]
fn successors_of_an_active_value_of_unseen_type() {
    #[differentiate(wrt(x))]
    fn f(x: f32, body: &Body) -> f32 {
        let terms = std::iter::successors(Some(x * body.scale(x)), |a| Some(a * 2.0)).take(3);
        terms.sum::<f32>()
    }
    // 3x²·(1 + 2 + 4)
    assert_eq!(f_grad(2.0, &link().0), (84.0, 84.0));
}

#[test]
fn a_sum_goes_to_a_variable_that_a_pointer_reaches() {
    #[differentiate]
    fn squares(x: &[f64]) -> f64 {
        x.iter().map(|a| a * a).sum()
    }
    #[differentiate]
    fn f(x: &[f64], overwrites: bool) -> f64 {
        let (mut of_call, mut other) = (squares(x), 0.0);
        let mut of_loop = x.iter().sum::<f64>() * 2.0;
        *(if overwrites { &mut of_call } else { &mut other }) = 1.0;
        let chosen = if overwrites { &mut of_loop } else { &mut other };
        *chosen *= 3.0;
        of_call + of_loop
    }
    assert_eq!(f_grad(&[1.0, 2.0], true), (19.0, vec![6.0, 6.0]));
    assert_eq!(f_grad(&[1.0, 2.0], false), (11.0, vec![4.0, 6.0]));
}

#[test]
fn a_field_of_a_constructed_struct_is_not_that_struct() {
    #[differentiate]
    fn f(x: f32) -> f32 {
        let Body { mut mass, .. } = Body::new(x);
        let steps = mass.abs() as usize;
        mass *= steps as f32;
        mass
    }
    assert_eq!(f_grad(-2.5), (-5.0, 2.0));
}
