//! The problem of one coarse cell. Its vectors hold the fine coefficients in the cell, and then the ghosts.

use super::channel::{Channel, Weights};
use super::reference::{Covering, Place, Reference};
use super::site::{Piece, Site, View};
use crate::mesh::{Face, FaceSide};
use dualform_runtime::form::Integrand;
use dualform_runtime::kernel::{Jet, Side};
use dualform_runtime::reference::Symmetry;
use nalgebra::{DMatrix, DVector};

type Entries = Vec<(usize, usize, f64)>;

pub(super) struct Local<'a> {
    pub reference: &'a Reference<'a>,
    pub cell: usize,
    /// The number of its own coefficients, and of its equations.
    pub size: usize,
    /// The coarse solution and adjoint.
    pub coarse: [DVector<f64>; 2],
    /// The position of each of its moments among those of the mesh.
    pub moments: Vec<usize>,
    sites: Vec<Site<'a>>,
    channels: Vec<Channel>,
}

/// A local problem near one vector: the objective C, the equations R and the moments, with their derivatives.
pub(super) struct Model {
    pub value: f64,
    pub gradient: DVector<f64>,
    /// That of the terms on faces. [`Local::add_curvature`] completes it.
    pub hessian: Entries,
    pub residual: DVector<f64>,
    pub jacobian: Entries,
    pub moments: DVector<f64>,
    pub moment_slopes: DMatrix<f64>,
}

fn chosen<K>(all: &[Covering<K>], covers: impl Fn(&Covering<K>) -> bool) -> Vec<(&'static Integrand<K>, f64)> {
    all.iter().filter(|of| covers(of)).map(|of| (of.integrand, of.factor)).collect()
}

/// The coefficients of a local problem as they are laid out.
struct Vectors<'a> {
    reference: &'a Reference<'a>,
    coarse: [Vec<f64>; 2],
}

impl Vectors<'_> {
    /// Appends some nodes of a piece for each unknown, and gives the position of each.
    fn append(&mut self, cell: usize, piece: usize, nodes: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
        let of = |(unknown, injection): (usize, &DMatrix<f64>)| {
            let (first, nodes, count) =
                (self.coarse[0].len(), nodes(unknown), self.reference.form.unknowns[unknown].components());
            for (vector, function) in self.coarse.iter_mut().zip(self.reference.functions) {
                let own = &function.coefficients.as_slice()[function.space.whole_block(unknown, cell)];
                let value = |node: usize, c: usize| {
                    injection.row(node).iter().zip(own[c..].iter().step_by(count)).map(|(a, b)| a * b).sum::<f64>()
                };
                vector.extend(nodes.iter().flat_map(|&node| (0..count).map(move |c| value(node, c))));
            }
            (0..nodes.len()).map(|k| first + k * count).collect()
        };
        self.reference.pattern(cell).injections[piece].iter().enumerate().map(of).collect()
    }
}

