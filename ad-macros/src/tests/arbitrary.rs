//! Random Rust with no regard for types or scopes: only its syntax is right.
//!
//! In a template, `$e`, `$s`, `$p` and `$t` stand for an expression, a statement, a pattern and a type;
//! `$v` for a variable; `$c` for a closure; `$m`, `$h` and `$o` for a method, one that takes a closure,
//! and an operator.

use ad_fuzz::Random;

#[rustfmt::skip]
const EXPRESSIONS: &[&str] = &[
    "($e $o $e)", "($e * $e)", "($v + $e)", "(-$e)", "(!$e)", "(*$e)", "(&$e)", "(&mut $e)", "(&raw const $v)",
    "($e as $t)", "($e = $e)", "($v = $e)", "($v[$e] += $e)", "(($v, _, ..) = $e)", "([$v, $e] = $e)",
    "$e.$m()", "$v.$m()", "$e.$m($e)", "$v.$m($e)", "$v.$m($e, $e)", "$e.$m::<$t>()", "$e.$h($c)", "$e.$h($e, $c)",
    "$v.iter().$m($e).$h($c).$m()", "$v.iter_mut().$m().$h($c)", "$v.iter().$h($c).$h($e)", "(0..$e).$h($c).$m()",
    "$e.0", "$e.7", "$e.mass", "$e[$e]", "$v[$e..]", "$v[..=$e]", "($e..$e)", "(..)", "$e?", "$e.await",
    "($e, $e)", "($e,)", "[$e, $e]", "[$e; $e]", "Body { mass: $e, ..$e }", "Body { mass: $e, absent: $e }",
    "f($e)", "f($e, $e, $e)", "other::g::<$t>($e)", "$v($e)", "($e)($e)", "($c)($e)", "Some($e)", "Ok($e)", "Err($e)",
    "Some()", "Box::new($e)", "constant($e)", "f64::$m($e)", "f64::$m()", "<$t>::$m($e, $e)", "Vec::from($e)",
    "std::mem::swap($e, $e)", "std::mem::replace($e)", "std::mem::take(&mut $e)", "std::array::from_fn($c)", "drop($e)",
    "vec![$e, $e]", "vec![$e; $e]", "vec![; $e]", "assert!($e)", "assert_eq!($e)", "println!(\"{x} {}\", $e)",
    "matches!($e, $p)", "dbg!($e)", "todo!()", "unknown!($e => $p)", "($c)",
    "({ $s $s $e })", "({ $s })", "(unsafe { $e })", "(const { $e })", "(async move { $e })", "('a: { $s $e })",
    "(if ($e) { $e } else { $e })", "(if let $p = ($e) && ($e) { $s $e } else if ($e) { $e } else { $s })",
    "(match ($e) { $p => $e, $p if $e => { $s } _ => $e })", "(match ($e) {})", "(loop { $s break $e })",
    "(return $e)", "(return)", "(break)", "(break 'a $e)", "(continue)", "(continue 'b)",
];

#[rustfmt::skip]
const LEAVES: &[&str] = &[
    "2.0", "1.5_f32", "1e999", "(0)", "3_usize", "340282366920938463463374607431768211456_u8", "true", "\"text\"", "'c'",
    "()", "[]", "None", "self", "f64::MAX", "Vec::new()", "vec![]", "f", "r#type", "<[f64]>::len",
];

#[rustfmt::skip]
const STATEMENTS: &[&str] = &[
    "let $p = $e;", "let mut $v = $e;", "let $v = $c;", "let $p: $t = $e;", "let $p;", "let $p = ($e) else { $s };",
    "$e;", "$v = $e;", "$v *= $e;", "$v.$m($e);", "if ($e) { $s }", "for $p in ($e) { $s $s }", "'a: for $v in 0..3 { $s }",
    "'b: while ($e) { $s }", "while let $p = ($e) { $s }", "loop { $s }", "#[cfg(test)] let $v = $e;",
    "#[cfg(any())] $e;", "#[cfg] $e;", "#[allow(unused)] { $s }", "fn f($p: $t) -> $t { $e }", "fn g(x: f64) -> f64 { $e }",
    "const x: $t = $e;", "static S: $t = $e;", "use other::*;", "use other::{g as f, self};", "struct Body(f64);",
    "type f64 = $t;", "impl Body { fn sin(self) -> $t { $e } }", "macro_rules! vec { () => { $e } }", ";",
];

