//! The minima of the local problems, each alone or all under the constraint that their moments cancel.

use super::channel::Weights;
use super::condense::Condensed;
use super::local::Local;
use super::reference::Reference;
use crate::solve::sparse::by_rows;
use crate::solve::{Direct, Matrix, Orientation};
use crate::{Error, Result};
use nalgebra::DVector;
use rayon::prelude::*;
use sprs::{CsMat, TriMat};

const MAX_STEPS: usize = 40;
/// After a step of this share of the solution, the model has its minimum to rounding.
const CONVERGED: f64 = 1e-7;
/// The longest step of a nonlinear problem, as such a share.
const REACH: f64 = 0.25;
/// A search that meets no positive curvature in so many steps is running away.
const MOST_DOWNHILL: usize = 16;
/// The weight of the squared constraints beside the curvature.
const PENALTY: f64 = 1e7;

/// The share of each cell in the least values of the output and of minus it, each plus the terms on faces.
pub(super) fn minima(reference: &Reference, kappa: f64) -> Result<[Vec<f64>; 2]> {
    // A solution that is zero sets no scale.
    let size = Some(reference.functions[0].coefficients.amax()).filter(|&size| size > 0.0).unwrap_or(1.0);
    let [below, above] = [1.0, -1.0].map(|sign| Task { reference, sign, kappa, size });
    if reference.is_coupled {
        return Ok([below.coupled()?, above.coupled()?]);
    }
    let both = |cell| {
        let local = Local::new(reference, cell);
        Ok((below.alone(&local)?, above.alone(&local)?))
    };
    let cells = (0..reference.coarse.mesh().num_cells()).into_par_iter();
    let (below, above) = in_order(cells.map(both))?.into_iter().unzip();
    Ok([below, above])
}

/// The first error does not depend on the threads.
fn in_order<T: Send>(results: impl IndexedParallelIterator<Item = Result<T>>) -> Result<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

struct Task<'a> {
    reference: &'a Reference<'a>,
    sign: f64,
    kappa: f64,
    /// That of the coarse solution.
    size: f64,
}

impl Task<'_> {
    /// The share of a step to take, unless it was the last.
    fn share(&self, length: f64) -> Option<f64> {
        (!self.reference.is_linear && (length.is_nan() || length > CONVERGED * self.size))
            .then(|| (REACH * self.size / length).min(1.0))
    }

    fn failure(&self, place: &str, is_bounded: bool) -> Error {
        let (bound, kappa) = (if self.sign > 0.0 { "lower" } else { "upper" }, self.kappa);
        let cause = if is_bounded { "Newton's method finds no minimum" } else { "the objective has no minimum" };
        let cure = match (self.reference.is_coupled, self.reference.is_linear) {
            (false, _) => "Use `coupled` or `tapered`, or another `kappa`",
            (true, false) => "Use `tapered`, a larger `kappa` or a finer mesh",
            (true, true) => "No constant `kappa` changes that: use `tapered`",
        };
        Error::not_converged(format!("there is no {bound} bound with a `kappa` of {kappa}: {cause} {place}. {cure}"))
    }

    fn alone(&self, local: &Local) -> Result<f64> {
        let by = Weights { sign: self.sign, kappa: self.kappa, multipliers: &DVector::zeros(0) };
        let (mut z, mut is_bounded) = (local.coarse[0].clone(), true);
        for step in 0..MAX_STEPS {
            let model = match Condensed::new(local, &z, by) {
                Err(_) if step > 0 => break,
                model => model?,
            };
            is_bounded = model.is_bounded;
            match self.share(model.offset.amax()) {
                Some(share) => z += model.offset * share,
                None if is_bounded => return Ok(model.value),
                None => break,
            }
        }
        Err(self.failure(&format!("in {}", self.reference.place(local.cell)), is_bounded))
    }

    fn coupled(&self) -> Result<Vec<f64>> {
        let (&Task { reference, sign, kappa, .. }, mesh) = (self, self.reference.coarse.mesh());
        let mut multipliers = DVector::zeros(2 * mesh.faces().len() * reference.moments());
        let mut changes: Vec<Option<DVector<f64>>> = vec![None; mesh.num_cells()];
        let (mut trouble, mut downhill) = ((String::new(), true), 0);
        for step in 0..MAX_STEPS {
            let condensed = |(cell, change): (usize, &Option<DVector<f64>>)| {
                let local = Local::new(reference, cell);
                let z = change.iter().fold(local.coarse[0].clone(), |z, change| z + change);
                let by = Weights { sign, kappa, multipliers: &multipliers.select_rows(&local.moments) };
                Ok((Condensed::new(&local, &z, by)?, local.moments))
            };
            let models = match in_order(changes.par_iter().enumerate().map(condensed)) {
                Err(_) if step > 0 => break,
                models => models?,
            };
            let Joint { variables, change, is_bounded } = Joint::new(&models, multipliers.len())?;
            trouble = match models.iter().position(|model| !model.0.is_bounded) {
                Some(cell) => (format!("in {}", reference.place(cell)), false),
                None => ("over all cells together".into(), is_bounded),
            };
            downhill = if trouble.1 { 0 } else { downhill + 1 };
            if downhill > MOST_DOWNHILL {
                break;
            }
            let steps: Vec<_> =
                models.iter().zip(&variables).map(|((of, _), b)| &of.offset + &of.directions * b).collect();
            let Some(share) = self.share(steps.iter().map(|step| step.amax()).fold(0.0, f64::max)) else {
                // With the multipliers, the sum is that of the Lagrangian, in which what is left of the moments is harmless.
                let value = |((of, places), b): (&(Condensed, Vec<usize>), &DVector<f64>)| {
                    let moments = &of.moments.0 + &of.moments.1 * b;
                    of.value + b.dot(&(&of.slope + &of.curvature * b / 2.0)) + change.select_rows(places).dot(&moments)
                };
                if trouble.1 {
                    return Ok(models.iter().zip(&variables).map(value).collect());
                }
                break;
            };
            multipliers += change * share;
            for (change, step) in changes.iter_mut().zip(steps) {
                *change = Some(change.iter().fold(step * share, |sum, earlier| sum + earlier));
            }
        }
        Err(self.failure(&trouble.0, trouble.1))
    }
}

