//! One fine cell or face of a local problem: its geometry, its data, and kernels at its points.

use super::reference::{Pattern, Place, Reference, Table};
use crate::mesh::Part;
use dualform_runtime::form::{Integrand, OutputKernels, ResidualKernels};
use dualform_runtime::kernel::{Datum, Geometric, Inputs, Jet, Kernel};
use dualform_runtime::reference::{Point, Symmetry};
use dualform_runtime::{LANES, Lanes, Level};
use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use std::borrow::Cow;

/// A fine cell.
pub(super) struct Piece<'a> {
    pub cell: usize,
    pub pattern: &'a Pattern,
    part: Part,
    /// The nodes of its map.
    nodes: Vec<Vector2<f64>>,
    corners: Vec<Vector2<f64>>,
}

impl<'a> Piece<'a> {
    pub fn new(reference: &'a Reference, cell: usize, index: usize) -> Piece<'a> {
        let pattern = reference.pattern(cell);
        let part = pattern.subdivision.parts[index];
        let place =
            |&xi: &Point| Vector2::from_column_slice(&reference.coarse.mesh().position(cell, part.place(xi))[..2]);
        let [nodes, corners] =
            [pattern.map.nodes(), pattern.map.shape().vertices()].map(|all| all.iter().map(place).collect());
        Piece { cell, pattern, part, nodes, corners }
    }

    /// The combination of the turned nodes by a row of a table. The first is taken off, which keeps the digits of slopes.
    fn offset(&self, table: &DMatrix<f64>, point: usize, symmetry: Symmetry) -> Vector2<f64> {
        let turn = self.pattern.map.permutation(symmetry);
        turn.iter().enumerate().map(|(k, &node)| (self.nodes[node as usize] - self.nodes[0]) * table[(point, k)]).sum()
    }

    fn jacobian(&self, map: &Table, point: usize, symmetry: Symmetry) -> Matrix2<f64> {
        Matrix2::from_columns(&[1, 2].map(|axis| self.offset(&map[axis], point, symmetry)))
    }

    fn volume(&self) -> f64 {
        let tables = &self.pattern.tables[Place::Cell as usize];
        let terms = tables.rule.weights.iter().enumerate();
        terms.map(|(q, weight)| weight * self.jacobian(&tables.map, q, Symmetry::IDENTITY).determinant().abs()).sum()
    }
}

/// A piece as a site sees it.
pub(super) struct View<'p, 'a> {
    pub piece: &'p Piece<'a>,
    pub symmetry: Symmetry,
    pub place: Place,
    /// For each unknown, the position of the first component at each turned node that counts.
    pub dofs: Vec<Vec<usize>>,
}

impl View<'_, '_> {
    /// A member, or a first derivative of its interpolant, at each point.
    fn sample(&self, reference: &Reference, jet: Jet, inverses: &[Matrix2<f64>]) -> Vec<f64> {
        let (&View { piece, symmetry, .. }, tables) = (self, &self.piece.pattern.tables[self.place as usize]);
        let mut values = vec![0.0; reference.data.members[usize::from(jet.function)].components()];
        let mut at = |map: &DMatrix<f64>, point: usize, xi: Point| {
            let x = piece.nodes[0] + piece.offset(map, point, symmetry);
            let xi = piece.part.place(symmetry.apply(piece.pattern.map.shape(), xi));
            reference.data.sampler(jet.function.into()).sample(piece.cell, xi, [x[0], x[1], 0.0], &mut values);
            values[usize::from(jet.component)]
        };
        let Some(j) = jet.derivative.iter().position(|&order| order > 0) else {
            return tables.rule.points.iter().enumerate().map(|(q, &xi)| at(&tables.map[0], q, xi)).collect();
        };
        let (basis, map) = &piece.pattern.data;
        let nodal =
            DVector::from_iterator(basis.size(), basis.nodes().iter().enumerate().map(|(k, &xi)| at(map, k, xi)));
        (physical(&tables.data, inverses, j) * nodal.add_scalar(-nodal[0])).data.into()
    }
}

/// The derivatives of a basis along x_j.
fn physical(table: &Table, inverses: &[Matrix2<f64>], j: usize) -> DMatrix<f64> {
    DMatrix::from_fn(inverses.len(), table[0].ncols(), |q, k| {
        inverses[q][(0, j)] * table[1][(q, k)] + inverses[q][(1, j)] * table[2][(q, k)]
    })
}

struct Side<'a> {
    tables: &'a [Table],
    /// dξ/dx at each point.
    inverses: Vec<Matrix2<f64>>,
    dofs: Vec<Vec<usize>>,
}

/// An integrand on a site.
pub(super) struct Term<K: 'static> {
    pub kernels: &'static K,
    pub factor: f64,
    geometry: Vec<Lanes>,
    data: Vec<Lanes>,
}