#[rustfmt::skip]
const PATTERNS: &[&str] = &[
    "$v", "$v", "mut $v", "ref $v", "ref mut $v", "_", "&($p)", "&mut ($p)", "($p, $p)", "($p, .., $p)", "(.., ..)", "()",
    "[$p, $p]", "[$p, $v @ ..]", "[]", "Some($p)", "Some()", "Ok($p)", "Err($p)", "None", "Body { mass: $p, .. }",
    "Body($p, $p)", "($p | $p)", "$v @ ($p)", "1.0", "(0.0..=1.0)", "unknown!()",
];

#[rustfmt::skip]
const TYPES: &[&str] = &[
    "f64", "f64", "f64", "f32", "usize", "&[f64]", "&mut [f64]", "Vec<$t>", "Vec", "Vec<>", "[$t; 2]", "[$t; N]", "&$t",
    "&'a mut $t", "($t, $t)", "()", "Option<$t>", "Result<$t, $t>", "Result<$t>", "Box<$t>", "Body", "T", "_", "!",
    "*const $t", "fn($t) -> $t", "(impl Fn(f64) -> f64)", "&(dyn Send)", "<$t as Tr>::Out", "Vector3<$t>", "unknown!()",
];

const CLOSURES: &[&str] = &["|$p| $e", "|$v| $e", "|$p, $p| $e", "move |$v: $t| -> $t { $s $e }", "|| $e", "f64::$m"];

const SIGNATURES: &[&str] = &[
    "fn f(x: f64, y: f64, v: &[f64]) -> f64",
    "fn f(mut x: f64, y: $t, mut v: Vec<f64>) -> $t",
    "pub fn f<'a, T, const N: usize>(x: $t, $p: $t, v: &mut [f64])",
    "const unsafe fn f(x: f64, $p: $t) -> Option<$t> where $t: Copy",
];

const METHODS: &str = "sin powi powf max mul_add clamp sin_cos to_bits abs len clone to_vec push pop insert remove swap \
    fill extend resize drain split_at split_at_mut get get_mut first last_mut iter iter_mut into_iter windows chunks zip \
    enumerate rev skip take step_by chain cycle copied flatten sum product collect count next nth unwrap unwrap_or ok \
    ok_or as_ref as_mut into copy_from_slice dot norm unknown";

const HIGHER_ORDER: &str = "map filter filter_map flat_map scan take_while fold reduce for_each min_by any find position \
    sort_by retain and_then map_or unwrap_or_else then unknown";

const OPERATORS: &str = "+ - * / % && || == < & << += /= ^=";

pub struct Writer {
    pub random: Random,
    pub variables: Vec<String>,
}

impl Writer {
    pub fn new(seed: u64) -> Self {
        Self { random: Random::new(seed), variables: ["x", "y", "v"].map(String::from).into() }
    }

    pub fn function(&mut self) -> String {
        let signature = self.random.pick(SIGNATURES);
        let (statements, depth) = ("$s ".repeat(self.random.below(3)), self.random.between(1, 3));
        self.fill(&format!("{signature} {{ {statements}$e }}"), depth)
    }

    /// Holes inside holes are filled `depth` deep, and then with the simplest thing.
    pub fn fill(&mut self, template: &str, depth: usize) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (hole, rest) = part.split_at(1);
            text += &(self.hole(hole, depth) + rest);
        }
        text
    }

    fn hole(&mut self, hole: &str, depth: usize) -> String {
        let mut word = |words: &str| self.random.pick(&Vec::from_iter(words.split_whitespace())).to_owned();
        let templates: &[&str] = match hole {
            "m" => return word(METHODS),
            "h" => return word(HIGHER_ORDER),
            "o" => return word(OPERATORS),
            "v" => return self.random.pick(&self.variables),
            "c" => CLOSURES,
            "e" if depth == 0 && self.random.percent(20) => LEAVES,
            "e" | "p" if depth == 0 => &["$v"],
            "s" if depth == 0 => &["$v = $e;"],
            "t" if depth == 0 => &["f64"],
            "e" => EXPRESSIONS,
            "s" => STATEMENTS,
            "p" => PATTERNS,
            "t" => TYPES,
            _ => panic!("no hole is called {hole}"),
        };
        let template = self.random.pick(templates);
        self.fill(template, depth.saturating_sub(1))
    }
}
