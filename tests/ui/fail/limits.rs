//! A function beyond a limit of the compiler gets a message, not a hang or a stack overflow.
#![allow(double_negations)]

use ad_runtime::differentiate;

#[differentiate]
fn closures_that_multiply(x: f64) -> f64 {
    let a = |v: f64| v * x;
    let b = |v: f64| a(a(a(a(a(a(a(a(v))))))));
    let c = |v: f64| b(b(b(b(b(b(b(b(v))))))));
    let d = |v: f64| c(c(c(c(c(c(c(c(v))))))));
    let e = |v: f64| d(d(d(d(d(d(d(d(v))))))));
    e(e(e(x)))
}

macro_rules! nested {
    ([] $x:ident $body:tt) => {
        #[differentiate]
        fn deeply_nested($x: f64) -> f64 {
            $body
        }
    };
    ([$_:tt $($left:tt)*] $x:ident $body:tt) => {
        nested!([$($left)*] $x (- - - - - - - - - - - - - - - - - - - - - - - - - $body));
    };
}
nested!([. . . . . . . . . . . . . . . . .] x x);

macro_rules! calling {
    ($($callee:ident)*) => {
        $(fn $callee(x: f64) -> f64 { x })*

        #[differentiate]
        fn many_callees(x: f64) -> f64 {
            0.0 $(+ $callee(x))*
        }
    };
}
calling! {
    a0 a1 a2 a3 a4 a5 a6 a7 a8 a9 b0 b1 b2 b3 b4 b5 b6 b7 b8 b9 c0 c1 c2 c3 c4 c5 c6 c7 c8 c9
    d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 e0 e1 e2 e3 e4 e5 e6 e7 e8 e9 f0 f1 f2 f3 f4 f5 f6 f7 f8 f9
    g0 g1 g2 g3 g4 g5 g6 g7 g8 g9 h0 h1 h2 h3 h4 h5 h6 h7 h8 h9 i0 i1 i2 i3 i4 i5 i6 i7 i8 i9
    j0 j1 j2 j3 j4 j5 j6 j7 j8 j9 k0
}

fn main() {}
