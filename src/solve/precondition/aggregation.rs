//! Algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina 1996), for a definite matrix on which
//! constants have little energy.

use super::{Chebyshev, Coarse, Precondition, TwoLevel};
use crate::Result;
use crate::solve::sparse::{by_rows, diagonal, galerkin, row};
use crate::solve::{Direct, Vector};
use sprs::CsMat;

/// A matrix with no more rows is factorised.
const COARSEST: usize = 1000;
/// A coupling is strong if it reaches this share of the strongest in its row. It exceeds a quarter, which is what
/// stretched bilinear cells give their far corners.
const STRONG: f64 = 0.3;
const SMOOTHING: usize = 2;

/// The cycle for a matrix. Only unknowns of the same `kind`, such as one component, are put together.
pub(crate) fn algebraic(matrix: &CsMat<f64>, kinds: &[u32]) -> Result<Box<dyn Precondition>> {
    if matrix.rows() <= COARSEST {
        return Direct::coarsest(matrix.clone());
    }
    let diagonal = Vector::from(diagonal(matrix));
    let smoother = Chebyshev::new(matrix, diagonal.as_slice(), SMOOTHING)?;
    let strong = strong_couplings(matrix, &diagonal, kinds);
    let (aggregates, roots) = aggregate(&strong);
    if roots.is_empty() {
        return Ok(Box::new(smoother));
    }
    // One step of Jacobi's method on the strong couplings smooths each aggregate's indicator, and keeps constants.
    let damping = 4.0 / (3.0 * smoother.radius().max(2.0));
    let prolongation = by_rows((matrix.rows(), roots.len()), |i, entries| {
        let Some(own) = aggregates[i] else { return };
        let pull: f64 = row(&strong, i).map(|(_, a)| a).sum();
        let leak = row(matrix, i).filter(|&(j, _)| kinds[j] == kinds[i]).map(|(_, a)| a / diagonal[i]).sum::<f64>();
        let factor = damping / (pull + leak.max(0.0));
        entries.push((own, 1.0 - damping));
        entries.extend(row(&strong, i).filter_map(|(j, a)| Some((aggregates[j]?, factor * a))));
    });
    let coarse = galerkin(matrix, &prolongation);
    let inverse = algebraic(&coarse, &roots.iter().map(|&root| kinds[root]).collect::<Vec<_>>())?;
    // A second visit keeps the number of iterations from growing with the levels. It pays while they shrink fast.
    let visits = if coarse.rows() > COARSEST && 3 * coarse.nnz() < matrix.nnz() { 2 } else { 1 };
    Ok(Box::new(TwoLevel::new(Box::new(smoother), Coarse { prolongation, matrix: Box::new(coarse), inverse, visits })))
}

/// -a_ij / a_ii, where that is large.
fn strong_couplings(matrix: &CsMat<f64>, diagonal: &Vector, kinds: &[u32]) -> CsMat<f64> {
    by_rows(matrix.shape(), |i, entries| {
        let alike = row(matrix, i).filter(|&(j, _)| j != i && kinds[j] == kinds[i]).map(|(j, a)| (j, -a / diagonal[i]));
        let strongest = alike.clone().fold(0.0, |strongest: f64, (_, a)| strongest.max(a));
        entries.extend(alike.filter(|&(_, a)| a > 0.0 && a >= STRONG * strongest));
    })
}

/// The aggregate of each unknown that has a strong coupling, and the unknown that each aggregate grew from.
fn aggregate(strong: &CsMat<f64>) -> (Vec<Option<usize>>, Vec<usize>) {
    let (mut aggregates, mut roots) = (vec![None; strong.rows()], Vec::new());
    for i in 0..strong.rows() {
        let members = row(strong, i).map(|(j, _)| j).chain([i]);
        if row(strong, i).next().is_some() && members.clone().all(|j| aggregates[j].is_none()) {
            members.for_each(|j| aggregates[j] = Some(roots.len()));
            roots.push(i);
        }
    }
    let nearest = |i: usize| {
        let joined = row(strong, i).filter_map(|(j, a)| Some((aggregates[j]?, a)));
        aggregates[i].or_else(|| joined.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(aggregate, _)| aggregate))
    };
    ((0..strong.rows()).map(nearest).collect(), roots)
}
