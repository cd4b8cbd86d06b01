//! W u = v by iteration, for networks too large to factorise.
//!
//! Jacobi with momentum needs no memory of its own and is enough for most networks. Where it is
//! slow or diverges BiCGSTAB takes over, and where that breaks down, plain Jacobi. All three end
//! on the same test of the true residual.

use std::mem::swap;

use super::young::{radius_behind, young_factor};
use crate::numerics::kernel::norms::{distance, peak};
use crate::numerics::kernel::{Drive, LANES, Lanes, Operator};

/// The residual aimed for, relative to ‖u‖, and the one accepted if rounding allows no better.
const AIM: f64 = 1e-14;
const ACCEPT: f64 = 1e-12;
const ROUNDS_PER_CHECK: usize = 5;

/// Whether it succeeded.
pub fn solve(operator: &Operator, v: &[Lanes], u: &mut Vec<Lanes>, spare: &mut Vec<Lanes>) -> bool {
    let mut solver = Solver { operator, v, u, spare, drive: Lanes::ZERO };
    solver.restart();
    solver.drive = peak(operator.cpu, solver.u);
    solver.with_momentum() || solver.bicgstab() || solver.plain()
}

struct Solver<'a> {
    operator: &'a Operator,
    v: &'a [Lanes],
    u: &'a mut Vec<Lanes>,
    spare: &'a mut Vec<Lanes>,
    /// ‖A v‖.
    drive: Lanes,
}

impl Solver<'_> {
    /// u = A v, the first round from zero.
    fn restart(&mut self) {
        let gains = self.operator.gains();
        let v = self.v;
        self.operator.cpu.map(self.u, |node, lane, _| gains[node] * v[node][lane]);
    }

    fn rounds(&mut self, count: usize, momentum: f64) {
        for _ in 0..count {
            self.operator.round_with(momentum, Drive::Given { input: self.v }, self.u, self.spare);
            swap(self.u, self.spare);
        }
    }

    fn plain_rounds(&mut self, count: usize) {
        self.rounds(count, 0.0);
    }

    /// The last round's change in the worst trial, relative to ‖u‖. After a plain round that is
    /// the residual. The scale is capped, or the huge u of a singular W would pass.
    fn change(&self) -> f64 {
        let cpu = self.operator.cpu;
        let moved = distance(cpu, self.u, self.spare);
        let size = peak(cpu, self.u);
        let relative = |lane: usize| match moved[lane] {
            _ if size[lane] > 1e13 * self.drive[lane] => f64::INFINITY,
            0.0 => 0.0,
            moved => moved / size[lane].min(1e9 * self.drive[lane]),
        };
        (0..LANES).map(relative).fold(0.0, f64::max)
    }

    /// Second-order Richardson iteration. Its weight suits the spectral radius that the progress
    /// so far implies (Hageman and Young), which a few plain rounds underestimate.
    fn with_momentum(&mut self) -> bool {
        self.plain_rounds(2);
        let early = self.change();
        self.plain_rounds(3);
        let mut change = self.change();
        let mut radius = (change / early).cbrt();
        let mut settled = false;
        while change > AIM {
            if radius.is_nan() || radius > 0.98 {
                return false;
            }
            let weight = young_factor(radius);
            self.rounds(ROUNDS_PER_CHECK, weight - 1.0);
            let before = std::mem::replace(&mut change, self.change());
            let rate = (change / before).powf(1.0 / ROUNDS_PER_CHECK as f64);
            if rate > 0.97 {
                break;
            }
            // The rounds just after a change of weight say little.
            let slow = settled && rate > 1.1 * (weight - 1.0).sqrt();
            if slow {
                radius = radius_behind(rate, weight - 1.0);
            }
            settled = !slow;
        }
        self.plain_rounds(1);
        self.change() <= 4.0 * AIM
    }

    /// Goes on while the residual keeps setting new lows.
    fn plain(&mut self) -> bool {
        let patience = 2_000 / ROUNDS_PER_CHECK;
        self.restart();
        let mut best = f64::INFINITY;
        let mut idle = 0;
        loop {
            self.plain_rounds(ROUNDS_PER_CHECK);
            let change = self.change();
            (best, idle) = if change < 0.99 * best { (change, 0) } else { (best, idle + 1) };
            if change <= AIM || !change.is_finite() || idle > patience {
                return change <= ACCEPT;
            }
        }
    }

    /// Restarted from the true residual until that is small or stops shrinking.
    fn bicgstab(&mut self) -> bool {
        self.restart();
        let mut best = f64::INFINITY;
        loop {
            self.plain_rounds(1);
            let change = self.change();
            swap(self.u, self.spare);
            if change <= AIM || change >= 0.5 * best {
                return change <= ACCEPT;
            }
            best = change;
            let u = &*self.u;
            self.operator.cpu.map(self.spare, |node, lane, next| next - u[node][lane]);
            reduce_residual(self.operator, self.u, self.spare);
        }
    }
}

fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let add = |sum: Lanes, (a, b): (&Lanes, &Lanes)| Lanes::from_fn(|k| sum[k] + a[k] * b[k]);
    a.iter().zip(b).fold(Lanes::ZERO, add)
}

/// A trial that has finished, or broken down, takes steps of zero.
fn ratio(a: Lanes, b: Lanes) -> Lanes {
    Lanes::from_fn(|k| Some(a[k] / b[k]).filter(|value| value.is_finite()).unwrap_or(0.0))
}

/// Van der Vorst's BiCGSTAB on (I − B) u = A v, from the residual `r` of `u`.
fn reduce_residual(operator: &Operator, u: &mut [Lanes], r: &mut [Lanes]) {
    const REDUCTION: f64 = 1e-8;
    let cpu = operator.cpu;
    let n = u.len();
    let apply = |x: &[Lanes], image: &mut [Lanes]| {
        operator.round(Drive::Zero, x, image);
        cpu.map(image, |i, k, product| x[i][k] - product);
    };
    let shadow = r.to_vec();
    let mut p = r.to_vec();
    let mut q = Lanes::zeros(n);
    let mut t = Lanes::zeros(n);
    let first = peak(cpu, r);
    let mut rho = dot(&shadow, r);
    for _ in 0..(4 * n).min(20_000) {
        apply(&p, &mut q);
        let alpha = ratio(rho, dot(&shadow, &q));
        cpu.map(r, |i, k, r| r - alpha[k] * q[i][k]);
        apply(r, &mut t);
        let omega = ratio(dot(&t, r), dot(&t, &t));
        cpu.map(u, |i, k, u| u + alpha[k] * p[i][k] + omega[k] * r[i][k]);
        cpu.map(r, |i, k, r| r - omega[k] * t[i][k]);
        let left = ratio(peak(cpu, r), first);
        if left.iter().all(|&left| left <= REDUCTION) || left.iter().any(|&left| left > 1e12) {
            return;
        }
        let before = std::mem::replace(&mut rho, dot(&shadow, r));
        let growth = ratio(rho, before);
        let turn = ratio(alpha, omega);
        cpu.map(&mut p, |i, k, p| r[i][k] + growth[k] * turn[k] * (p - omega[k] * q[i][k]));
    }
}
