//! Full n × n matrices, for networks small enough to afford them.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVector, DVectorView};
use rayon::prelude::*;

use crate::base::random::{Purpose, Stream};
use crate::numerics::network::Csr;

pub type Matrix = DMatrix<f64>;

pub fn from_sparse(sparse: &Csr) -> Matrix {
    let mut matrix = Matrix::zeros(sparse.len(), sparse.len());
    for (i, j, value) in sparse.entries() {
        matrix[(i, j)] = value;
    }
    matrix
}

/// A fixed vector in [0.5, 1.5)ⁿ with no pattern for a matrix to be blind to.
pub fn probe(n: usize) -> Vec<f64> {
    let mut random = Stream::new(0, 0, Purpose::Probe).sequence();
    (0..n).map(|_| 0.5 + random.unit()).collect()
}

/// A fixed unit vector for each `number`, in no particular direction.
pub fn signed_probe(n: usize, number: u64) -> Vec<f64> {
    let mut random = Stream::new(1, number, Purpose::Probe).sequence();
    let mut vector: Vec<f64> = (0..n).map(|_| random.unit() - 0.5).collect();
    normalise(&mut vector);
    vector
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    DVectorView::from(a).dot(&DVectorView::from(b))
}

/// Scales `vector` to length 1, unless it is zero, and returns the length that it had.
pub fn normalise(vector: &mut [f64]) -> f64 {
    let largest = peak(vector.iter().copied());
    if !largest.is_normal() {
        return largest;
    }
    for x in vector.iter_mut() {
        *x *= largest.recip();
    }
    let length = dot(vector, vector).sqrt();
    for x in vector.iter_mut() {
        *x *= length.recip();
    }
    largest * length
}

/// The ∞-norm. It is ∞, unlike with `f64::max`, if any value is NaN.
pub fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    // Without its sign, a float's bits rank as it does, and NaN above ∞.
    let bits = values.into_iter().fold(0, |bits, value| value.abs().to_bits().max(bits));
    f64::from_bits(bits.min(f64::INFINITY.to_bits()))
}

/// The product on all threads, for matrices scaled to about 1. Entries whose own products would
/// be subnormal, and so slow, become zero.
pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    const COLUMNS: usize = 128;
    let (rows, inner) = left.shape();
    let mut result = Matrix::zeros(rows, right.ncols());
    let parts = result.as_mut_slice().par_chunks_mut(rows * COLUMNS);
    parts.zip(right.as_slice().par_chunks(inner * COLUMNS)).for_each(|(out, right)| {
        let columns = out.len() / rows;
        let right = DMatrixView::from_slice(right, inner, columns);
        DMatrixViewMut::from_slice(out, rows, columns).gemm(1.0, left, &right, 0.0);
        for value in out.iter_mut().filter(|value| value.abs() < 1e-150) {
            *value = 0.0;
        }
    });
    result
}

/// `None` if the matrix is singular to working precision.
pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    let fast = block_inverse(matrix).filter(|inverse| solves(matrix, inverse));
    let inverse = fast.or_else(|| matrix.clone().lu().try_inverse())?;
    (condition(matrix, &inverse) < 1e13).then_some(inverse)
}

/// Block LU without pivoting between blocks, which runs at the speed of a matrix product.
fn block_inverse(matrix: &Matrix) -> Option<Matrix> {
    let n = matrix.nrows();
    if n <= 64 {
        return matrix.clone().lu().try_inverse();
    }
    let top = 0..n / 2;
    let bottom = n / 2..n;
    let part = |rows: &std::ops::Range<usize>, columns: &std::ops::Range<usize>| {
        matrix.view_range(rows.clone(), columns.clone()).into_owned()
    };
    let corner = block_inverse(&part(&top, &top))?;
    let right = product(&corner, &part(&top, &bottom));
    let below = part(&bottom, &top);
    let schur = block_inverse(&(part(&bottom, &bottom) - product(&below, &right)))?;
    let lower = -product(&schur, &product(&below, &corner));
    let mut inverse = Matrix::zeros(n, n);
    inverse.view_range_mut(top.clone(), top.clone()).copy_from(&(corner - product(&right, &lower)));
    inverse.view_range_mut(top.clone(), bottom.clone()).copy_from(&-product(&right, &schur));
    inverse.view_range_mut(bottom.clone(), top).copy_from(&lower);
    inverse.view_range_mut(bottom.clone(), bottom).copy_from(&schur);
    Some(inverse)
}

/// |matrix| · vector.
fn absolute_product(matrix: &Matrix, vector: &DVector<f64>) -> DVector<f64> {
    let mut sum = DVector::zeros(matrix.nrows());
    for (column, factor) in matrix.as_slice().chunks(matrix.nrows()).zip(vector.iter()) {
        for (sum, x) in sum.as_mut_slice().iter_mut().zip(column) {
            *sum += (x * factor).abs();
        }
    }
    sum
}

/// Whether every equation of a trial solve holds to rounding.
fn solves(matrix: &Matrix, inverse: &Matrix) -> bool {
    let right = DVector::from_vec(probe(matrix.nrows()));
    let solution = inverse * &right;
    let residual = matrix * &solution - right;
    let scale = absolute_product(matrix, &solution);
    residual.iter().zip(scale.iter()).all(|(residual, scale)| residual.abs() <= 1e-13 * scale)
}

/// About ρ(|M⁻¹| |M|), the condition number that no rescaling of rows or columns improves.
fn condition(matrix: &Matrix, inverse: &Matrix) -> f64 {
    let mut vector = DVector::from_element(matrix.nrows(), 1.0);
    let mut growth = 1.0;
    for _ in 0..4 {
        vector = absolute_product(inverse, &absolute_product(matrix, &(vector / growth)));
        growth = vector.mean();
    }
    growth
}
