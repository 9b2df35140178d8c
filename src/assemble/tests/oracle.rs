//! The slow evaluator on a mesh: one point at a time, from the scheme's text, with no plan, batch or generated code.

use crate::data::{Member, Sampler};
use crate::mesh::{Face, FaceSide};
use crate::space::Space;
use dualform_compiler::graph::{Id, Kind, Node, Side, Symbol};
use dualform_compiler::model::{Block, Region, Scheme, Summand};
use dualform_runtime::reference::{Lagrange, Point, Rule, Symmetry, unit};
use nalgebra::{DMatrix, Matrix3, Vector3};

/// A scheme with its data, on a space.
pub struct Oracle<'a> {
    scheme: Scheme,
    space: &'a Space,
    samplers: Vec<Sampler>,
    exactness: usize,
}

/// An integral, and the integral of the magnitudes of its terms, against which rounding is judged.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub value: f64,
    pub magnitude: f64,
}

/// A quadrature point, as the cells on its plus and minus side see it.
struct Spot {
    cells: [usize; 2],
    xi: [Point; 2],
    weight: f64,
    normal: Vector3<f64>,
    normal_is_outward: bool,
}

/// A scalar function on one cell.
struct Polynomial {
    cell: usize,
    basis: &'static Lagrange,
    nodal: Vec<f64>,
}

