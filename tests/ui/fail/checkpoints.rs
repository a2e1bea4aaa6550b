use ad_runtime::differentiate;

#[differentiate]
fn inside_a_stored_loop(x: f64) -> f64 {
    let mut y = x;
    for _ in 0..10 {
        #[differentiate(checkpoint)]
        for _ in 0..10 {
            y = y.sin();
        }
    }
    y
}

#[differentiate]
fn over_what_it_changes(x: &[f64]) -> f64 {
    let (mut v, mut y) = (x.to_vec(), 1.0);
    #[differentiate(checkpoint)]
    for v in v.iter_mut() {
        y *= v.sin() + y;
        *v = y;
    }
    v[0]
}

struct Counter(u32);

#[differentiate]
fn with_a_state_that_cannot_be_copied(x: f64) -> f64 {
    let (mut y, mut counter) = (x, Counter(0));
    #[differentiate(checkpoint)]
    for _ in 0..10 {
        counter.0 += 1;
        y = (y * f64::from(counter.0)).sin();
    }
    y
}

#[differentiate(checkpoint)]
fn on_the_function(x: f64) -> f64 {
    x
}

fn main() {}