/// The minimum of the condensed models under their constraints: a problem of the size of the coarse one.
struct Joint {
    /// Those of each cell.
    variables: Vec<DVector<f64>>,
    /// That of the multipliers.
    change: DVector<f64>,
    is_bounded: bool,
}

impl Joint {
    /// By an augmented Lagrangian, which redundant constraints do not disturb. Its matrix has Cholesky factors only if the
    /// curvature is positive wherever the constraints hold. If it is not, a shift makes it so.
    fn new(models: &[(Condensed, Vec<usize>)], rows: usize) -> Result<Joint> {
        let count = models.iter().map(|model| model.0.slope.len()).sum();
        let (mut curvature, mut constraints) = (TriMat::new((count, count)), TriMat::new((rows, count)));
        let (mut slope, mut stiffness, mut moments) = (Vec::new(), Vec::new(), DVector::zeros(rows));
        // For each constraint, the largest slope of a cell's moment over the root of the cell's stiffness.
        let mut sizes = vec![0.0f64; rows];
        for (of, places) in models {
            let (first, own) = (slope.len(), 0..of.slope.len());
            for (i, j) in own.clone().flat_map(|i| own.clone().map(move |j| (i, j))) {
                curvature.add_triplet(first + i, first + j, (of.curvature[(i, j)] + of.curvature[(j, i)]) / 2.0);
            }
            for (k, &row) in places.iter().enumerate() {
                own.clone().for_each(|j| constraints.add_triplet(row, first + j, of.moments.1[(k, j)]));
                sizes[row] = sizes[row].max(of.moments.1.norm() / of.stiffness.sqrt());
                moments[row] += of.moments.0[k];
            }
            slope.extend(of.slope.iter().copied());
            stiffness.resize(slope.len(), of.stiffness);
        }
        let diagonal = |factor: f64, of: &[f64]| by_rows((of.len(), of.len()), |i, row| row.push((i, factor * of[i])));
        let penalties: Vec<f64> =
            sizes.iter().map(|&size| if size > 0.0 { PENALTY / (size * size) } else { 0.0 }).collect();
        let (curvature, constraints): (CsMat<f64>, CsMat<f64>) = (curvature.to_csr(), constraints.to_csr());
        let augmented =
            &curvature + &(&constraints.transpose_view().to_csr() * &(&diagonal(1.0, &penalties) * &constraints));
        let shifted = |shift: f64| diagonal(shift, &stiffness);
        let mut shifts = [0.0, 1e-4, 1e-2, 1.0, 1e2].into_iter().filter(|_| count > 0);
        let factors = shifts.find_map(|shift| Some((shift, Direct::definite(&(&augmented + &shifted(shift)))?)));
        let (mut b, mut change, slope) = (DVector::zeros(count), DVector::zeros(rows), DVector::from(slope));
        let mut is_bounded = factors.as_ref().map_or(count == 0, |found| found.0 == 0.0);
        if let Some((shift, solve)) = factors {
            let (curvature, penalties, mut last) = (&curvature + &shifted(shift), DVector::from(penalties), 0.0);
            let pull = |b: &DVector<f64>| -> Result<DVector<f64>> {
                let mut left = DVector::zeros(rows);
                constraints.multiply(Orientation::Plain, b.as_slice(), left.as_mut_slice())?;
                Ok((left + &moments).component_mul(&penalties))
            };
            for _ in 0..12 {
                let mut force = DVector::zeros(count);
                constraints.multiply(
                    Orientation::Transposed,
                    (&change + pull(&b)?).as_slice(),
                    force.as_mut_slice(),
                )?;
                let correction = solve(force + &slope + curvature.times(Orientation::Plain, &b)?);
                (last, b) = (correction.amax(), b - correction);
                change += pull(&b)?;
            }
            // Factors of a singular matrix can exist by rounding, and then the corrections do not end.
            is_bounded &=
                last <= 1e-6 * b.amax() + 1e-14 * models.iter().map(|model| model.0.offset.amax()).fold(0.0, f64::max);
        }
        let mut rest = b.as_slice();
        let variables = models
            .iter()
            .map(|model| DVector::from_column_slice(rest.split_off(..model.0.slope.len()).unwrap_or_default()));
        Ok(Joint { variables: variables.collect(), change, is_bounded })
    }
}
