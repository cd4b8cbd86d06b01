//! The best relaxation and the best momentum for a spectral radius, after Young (1954).

/// ω = 2 / (1 + √(1 − ρ²)). It is the best relaxation for Gauss–Seidel, and ω − 1 is the best momentum
/// for Jacobi, if the eigenvalues of B are real and within ± ρ.
pub fn young_factor(radius: f64) -> f64 {
    2.0 / (1.0 + (1.0 - radius * radius).sqrt())
}

/// The ρ that would explain the `rate` that was seen under this `momentum`.
pub fn radius_behind(rate: f64, momentum: f64) -> f64 {
    (rate * rate + momentum) / ((1.0 + momentum) * rate)
}
