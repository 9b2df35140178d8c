//! Gaussian elimination that takes an entry for zero when its error says so, which makes ranks independent of scaling.

use std::ops::{Index, IndexMut};

use super::Real;

/// A dense matrix, stored by rows.
#[derive(Clone, Debug)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<Real>,
}

impl Index<(usize, usize)> for Matrix {
    type Output = Real;

    fn index(&self, (row, column): (usize, usize)) -> &Real {
        &self.entries[row * self.columns + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Real {
        &mut self.entries[row * self.columns + column]
    }
}

impl Matrix {
    /// The zero matrix.
    pub fn zeros(rows: usize, columns: usize) -> Matrix {
        Matrix { rows, columns, entries: vec![Real::ZERO; rows * columns] }
    }

    /// The number of independent rows.
    pub fn rank(mut self) -> usize {
        self.eliminate(&vec![1.0; self.columns], 0).len()
    }

    /// Solves the system whose right side is the last column, for as few unknowns as will do, and returns those.
    ///
    /// Each equation is solved for the unknown with the largest product of coefficient and `weight`, except that the
    /// `first` unknowns are used up before any other. An equation that is left with no coefficient is ignored.
    pub fn solve(&mut self, weights: &[f64], first: usize) -> Vec<(usize, Real)> {
        let pivots = self.eliminate(weights, first);
        self.substitute(&pivots, self.columns - 1)
    }

    /// Whether [`solve`](Self::solve) has turned `original` into a system that clearly says that zero is not zero.
    /// A coefficient may be small and not zero if it is close to its error, or if elimination has blown that up.
    pub fn has_contradiction(&self, original: &Matrix) -> bool {
        let last = self.columns - 1;
        self.entries.chunks(self.columns).zip(original.entries.chunks(self.columns)).any(|(row, original)| {
            let tolerance: f64 = original[..last].iter().map(|entry| 1e-9 * entry.size() + entry.noise()).sum();
            let is_zero = |entry: &Real| 16.0 * entry.size() <= entry.noise() && entry.noise() <= tolerance;
            row[last].is_significant() && row[..last].iter().all(is_zero)
        })
    }

    /// Brings the columns that have a weight to echelon form, and returns the pivots in order.
    fn eliminate(&mut self, weights: &[f64], first: usize) -> Vec<(usize, usize)> {
        let mut open: Vec<usize> = (0..self.rows).collect();
        let mut pivots = Vec::new();
        for column in 0..first {
            let share = |row: usize| {
                let largest = (first..weights.len()).fold(f64::MIN_POSITIVE, |m, j| m.max(self[(row, j)].size()));
                self[(row, column)].size() / largest
            };
            let candidates = open.iter().filter(|&&row| !self[(row, column)].is_zero()).map(|&row| (share(row), row));
            if let Some((_, row)) = candidates.max_by(|a, b| a.0.total_cmp(&b.0)) {
                open.retain(|&other| other != row);
                self.clear(row, column, &open);
                pivots.push((row, column));
            }
        }
        for (k, &row) in open.iter().enumerate() {
            let entries = &self.entries[row * self.columns..];
            let (mut best, mut score, mut column) = (0, 0.0, 0);
            while column < weights.len() {
                if entries[column].size() * weights[column] > score && !entries[column].is_zero() {
                    (best, score) = (column, entries[column].size() * weights[column]);
                }
                column += 1;
            }
            if score > 0.0 {
                self.clear(row, best, &open[k + 1..]);
                pivots.push((row, best));
            }
        }
        pivots
    }

    /// Subtracts multiples of `row` from `others`, so that they vanish in `column`.
    fn clear(&mut self, row: usize, column: usize, others: &[usize]) {
        let (width, entries) = (self.columns, self.entries.as_mut_slice());
        let inverse = entries[row * width + column].recip();
        let filled: Vec<usize> = (0..width).filter(|&j| !entries[row * width + j].is_exactly_zero()).collect();
        let filled = filled.as_slice();
        for &other in others {
            if entries[other * width + column].is_exactly_zero() {
                continue;
            }
            let (factor, mut k) = (entries[other * width + column] * inverse, 0);
            while k < filled.len() {
                let j = filled[k];
                entries[other * width + j] = entries[other * width + j] - factor * entries[row * width + j];
                k += 1;
            }
            entries[other * width + column] = Real::ZERO;
        }
    }

    /// Back substitution, for the right side in column `right`.
    fn substitute(&self, pivots: &[(usize, usize)], right: usize) -> Vec<(usize, Real)> {
        let mut solution: Vec<(usize, Real)> = Vec::with_capacity(pivots.len());
        for &(row, column) in pivots.iter().rev() {
            let entries = &self.entries[row * self.columns..];
            let mut rest = entries[right];
            for &(known, value) in &solution {
                if !entries[known].is_exactly_zero() {
                    rest = rest - entries[known] * value;
                }
            }
            solution.push((column, rest / entries[column]));
        }
        solution
    }

    /// The inverse of a square matrix and the absolute value of its determinant, unless it is singular.
    pub fn inverse(&self) -> Option<(Matrix, f64)> {
        let size = self.rows;
        let mut wide = Matrix::zeros(size, 2 * size);
        for i in 0..size {
            wide.entries[2 * i * size..][..size].copy_from_slice(&self.entries[i * size..][..size]);
            wide[(i, size + i)] = Real::ONE;
        }
        let pivots = wide.eliminate(&vec![1.0; size], 0);
        if pivots.len() < size {
            return None;
        }
        let mut inverse = Matrix::zeros(size, size);
        for j in 0..size {
            for (i, value) in wide.substitute(&pivots, size + j) {
                inverse[(i, j)] = value;
            }
        }
        Some((inverse, pivots.iter().map(|&pivot| wide[pivot].size()).product()))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The square matrix with these entries.
    pub fn square(size: usize, mut entry: impl FnMut(usize, usize) -> Real) -> Matrix {
        Matrix { rows: size, columns: size, entries: (0..size * size).map(|k| entry(k / size, k % size)).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matrix<const N: usize>(rows: &[[f64; N]]) -> Matrix {
        Matrix { rows: rows.len(), columns: N, entries: rows.iter().flatten().map(|&a| Real::constant(a, 7)).collect() }
    }

    #[test]
    fn rank_tells_a_small_entry_from_rounding() {
        assert_eq!(matrix(&[[0.1, 0.7], [0.3, 2.1]]).rank(), 1);
        assert_eq!(matrix(&[[2e11, 2e11, 0.0], [1.0, 1.0, 1e-12]]).rank(), 2);
    }
}