impl<'a> Oracle<'a> {
    /// The scheme must set `#[quadrature]`.
    pub fn new(text: &str, members: &[Member], space: &'a Space) -> Oracle<'a> {
        let syntax = dualform_compiler::syntax::parse_text(text).ok().unwrap();
        let scheme = dualform_compiler::lower::lower(&syntax, space.mesh().dim()).unwrap().0;
        let exactness = scheme.graph.evaluate(&[scheme.quadrature.unwrap()], |_| space.degree() as f64)[0] as usize;
        let samplers = members.iter().map(|member| member.bind(space.mesh(), "member").unwrap()).collect();
        Oracle { scheme, space, samplers, exactness }
    }

    /// R(u, v).
    pub fn residual(&self, u: &[f64], v: &[f64]) -> Sum {
        self.integrate(&self.scheme.residual, u, v)
    }

    /// J(u).
    pub fn output(&self, index: usize, u: &[f64]) -> Sum {
        self.integrate(&self.scheme.functionals[index].blocks, u, &[])
    }

    fn integrate(&self, blocks: &[Block<Summand>], u: &[f64], v: &[f64]) -> Sum {
        let mut sum = Sum::default();
        for block in blocks {
            let roots: Vec<Id> = block.items.iter().map(|summand| summand.value).collect();
            for site in self.sites(&block.region) {
                for (spot, values) in site.iter().zip(self.evaluate(&roots, &site, [u, v])) {
                    for term in roots.iter().map(|root| values[root.index()]) {
                        sum.value += spot.weight * term;
                        sum.magnitude += spot.weight * term.abs();
                    }
                }
            }
        }
        sum
    }

    /// At each point of a site, the value of every node below `roots`.
    fn evaluate(&self, roots: &[Id], site: &[Spot], vectors: [&[f64]; 2]) -> Vec<Vec<f64>> {
        let mut values = vec![vec![0.0; self.scheme.graph.size()]; site.len()];
        for id in self.scheme.graph.below(roots) {
            let found: Vec<f64> = match self.scheme.graph.node(id) {
                Node::Symbol(jet) => site.iter().map(|spot| self.leaf(jet, spot, site, vectors)).collect(),
                Node::Lift(operand, side, derivative) => {
                    let side = usize::from(side == Some(Side::Minus));
                    let lift = self.lift(site, side, values.iter().map(|at| at[operand.index()]));
                    site.iter().map(|spot| self.derivative(&lift, spot.xi[side], derivative)).collect()
                }
                node => values.iter().map(|at| node.apply(at)).collect(),
            };
            values.iter_mut().zip(found).for_each(|(at, value)| at[id.index()] = value);
        }
        values
    }

    /// The lift on one side of a face, from its definition.
    fn lift(&self, site: &[Spot], side: usize, operand: impl Iterator<Item = f64>) -> Polynomial {
        let (cell, share) = (site[0].cells[side], if site[0].normal_is_outward { 1.0 } else { 0.5 });
        let basis = Lagrange::get(self.space.mesh().shape(cell), self.space.degree());
        let row = |xi: Point| basis.tabulate(&[xi], [0; 3]);
        let exactness = 2 * basis.degree() + basis.shape().dim() * self.space.geometry().degree();
        let square = |spot: &Spot| row(spot.xi[0]).tr_mul(&row(spot.xi[0])) * spot.weight;
        let mass: DMatrix<f64> = self.cell(cell, exactness).iter().map(square).sum();
        let load: DMatrix<f64> =
            site.iter().zip(operand).map(|(at, e)| row(at.xi[side]) * (share * e * at.weight)).sum();
        Polynomial { cell, basis, nodal: mass.lu().solve(&load.transpose()).unwrap().data.into() }
    }

    fn sites(&self, region: &Region) -> Vec<Vec<Spot>> {
        let mesh = self.space.mesh();
        let faces = |inner| mesh.faces().iter().filter(move |face| face.minus.is_some() == inner);
        match region {
            Region::Cells(names) if names.is_empty() => {
                (0..mesh.num_cells()).map(|cell| self.cell(cell, self.exactness)).collect()
            }
            Region::Interior(names) if names.is_empty() => faces(true).map(|face| self.face(face)).collect(),
            Region::Boundary => faces(false).map(|face| self.face(face)).collect(),
            _ => panic!("the oracle knows no names"),
        }
    }

    fn cell(&self, cell: usize, exactness: usize) -> Vec<Spot> {
        let rule = Rule::new(self.space.mesh().shape(cell), exactness);
        let spot = |(&xi, weight): (&Point, &f64)| {
            let weight = weight * self.jacobian(cell, xi).determinant().abs();
            Spot { cells: [cell; 2], xi: [xi; 2], weight, normal: Vector3::zeros(), normal_is_outward: false }
        };
        rule.points.iter().zip(&rule.weights).map(spot).collect()
    }

    fn face(&self, face: &Face) -> Vec<Spot> {
        let (mesh, sides) = (self.space.mesh(), [face.plus, face.minus.unwrap_or(face.plus)]);
        let cells = sides.map(|side| side.cell as usize);
        let turn = |side: FaceSide, xi| Symmetry::apply(side.symmetry, mesh.shape(side.cell as usize), xi);
        let rule = Rule::on_face(mesh.shape(cells[0]), self.exactness);
        let spot = |(&point, weight): (&Point, &f64)| {
            let xi = sides.map(|side| turn(side, point));
            let along = |axis: usize| {
                let step = Vector3::from(turn(face.plus, unit(axis).map(f64::from)));
                self.jacobian(cells[0], xi[0]) * (step - Vector3::from(turn(face.plus, [0.0; 3])))
            };
            let across = match mesh.dim() {
                1 => Vector3::x(),
                2 => along(0).cross(&Vector3::z()),
                _ => along(0).cross(&along(1)),
            };
            let normal = -across.normalize() * across.dot(&along(mesh.dim() - 1)).signum();
            Spot { cells, xi, weight: weight * across.norm(), normal, normal_is_outward: face.minus.is_none() }
        };
        rule.points.iter().zip(&rule.weights).map(spot).collect()
    }

    fn jacobian(&self, cell: usize, xi: Point) -> Matrix3<f64> {
        let (geometry, mesh, mut nodes) = (self.space.geometry(), self.space.mesh(), Vec::new());
        geometry.nodes(cell, &mut nodes);
        let mut jacobian = Matrix3::identity();
        for axis in 0..mesh.dim() {
            let slopes = Lagrange::get(mesh.shape(cell), geometry.degree()).tabulate(&[xi], unit(axis));
            jacobian
                .set_column(axis, &nodes.iter().zip(&slopes).map(|(&x, &s)| Vector3::from(x) * s).sum::<Vector3<_>>());
        }
        jacobian
    }

    fn leaf(&self, jet: Symbol, spot: &Spot, site: &[Spot], [u, v]: [&[f64]; 2]) -> f64 {
        let side = usize::from(jet.side == Some(Side::Minus));
        let (cell, xi, component) = (spot.cells[side], spot.xi[side], usize::from(jet.component));
        assert!(jet.order() == 0 || matches!(jet.kind, Kind::Unknown | Kind::Test), "{jet:?}");
        match jet.kind {
            Kind::Unknown => self.function(jet, cell, xi, u),
            Kind::Test => self.function(jet, cell, xi, v),
            Kind::Constant | Kind::Field | Kind::Piecewise => {
                let mut value = vec![0.0; self.scheme.members[usize::from(jet.function)].components()];
                self.samplers[usize::from(jet.function)].sample(
                    cell,
                    xi,
                    self.space.geometry().map(cell, xi),
                    &mut value,
                );
                value[component]
            }
            Kind::X => self.space.geometry().map(cell, xi)[component],
            Kind::Xi => xi[component],
            Kind::Normal => spot.normal[component],
            Kind::Diameter => self.space.h(cell),
            Kind::CellVolume => self.volume(cell),
            Kind::FaceArea => site.iter().map(|spot| spot.weight).sum(),
            Kind::Degree => self.space.degree() as f64,
            kind => panic!("no scheme holds a {kind:?}"),
        }
    }

    fn volume(&self, cell: usize) -> f64 {
        let shape = self.space.mesh().shape(cell);
        self.cell(cell, shape.dim() * self.space.geometry().degree()).iter().map(|spot| spot.weight).sum()
    }

    /// A jet of a discrete function.
    fn function(&self, jet: Symbol, cell: usize, xi: Point, coefficients: &[f64]) -> f64 {
        let unknown = usize::from(jet.function);
        let all = self.space.gather(unknown, cell, &coefficients[self.space.coefficients(unknown)]);
        let nodal = all.into_iter().skip(jet.component.into()).step_by(self.scheme.unknowns[unknown].components());
        let polynomial = Polynomial { cell, basis: self.space.basis(unknown, cell), nodal: nodal.collect() };
        self.derivative(&polynomial, xi, jet.derivative)
    }

    /// Derivatives beyond the first are differences of fourth order.
    fn derivative(&self, of: &Polynomial, xi: Point, mut alpha: [u8; 3]) -> f64 {
        let reference = |beta| of.nodal.iter().zip(&of.basis.tabulate(&[xi], beta)).map(|(a, b)| a * b).sum::<f64>();
        let Some(axis) = alpha.iter().position(|&k| k > 0) else { return reference([0; 3]) };
        alpha[axis] -= 1;
        let slope = |a: usize| {
            const STEP: f64 = 1e-3;
            let at = |k: f64| self.derivative(of, std::array::from_fn(|b| xi[b] + k * STEP * f64::from(a == b)), alpha);
            match alpha {
                [0, 0, 0] => reference(unit(a)),
                _ => (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * STEP),
            }
        };
        let inverse = self.jacobian(of.cell, xi).try_inverse().unwrap();
        (0..self.space.mesh().dim()).map(|a| slope(a) * inverse[(a, axis)]).sum()
    }
}