impl<'a> Local<'a> {
    pub fn new(reference: &'a Reference<'a>, cell: usize) -> Local<'a> {
        let (mesh, pattern, m) = (reference.coarse.mesh(), reference.pattern(cell), reference.pieces);
        let mut vectors = Vectors { reference, coarse: Default::default() };
        let pieces: Vec<Piece> = (0..pattern.subdivision.parts.len()).map(|k| Piece::new(reference, cell, k)).collect();
        let dofs: Vec<_> = (0..pieces.len())
            .map(|k| vectors.append(cell, k, |unknown| (0..pattern.bases[unknown].size()).collect()))
            .collect();
        let (size, mut sites, mut channels, mut moments) =
            (vectors.coarse[0].len(), Vec::new(), Vec::new(), Vec::new());
        // Between cells only values count, and so only the nodes of the face.
        let own = |FaceSide { cell: k, symmetry }: FaceSide, place: Place, is_whole: bool| {
            let turned = pattern.bases.iter().zip(&dofs[k as usize]).map(|(basis, dofs)| {
                let nodes = &basis.permutation(symmetry)[..if is_whole { basis.size() } else { basis.face_size() }];
                nodes.iter().map(|&node| dofs[node as usize]).collect()
            });
            View { piece: &pieces[k as usize], symmetry, place, dofs: turned.collect() }
        };
        for k in 0..pieces.len() as u32 {
            let views = vec![own(FaceSide { cell: k, symmetry: Symmetry::IDENTITY }, Place::Cell, true)];
            let (residual, outputs) = (
                chosen(&reference.residual, |of| of.covers_cell(cell)),
                chosen(&reference.outputs, |of| of.covers_cell(cell)),
            );
            sites.push(Site::new(reference, views, residual, outputs));
        }
        for face in &pattern.subdivision.inner {
            let views = [face.plus].into_iter().chain(face.minus).map(|side| own(side, Place::Face, false)).collect();
            sites.push(Site::new(
                reference,
                views,
                chosen(&reference.residual, Covering::covers_inner_faces),
                Vec::new(),
            ));
        }
        let mut faces: Vec<u32> = mesh.faces_around(cell).collect();
        faces.sort_unstable();
        faces.dedup();
        for (number, face) in faces.into_iter().map(|number| (number as usize, mesh.faces()[number as usize])) {
            let residual = || chosen(&reference.residual, |of| of.covers_face(&face));
            let Some(minus) = face.minus else {
                for &side in pattern.subdivision.along(face.plus.symmetry) {
                    let outputs = chosen(&reference.outputs, |of| of.covers_face(&face));
                    sites.push(Site::new(reference, vec![own(side, Place::Face, true)], residual(), outputs));
                }
                continue;
            };
            for mine in (0..2).filter(|&k| [face.plus, minus][k].cell as usize == cell) {
                for k in 0..m {
                    let (sides, is_mirrored) = fine_sides(reference, &face, k);
                    let ((near, place), (far, far_place), other) =
                        (sides[mine], sides[1 - mine], [face.plus, minus][1 - mine].cell as usize);
                    let (piece, bases) =
                        (Piece::new(reference, other, far.cell as usize), &reference.pattern(other).bases);
                    let on_face = |unknown: usize| {
                        bases[unknown].permutation(far.symmetry)[..bases[unknown].face_size()]
                            .iter()
                            .map(|&n| n as usize)
                            .collect()
                    };
                    let ghost = View {
                        piece: &piece,
                        symmetry: far.symmetry,
                        place: far_place,
                        dofs: vectors.append(other, far.cell as usize, on_face),
                    };
                    let views = if mine == 0 {
                        vec![own(near, place, false), ghost]
                    } else {
                        vec![ghost, own(near, place, false)]
                    };
                    let points = pattern.tables[Place::Face as usize].rule.points.iter();
                    let along: Vec<f64> = points
                        .map(|xi| (k as f64 + if is_mirrored { 1.0 - xi[0] } else { xi[0] }) / m as f64)
                        .collect();
                    for donor in [Side::Plus, Side::Minus] {
                        let (sign, first_moment) = (
                            if donor as usize == mine { 1.0 } else { -1.0 },
                            moments.len() + donor as usize * reference.moments(),
                        );
                        channels.push(Channel { site: sites.len(), donor, sign, first_moment, along: along.clone() });
                    }
                    sites.push(Site::new(reference, views, residual(), Vec::new()));
                }
                moments.extend(2 * number * reference.moments()..2 * (number + 1) * reference.moments());
            }
        }
        Local { reference, cell, size, coarse: vectors.coarse.map(DVector::from), moments, sites, channels }
    }

    pub fn model(&self, z: &DVector<f64>, by: Weights) -> Model {
        let (length, rows) = (z.len(), self.moments.len());
        let mut model = Model {
            value: 0.0,
            gradient: DVector::zeros(length),
            hessian: Vec::new(),
            residual: DVector::zeros(length),
            jacobian: Vec::new(),
            moments: DVector::zeros(rows),
            moment_slopes: DMatrix::zeros(rows, length),
        };
        let none = &|_: Jet, _: usize| 0.0;
        for site in &self.sites {
            for term in &site.residual {
                let (residual, jacobian) = (&term.kernels.residual, &term.kernels.jacobian);
                let state = site.values(residual.kernel.state.iter().copied(), z);
                let [values, slopes] =
                    [&residual.kernel, &jacobian.kernel].map(|kernel| site.run(term, kernel, &state, none));
                for (k, &jet) in residual.jets.iter().enumerate() {
                    site.test(jet, |q| values.at(q, k), |dof, value| model.residual[dof] += value);
                }
                for entry in jacobian.entries {
                    site.couple(
                        [entry.test, entry.trial],
                        |q| slopes.at(q, entry.result as usize),
                        &mut model.jacobian,
                    );
                }
            }
            for term in &site.outputs {
                let (state, factor) = (site.values(term.kernels.value.state.iter().copied(), z), by.sign * term.factor);
                let [values, slopes] = [&term.kernels.value, &term.kernels.derivative.kernel]
                    .map(|kernel| site.run(term, kernel, &state, none));
                model.value +=
                    factor * site.weights.iter().enumerate().map(|(q, weight)| weight * values.at(q, 0)).sum::<f64>();
                for (k, &jet) in term.kernels.derivative.jets.iter().enumerate() {
                    site.test(jet, |q| factor * slopes.at(q, k), |dof, value| model.gradient[dof] += value);
                }
            }
        }
        self.channels
            .iter()
            .for_each(|of| of.add(self.reference, &self.sites[of.site], (z, &self.coarse), by, &mut model));
        // A ghost has no equation.
        model.jacobian.retain(|entry| entry.0 < self.size);
        Model { residual: model.residual.rows(0, self.size).into(), ..model }
    }

    /// Adds the second derivatives of ± the output, and of the equations times their multipliers.
    pub fn add_curvature(&self, z: &DVector<f64>, sign: f64, multipliers: &DVector<f64>, hessian: &mut Entries) {
        let multipliers = multipliers.clone().resize_vertically(z.len(), 0.0);
        for site in &self.sites {
            for (term, curvature) in
                site.residual.iter().filter_map(|term| Some((term, term.kernels.curvature.as_ref()?)))
            {
                let state = site.values(curvature.kernel.state.iter().copied(), z);
                let seed = site.values(term.kernels.residual.jets.iter().copied(), &multipliers);
                site.second_derivatives((term, curvature), [&state, &seed], |jets, coefficient| {
                    site.couple(jets, coefficient, hessian)
                });
            }
            for (term, curvature) in
                site.outputs.iter().filter_map(|term| Some((term, term.kernels.curvature.as_ref()?)))
            {
                let state = site.values(curvature.kernel.state.iter().copied(), z);
                site.second_derivatives((term, curvature), [&state, &|_, _| 0.0], |jets, coefficient| {
                    site.couple(jets, |q| sign * term.factor * coefficient(q), hessian)
                });
            }
        }
    }
}

/// The pieces on both sides of the k-th part of a coarse face, and whether they run against it. A larger cell's piece has the
/// part on its first half, so every second part is seen from its other end.
fn fine_sides(reference: &Reference, face: &Face, k: usize) -> ([(FaceSide, Place); 2], bool) {
    let is_mirrored = face.coarse.is_some() && k % 2 == 1;
    let sides = [(Side::Plus, face.plus), (Side::Minus, face.minus.unwrap_or(face.plus))].map(|(which, side)| {
        let (is_larger, shape) = (face.coarse == Some(which), reference.coarse.mesh().shape(side.cell as usize));
        let mut piece =
            reference.pattern(side.cell as usize).subdivision.along(side.symmetry)[if is_larger { k / 2 } else { k }];
        if let (true, &[a, b]) = (is_mirrored, piece.symmetry.face_vertices(shape)) {
            piece.symmetry = shape.symmetry_onto(&[b, a]).unwrap_or(piece.symmetry);
        }
        (piece, if is_larger { Place::HalfFace } else { Place::Face })
    });
    (sides, is_mirrored)
}