pub(super) struct Site<'a> {
    reference: &'a Reference<'a>,
    sides: Vec<Side<'a>>,
    pub positions: Vec<Vector2<f64>>,
    pub weights: Vec<f64>,
    pub residual: Vec<Term<ResidualKernels>>,
    pub outputs: Vec<Term<OutputKernels>>,
}

/// The value of a jet at a point.
pub(super) type Values<'v> = &'v dyn Fn(Jet, usize) -> f64;

/// The results of a kernel at the points of a site.
pub(super) struct Results(Vec<Lanes>, usize);

impl Results {
    pub fn at(&self, point: usize, entry: usize) -> f64 {
        self.0[point / LANES * self.1 + entry].0[point % LANES]
    }
}

/// Records for some points. Spare lanes repeat the last.
fn records(points: usize, length: usize, value: impl Fn(usize, usize) -> f64) -> Vec<Lanes> {
    let mut records = vec![Lanes::ZERO; points.div_ceil(LANES) * length];
    for (k, lanes) in records.iter_mut().enumerate() {
        let first = k / length * LANES;
        (0..LANES)
            .for_each(|l| lanes.0[l] = if first + l < points { value(first + l, k % length) } else { lanes.0[l - 1] });
    }
    records
}

type Chosen<K> = Vec<(&'static Integrand<K>, f64)>;

impl<'a> Site<'a> {
    pub fn new(
        reference: &'a Reference,
        views: Vec<View<'_, 'a>>,
        residual: Chosen<ResidualKernels>,
        outputs: Chosen<OutputKernels>,
    ) -> Site<'a> {
        let tables = |view: &View<'_, 'a>| &view.piece.pattern.tables[view.place as usize];
        let (plus, rule) = (&views[0], &tables(&views[0]).rule);
        let points = rule.points.len();
        let jacobians = |view: &View<'_, 'a>| {
            (0..points).map(|q| view.piece.jacobian(&tables(view).map, q, view.symmetry)).collect::<Vec<_>>()
        };
        let inverses: Vec<Vec<Matrix2<f64>>> = views
            .iter()
            .map(|view| jacobians(view).iter().map(|j| j.try_inverse().unwrap_or(j * f64::NAN)).collect())
            .collect();
        let density = |jacobian: Matrix2<f64>| match plus.place {
            Place::Cell => jacobian.determinant().abs(),
            Place::Face => jacobian.column(0).norm(),
            Place::HalfFace => jacobian.column(0).norm() / 2.0,
        };
        let weights: Vec<f64> =
            rule.weights.iter().zip(jacobians(plus)).map(|(weight, j)| weight * density(j)).collect();
        let quantity = |quantity: &Geometric| match *quantity {
            Geometric::Normal(i, _) => {
                inverses[0].iter().map(|inverse| -inverse.row(1).normalize()[usize::from(i)]).collect()
            }
            Geometric::Diameter(side) => {
                let corners = &views[side as usize].piece.corners;
                vec![
                    corners.iter().flat_map(|a| corners.iter().map(move |b| (a - b).norm())).fold(0.0, f64::max);
                    points
                ]
            }
            Geometric::CellVolume(side) => vec![views[side as usize].piece.volume(); points],
            Geometric::FaceArea => vec![weights.iter().sum(); points],
            Geometric::Degree => vec![reference.degree as f64; points],
        };
        let positions: Vec<_> = (0..points)
            .map(|q| plus.piece.nodes[0] + plus.piece.offset(&tables(plus).map[0], q, plus.symmetry))
            .collect();
        let datum = |datum: &Datum| match *datum {
            Datum::Member(jet) => views[jet.side as usize].sample(reference, jet, &inverses[jet.side as usize]),
            Datum::X(axis) | Datum::Xi(_, axis, _) => positions.iter().map(|x| x[usize::from(axis)]).collect(),
        };
        let inputs = |geometry: &[Geometric], data: &[Datum]| {
            let lists: [Vec<Vec<f64>>; 2] = [geometry.iter().map(quantity).collect(), data.iter().map(datum).collect()];
            lists.map(|list| records(points, list.len(), |q, entry| list[entry][q]))
        };
        fn terms<K>(chosen: Chosen<K>, inputs: impl Fn(&[Geometric], &[Datum]) -> [Vec<Lanes>; 2]) -> Vec<Term<K>> {
            let term = |(of, factor): (&'static Integrand<K>, f64)| {
                let [geometry, data] = inputs(of.geometry, of.data);
                Term { kernels: &of.kernels, factor, geometry, data }
            };
            chosen.into_iter().map(term).collect()
        }
        let (residual, outputs) = (terms(residual, inputs), terms(outputs, inputs));
        let sides = views.into_iter().zip(inverses).map(|(view, inverses)| Side {
            tables: &tables(&view).unknowns,
            inverses,
            dofs: view.dofs,
        });
        Site { reference, sides: sides.collect(), positions, weights, residual, outputs }
    }

    /// The basis of a jet with a row for each point, and the position of each function's coefficient.
    pub fn basis(&self, jet: Jet) -> (Cow<'a, DMatrix<f64>>, impl Iterator<Item = usize> + Clone) {
        let (side, unknown) =
            (&self.sides[jet.side as usize], usize::from(jet.function) % self.reference.form.unknowns.len());
        let values = match jet.derivative.iter().position(|&order| order > 0) {
            None => Cow::Borrowed(&side.tables[unknown][0]),
            Some(j) => Cow::Owned(physical(&side.tables[unknown], &side.inverses, j)),
        };
        (values, side.dofs[unknown].iter().map(move |first| first + usize::from(jet.component)))
    }

    /// Some jets of a vector of the local problem. Any other is zero.
    pub fn values(&self, jets: impl IntoIterator<Item = Jet>, vector: &DVector<f64>) -> impl Fn(Jet, usize) -> f64 {
        let of = |jet: Jet| {
            let (basis, dofs) = self.basis(jet);
            (
                jet,
                (0..self.weights.len())
                    .map(|q| dofs.clone().enumerate().map(|(k, dof)| basis[(q, k)] * vector[dof]).sum())
                    .collect(),
            )
        };
        let all: Vec<(Jet, Vec<f64>)> = jets.into_iter().map(of).collect();
        move |jet, point| all.iter().find(|known| known.0 == jet).map_or(0.0, |known| known.1[point])
    }

    pub fn run<K>(&self, term: &Term<K>, kernel: &Kernel, state: Values, seed: Values) -> Results {
        let points = self.weights.len();
        let [state, seed] = [(kernel.state, state), (kernel.seed, seed)]
            .map(|(jets, values)| records(points, jets.len(), |q, k| values(jets[k], q)));
        let (points, constants) = (points.div_ceil(LANES), &self.reference.data.constants);
        let mut results = vec![Lanes::ZERO; points * kernel.results];
        let inputs =
            Inputs { points, constants, geometry: &term.geometry, data: &term.data, state: &state, seed: &seed };
        kernel.run(Level::best(), &inputs, &mut results);
        Results(results, kernel.results)
    }

    /// Hands over each second derivative of a term, tested with a seed: two jets, and their coefficient at each point.
    pub fn second_derivatives<K>(
        &self,
        (term, curvature): (&Term<K>, &dualform_runtime::kernel::Linear),
        [state, seed]: [Values; 2],
        mut take: impl FnMut([Jet; 2], &dyn Fn(usize) -> f64),
    ) {
        let count = self.reference.form.unknowns.len() as u16;
        for &direction in curvature.kernel.seed.iter().filter(|jet| jet.function >= count) {
            let both =
                |jet: Jet, point| if jet.function < count { seed(jet, point) } else { f64::from(jet == direction) };
            let (results, trial) = (
                self.run(term, &curvature.kernel, state, &both),
                Jet { function: direction.function - count, ..direction },
            );
            curvature.jets.iter().enumerate().for_each(|(k, &jet)| take([jet, trial], &|point| results.at(point, k)));
        }
    }

    /// Hands over the integral of a coefficient times each basis function of a jet, with the function's position.
    pub fn test(&self, jet: Jet, coefficient: impl Fn(usize) -> f64, mut take: impl FnMut(usize, f64)) {
        let ((basis, dofs), weighted) = (self.basis(jet), self.weighted(coefficient));
        dofs.enumerate().for_each(|(k, dof)| take(dof, basis.column(k).dot(&weighted)));
    }

    /// Adds the entries of a coefficient times two jets that are not zero.
    pub fn couple(
        &self,
        [test, trial]: [Jet; 2],
        coefficient: impl Fn(usize) -> f64,
        entries: &mut Vec<(usize, usize, f64)>,
    ) {
        let weighted = self.weighted(coefficient);
        if weighted.iter().all(|&weight| weight == 0.0) {
            return;
        }
        let ((tests, rows), (trials, columns)) = (self.basis(test), self.basis(trial));
        for (row, test) in rows.zip(tests.as_slice().chunks_exact(weighted.len())) {
            for (column, trial) in columns.clone().zip(trials.as_slice().chunks_exact(weighted.len())) {
                entries.push((
                    row,
                    column,
                    test.iter().zip(trial).zip(weighted.as_slice()).map(|((a, b), w)| a * b * w).sum(),
                ));
            }
        }
    }

    fn weighted(&self, coefficient: impl Fn(usize) -> f64) -> DVector<f64> {
        DVector::from_fn(self.weights.len(), |point, _| self.weights[point] * coefficient(point))
    }
}
