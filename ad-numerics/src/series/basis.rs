//! Which coefficients a series has, and how those of two factors meet in a product.

/// The terms t₀^β₀·t₁^β₁·… with each βᵢ at most the order in tᵢ.
///
/// A term's position is β as a number in mixed radix, with β₀ the lowest digit. So the positions of two factors
/// add up to that of their product, and every factor of a term comes before it.
///
/// The coefficients are Taylor's or the derivatives themselves, whichever the caller wants in the end: at high
/// orders only one of the two is within the range of a float.
pub struct Basis {
    orders: Vec<usize>,
    strides: Vec<usize>,
    degrees: Vec<usize>,
    /// Pascal's triangle, if the coefficients are derivatives.
    binomials: Option<Vec<Vec<f64>>>,
}

impl Basis {
    /// Taylor coefficients in one variable.
    pub fn taylor(order: usize) -> Self {
        Self::new(vec![order], None)
    }

    /// Derivatives up to these orders, none of which is 0.
    pub fn derivatives(orders: Vec<usize>) -> Self {
        let mut rows = vec![vec![1.0]];
        for above in 0..orders.iter().copied().max().unwrap_or(0) {
            let inner = rows[above].windows(2).map(|pair| pair[0] + pair[1]);
            rows.push([1.0].into_iter().chain(inner).chain([1.0]).collect());
        }
        Self::new(orders, Some(rows))
    }

    fn new(orders: Vec<usize>, binomials: Option<Vec<Vec<f64>>>) -> Self {
        let (mut strides, mut degrees) = (Vec::new(), vec![0]);
        for &order in &orders {
            strides.push(degrees.len());
            degrees = (0..=order).flat_map(|power| degrees.iter().map(move |degree| degree + power)).collect();
        }
        Self { orders, strides, degrees, binomials }
    }

    pub fn len(&self) -> usize {
        self.degrees.len()
    }

    pub fn variables(&self) -> usize {
        self.orders.len()
    }

    /// The position of the term tᵢ.
    pub fn linear(&self, variable: usize) -> usize {
        self.strides[variable]
    }

    pub fn degree(&self, position: usize) -> usize {
        self.degrees[position]
    }

    pub fn highest_degree(&self) -> usize {
        self.degrees[self.len() - 1]
    }

    /// The lowest degree of a term that is left out.
    pub fn hidden_degree(&self) -> usize {
        self.orders.iter().min().map_or(1, |order| order + 1)
    }

    /// In one variable, the factor that a coefficient takes when a power of the variable moves it `from` one
    /// position `to` another.
    pub fn rescaling(&self, from: usize, to: usize) -> f64 {
        let rising = |low: usize, high: usize| (low + 1..=high).map(|factor| factor as f64).product::<f64>();
        if self.binomials.is_some() { rising(from, to) / rising(to, from) } else { 1.0 }
    }

    /// The coefficient of `u·v` at `position`.
    pub fn product(&self, position: usize, u: &[f64], v: &[f64]) -> f64 {
        self.convolve(position, u, v, |weight, _, _| weight)
    }

    /// The coefficient of ∫ `slope` d`u` at `position`, which is not 0. It reads `slope` only before there.
    pub fn integral(&self, position: usize, u: &[f64], slope: &[f64]) -> f64 {
        self.weighted(position, u, slope, |left, _| left)
    }

    /// The coefficient of (p·v·∂u + q·u·∂v) / ∂, for `factor(left, right)` = p·left + q·right, where ∂ differentiates
    /// by a variable of the term at `position`.
    pub fn weighted(&self, position: usize, u: &[f64], v: &[f64], factor: impl Fn(f64, f64) -> f64) -> f64 {
        let power = (position / self.leading_stride(position)) as f64;
        // Each order of operations is the one that keeps whole numbers exact.
        if self.binomials.is_some() {
            self.convolve(position, u, v, |weight, left, right| times(weight, factor(left, right)) / power)
        } else {
            self.convolve(position, u, v, |_, left, right| factor(left, right)) / power
        }
    }

    /// That of the last variable which the term at `position` has.
    fn leading_stride(&self, position: usize) -> usize {
        self.strides.iter().copied().rfind(|&stride| stride <= position).unwrap_or(1)
    }

    /// Σ weigh(binomial, γ, β − γ)·u[γ]·v[β − γ]. `weigh` sees the powers of the leading variable.
    fn convolve(&self, position: usize, u: &[f64], v: &[f64], weigh: impl Fn(f64, f64, f64) -> f64) -> f64 {
        if position == 0 {
            return times(u[0], v[0]);
        }
        let stride = self.leading_stride(position);
        let (power, rest) = (position / stride, position % stride);
        let row = self.binomials.as_ref().map(|rows| &rows[power]);
        let mut sum = 0.0;
        for left in 0..=power {
            let right = power - left;
            let inner = if rest == 0 {
                times(u[left * stride], v[right * stride])
            } else {
                self.product(rest, &u[left * stride..], &v[right * stride..])
            };
            if inner != 0.0 {
                sum += times(weigh(row.map_or(1.0, |row| row[left]), left as f64, right as f64), inner);
            }
        }
        sum
    }
}

/// The zero rule. It is sound here because a coefficient that does not exist is never stored.
#[inline(always)]
pub fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}
