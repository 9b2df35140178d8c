//! The order of minimum discarded fill (Persson and Peraire 2008). It follows the flow where there is one, so that an
//! incomplete factorisation of upwind transport is exact, and it follows the lines of a boundary layer.

use crate::solve::sparse::row;
use sprs::CsMat;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The order in which to eliminate blocks, from the squared size of each coupling beside the diagonal of its row.
///
/// Eliminating k discards about Σ c_ik c_kj, over its distinct neighbours i and j that are left.
pub(super) fn least_discarded_fill(couplings: &CsMat<f64>) -> Vec<usize> {
    let (n, transposed) = (couplings.rows(), couplings.transpose_view().to_csr());
    let back = |i: usize, j: usize| couplings.get(j, i).copied().unwrap_or(0.0);
    // For each block: the sums of its column, of its row, and of the products of their mirror entries.
    let mut sums = vec![[0.0; 3]; n];
    for (&c, (i, j)) in couplings {
        sums[j][0] += c;
        sums[i][1] += c;
        sums[i][2] += c * back(i, j);
    }
    // The bits of numbers that are not negative are ordered as they are.
    let fill = |[column, row, mirrored]: [f64; 3]| ((column * row - mirrored).max(0.0) as f32).abs().to_bits();
    let mut queue: BinaryHeap<_> = (0..n).map(|k| Reverse((fill(sums[k]), k as u32))).collect();
    let (mut order, mut is_done) = (Vec::with_capacity(n), vec![false; n]);
    while let Some(Reverse((_, k))) = queue.pop() {
        // Fill only falls, so the first entry of a block that comes up is its latest.
        let k = k as usize;
        if std::mem::replace(&mut is_done[k], true) {
            continue;
        }
        order.push(k);
        for (j, c) in row(couplings, k) {
            sums[j][0] -= c;
            sums[j][2] -= c * back(k, j);
        }
        row(&transposed, k).for_each(|(i, c)| sums[i][1] -= c);
        let one_way = row(&transposed, k).filter(|&(i, _)| back(i, k) == 0.0);
        let left = row(couplings, k).chain(one_way).map(|(j, _)| j).filter(|&j| !is_done[j]);
        queue.extend(left.map(|j| Reverse((fill(sums[j]), j as u32))));
    }
    order
}
