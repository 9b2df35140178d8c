//! GMRES (Saad and Schultz 1986), preconditioned on the right, so that it minimises the true residual.

use super::Run;
use crate::Result;
use crate::solve::precondition::Precondition;
use crate::solve::vectors::{combine, dot, scale, weighted_norm};

/// One cycle resolves no more than this share of its first residual, since its basis loses orthogonality there.
const REACH: f64 = 1e-12;

/// Improves x by one cycle. Its residual r is overwritten.
pub(super) fn cycle(run: &mut Run, inverse: &dyn Precondition, x: &mut [f64], r: &mut [f64]) -> Result<()> {
    let (n, first) = (x.len(), weighted_norm(r, run.rows));
    let unscale: Vec<f64> = run.rows.iter().map(|row| row.recip()).collect();
    let (mut basis, mut z) = (vec![vec![0.0; n]], vec![0.0; n]);
    scale(1.0 / first, run.rows, r, &mut basis[0]);
    // A preconditioner that is not linear cannot be applied to the sum afterwards (Saad 1993).
    let (is_flexible, mut directions) = (!inverse.is_linear(), Vec::new());
    let (mut least_squares, mut goal) = (LeastSquares::new(first), run.goal(x).max(REACH * first));
    for k in 0..run.of.limits.restart {
        scale(1.0, &unscale, &basis[k], r);
        run.precondition(inverse, r, &mut z)?;
        run.multiply(&z, r)?;
        directions.extend(is_flexible.then(|| z.clone()));
        let mut next = vec![0.0; n];
        scale(1.0, run.rows, r, &mut next);
        let mut column = Vec::with_capacity(k + 2);
        for earlier in &basis {
            column.push(dot(earlier, &next));
            combine(-column[column.len() - 1], earlier, 1.0, &mut next);
        }
        let length = dot(&next, &next).sqrt();
        column.push(length);
        let left = least_squares.push(column);
        if k == 0 {
            // The first correction shows how large the solution is, and so where rounding begins.
            let share = least_squares.solution()[0];
            z.iter_mut().for_each(|z| *z *= share);
            goal = goal.max(run.goal(&z));
        }
        if !(run.count() && left > goal) {
            break;
        }
        next.iter_mut().for_each(|v| *v /= length);
        basis.push(next);
    }
    let shares = least_squares.solution();
    if is_flexible {
        shares.iter().zip(&directions).for_each(|(&share, direction)| combine(share, direction, 1.0, x));
        return Ok(());
    }
    z.fill(0.0);
    shares.iter().zip(&basis).for_each(|(&share, vector)| combine(share, vector, 1.0, &mut z));
    scale(1.0, &unscale, &z, r);
    run.precondition(inverse, r, &mut z).map(|()| combine(1.0, &z, 1.0, x))
}

/// The least |β e₁ - H y| for a Hessenberg matrix H that grows by columns, which Givens rotations keep triangular.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    /// The cosine and the sine of each.
    rotations: Vec<(f64, f64)>,
    load: Vec<f64>,
}

impl LeastSquares {
    fn new(beta: f64) -> LeastSquares {
        LeastSquares { columns: Vec::new(), rotations: Vec::new(), load: vec![beta] }
    }

    /// Adds a column, and returns the least residual.
    fn push(&mut self, mut column: Vec<f64>) -> f64 {
        let rotate = |(c, s): (f64, f64), v: &mut [f64]| (v[0], v[1]) = (c * v[0] + s * v[1], c * v[1] - s * v[0]);
        let k = self.columns.len();
        self.rotations.iter().enumerate().for_each(|(i, &rotation)| rotate(rotation, &mut column[i..]));
        let length = column[k].hypot(column[k + 1]);
        self.rotations.push((column[k] / length, column[k + 1] / length));
        self.load.push(0.0);
        rotate(self.rotations[k], &mut column[k..]);
        rotate(self.rotations[k], &mut self.load[k..]);
        self.columns.push(column);
        self.load[k + 1].abs()
    }

    fn solution(&self) -> Vec<f64> {
        let mut y = self.load[..self.columns.len()].to_vec();
        for (k, column) in self.columns.iter().enumerate().rev() {
            y[k] /= column[k];
            (0..k).for_each(|i| y[i] -= column[i] * y[k]);
        }
        y
    }
}
