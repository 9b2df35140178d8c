//! The terms on the faces of a coarse cell, for the flux from a *donor* to a *receiver*.
//!
//! Let φ(w) be minus the receiver's face term, for a donor's trace w and the receiver's coarse one. With the donor's coarse
//! trace ū and d = w - ū,
//!
//! W(w) = -∫ (a + κ t d) · φ'(ū + t d) d dt, from t = 0 to 1.
//!
//! The donor adds W of its trace, and the receiver takes off W of its ghost. The weight a holds the receiver's adjoint, which
//! makes the coarse solution nearly stationary, and the multipliers of the moments. The rest is the flux of an energy.

use super::local::Model;
use super::reference::Reference;
use super::site::Site;
use dualform_runtime::kernel::{Jet, Side};
use dualform_runtime::reference::{Lagrange, Rule, Shape};
use nalgebra::{DMatrix, DVector};

/// One direction of a fine face between two coarse cells.
pub(super) struct Channel {
    pub site: usize,
    pub donor: Side,
    /// 1 if the donor is the local problem's own cell, and -1 if it is a ghost.
    pub sign: f64,
    /// The first of its moments among those of the local problem.
    pub first_moment: usize,
    /// The points, as shares of the coarse face.
    pub along: Vec<f64>,
}

/// The weights of a bound.
#[derive(Clone, Copy)]
pub(super) struct Weights<'w> {
    /// 1 for the lower bound, and -1 for the upper.
    pub sign: f64,
    pub kappa: f64,
    /// Those of the local problem's moments.
    pub multipliers: &'w DVector<f64>,
}

/// φ with its derivatives at the points, where the columns of a matrix are the points.
struct Flux {
    values: DMatrix<f64>,
    slopes: Vec<DMatrix<f64>>,
    /// Those of its product with some weights.
    curvatures: Vec<DMatrix<f64>>,
}

impl Channel {
    fn jets(reference: &Reference, side: Side) -> Vec<Jet> {
        let unknowns = (0..).zip(reference.form.unknowns);
        let jets =
            unknowns.flat_map(|(function, of)| (0..of.components() as u16).map(move |component| (function, component)));
        jets.map(|(function, component)| Jet { function, side, component, derivative: [0; 3] }).collect()
    }

    fn flux(
        &self,
        reference: &Reference,
        site: &Site,
        [donor, receiver]: [&DMatrix<f64>; 2],
        weights: &DMatrix<f64>,
    ) -> Flux {
        let ((count, points), index) = (donor.shape(), |jet: Jet| reference.component(jet));
        let squares = vec![DMatrix::zeros(count, count); points];
        let mut flux = Flux { values: DMatrix::zeros(count, points), slopes: squares.clone(), curvatures: squares };
        let is_given = |jet: Jet| jet.side == self.donor;
        let state = |jet: Jet, q: usize| (if is_given(jet) { donor } else { receiver })[(index(jet), q)];
        let seed = |jet: Jet, q: usize| if is_given(jet) { 0.0 } else { -weights[(index(jet), q)] };
        for term in &site.residual {
            let (kernels, all) = (term.kernels, 0..points);
            let results = site.run(term, &kernels.residual.kernel, &state, &seed);
            for (k, &jet) in kernels.residual.jets.iter().enumerate().filter(|(_, jet)| !is_given(**jet)) {
                all.clone().for_each(|q| flux.values[(index(jet), q)] -= results.at(q, k));
            }
            let results = site.run(term, &kernels.jacobian.kernel, &state, &seed);
            for entry in kernels.jacobian.entries.iter().filter(|entry| !is_given(entry.test) && is_given(entry.trial))
            {
                all.clone().for_each(|q| {
                    flux.slopes[q][(index(entry.test), index(entry.trial))] -= results.at(q, entry.result as usize)
                });
            }
            let Some(curvature) = &kernels.curvature else { continue };
            site.second_derivatives((term, curvature), [&state, &seed], |[a, b], coefficient| {
                all.clone()
                    .filter(|_| is_given(a) && is_given(b))
                    .for_each(|q| flux.curvatures[q][(index(a), index(b))] += coefficient(q));
            });
        }
        flux
    }

    /// Adds ±W with its derivatives at z, and ± the moments of φ(w) - φ(ū). The `coarse` vectors are the solution and the adjoint.
    pub fn add(
        &self,
        reference: &Reference,
        site: &Site,
        (z, coarse): (&DVector<f64>, &[DVector<f64>; 2]),
        by: Weights,
        model: &mut Model,
    ) {
        let (points, count, receiver) = (
            site.weights.len(),
            reference.components(),
            if self.donor == Side::Plus { Side::Minus } else { Side::Plus },
        );
        let (donors, receivers) = (Channel::jets(reference, self.donor), Channel::jets(reference, receiver));
        let trace = |jets: &[Jet], vector: &DVector<f64>| {
            let values = site.values(jets.iter().copied(), vector);
            DMatrix::from_fn(count, points, |c, q| values(jets[c], q))
        };
        let (base, other) = (trace(&donors, &coarse[0]), trace(&receivers, &coarse[0]));
        let d = trace(&donors, z) - &base;
        let kappas: Vec<f64> = site.positions.iter().map(|x| by.kappa * (-reference.taper.dot(x)).exp()).collect();
        let places: Vec<_> = self.along.iter().map(|&t| [t, 0.0, 0.0]).filter(|_| reference.is_coupled).collect();
        let tests = reference
            .is_coupled
            .then(|| Lagrange::get(Shape::Interval, reference.coarse.degree()).tabulate(&places, [0; 3]));
        // This library's adjoint has the other sign than the paper's.
        let mut a = trace(&receivers, &coarse[1]) * -by.sign;
        if let Some(tests) = &tests {
            a -= DMatrix::from_column_slice(
                count,
                tests.ncols(),
                &by.multipliers.as_slice()[self.first_moment..][..reference.moments()],
            ) * tests.transpose();
        }
        let at = |t: f64, weights: &DMatrix<f64>| self.flux(reference, site, [&(&base + &d * t), &other], weights);
        let pull = DMatrix::from_fn(count, points, |c, q| a[(c, q)] + kappas[q] * d[(c, q)]);
        let is_at_rest = d.iter().all(|&change| change == 0.0);
        let end = at(1.0, &pull);
        // By parts, W = -a · (φ(w) - φ(ū)) - κ d · (φ(w) - ∫ φ dt).
        let rule = Rule::new(Shape::Interval, if reference.is_linear { 1 } else { 5 });
        let inner: Vec<_> = rule
            .points
            .iter()
            .zip(&rule.weights)
            .filter(|_| !is_at_rest)
            .map(|(t, &w)| (t[0], w, at(t[0], &d)))
            .collect();
        let change = if is_at_rest { DMatrix::zeros(count, points) } else { &end.values - at(0.0, &d).values };
        let (mut gradient, mut hessians) = (DMatrix::zeros(count, points), Vec::new());
        for (q, &kappa) in kappas.iter().enumerate() {
            let symmetric = |slope: &DMatrix<f64>| slope + slope.transpose();
            let mut slope = -end.slopes[q].tr_mul(&pull.column(q));
            let mut hessian =
                -&end.curvatures[q] - symmetric(&end.slopes[q]) * if is_at_rest { kappa / 2.0 } else { kappa };
            let mut value = -a.column(q).dot(&change.column(q));
            for (t, weight, flux) in &inner {
                let short = flux.values.column(q) - end.values.column(q);
                value += kappa * weight * d.column(q).dot(&short);
                slope += (short + flux.slopes[q].tr_mul(&d.column(q)) * *t) * (kappa * weight);
                hessian += (symmetric(&flux.slopes[q]) + &flux.curvatures[q] * *t) * (kappa * weight * t);
            }
            model.value += self.sign * site.weights[q] * value;
            gradient.set_column(q, &slope);
            hessians.push(hessian);
        }
        for (i, &jet) in donors.iter().enumerate() {
            site.test(jet, |q| self.sign * gradient[(i, q)], |dof, value| model.gradient[dof] += value);
            for (j, &trial) in donors.iter().enumerate() {
                site.couple([jet, trial], |q| self.sign * hessians[q][(i, j)], &mut model.hessian);
            }
            for (k, test) in tests.iter().flat_map(|tests| tests.column_iter()).enumerate() {
                let row = self.first_moment + k * count + i;
                model.moments[row] +=
                    self.sign * (0..points).map(|q| site.weights[q] * test[q] * change[(i, q)]).sum::<f64>();
                for (j, &trial) in donors.iter().enumerate() {
                    site.test(
                        trial,
                        |q| self.sign * test[q] * end.slopes[q][(i, j)],
                        |dof, value| model.moment_slopes[(row, dof)] += value,
                    );
                }
            }
        }
    }
}
