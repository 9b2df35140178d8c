//! How an integral changes when the nodes of the mesh move with a velocity V, which is a polynomial of the maps' degree.
//!
//! A function that moves with the cells changes its derivatives by δ ∂^α f = -Σ C(α, β) ∂^β V · ∇ ∂^(α-β) f, over
//! 0 < β ≤ α. One that is fixed in space changes by V · ∇. With P = I - n n on a face and I in a cell, the measure changes by
//! P : ∇V, and the normal by -P (∇V)ᵀ n. All that makes a linear form in V, which is integrated as any other.

use crate::assemble::kernel::traces::Traces;
use crate::assemble::sites::class::{Class, Points};
use crate::assemble::sites::integral::{Call, Integral, Visit};
use crate::assemble::sites::region::Support;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::element::{Slot, Trace};
use dualform_runtime::form::{Form, Integrand, Lifts, Partials, Region, Variable};
use dualform_runtime::kernel::{Datum, Geometric, Jet, MultiIndex};
use dualform_runtime::reference::{Lagrange, multi_indices, order, unit};
use dualform_runtime::{Lanes, Level};
use nalgebra::Vector3;

/// The highest derivative that the chain rule takes, if it applies.
pub(super) fn order_needed(form: &Form, partials: &Partials, lifts: &Option<Lifts>) -> Result<usize> {
    let refuse = |what: &str, cure: &str| {
        Err(Error::Unsupported(format!("`{}` has {what}, for which there is no shape gradient: {cure}", form.name)))
    };
    if lifts.is_some() {
        return refuse("a `lift`", "use an interior penalty, or an eliminated unknown");
    }
    partials.of.iter().try_fold(1, |highest, variable| match *variable {
        Variable::Geometry(Geometric::Normal(_, alpha)) if order(alpha) > 0 => {
            refuse("a derivative of `n`", "do without")
        }
        Variable::Datum(Datum::Member(jet)) => Ok(highest.max(order(jet.derivative) + 1)),
        _ => Ok(highest),
    })
}

/// A derivative of a variable in place of its own, with the side and the derivative that it had.
fn replaced(variable: Variable, derivative: MultiIndex) -> Option<(Variable, usize, MultiIndex)> {
    let with = |jet: Jet, make: fn(Jet) -> Variable| {
        Some((make(Jet { derivative, ..jet }), jet.side as usize, jet.derivative))
    };
    match variable {
        Variable::State(jet) => with(jet, Variable::State),
        Variable::Seed(jet) => with(jet, Variable::Seed),
        Variable::Datum(Datum::Member(jet)) => with(jet, |jet| Variable::Datum(Datum::Member(jet))),
        Variable::Datum(Datum::Xi(side, a, own)) => {
            Some((Variable::Datum(Datum::Xi(side, a, derivative)), side as usize, own))
        }
        _ => None,
    }
}

/// A partial derivative times a factor and a jet, as a share of the coefficient of one jet of V.
struct Share {
    entry: usize,
    factor: f64,
    jet: Variable,
    side: usize,
    velocity: (MultiIndex, usize),
}

/// The plan for the chain rule of one integrand.
pub(super) struct Motion {
    variables: &'static [Variable],
    shares: Vec<Share>,
    /// The jets that the shares read, of the state and of the seed.
    jets: [Vec<Jet>; 2],
    /// The data that they read, with its samples on each run.
    data: (Vec<Datum>, Vec<Vec<Lanes>>),
    derivatives: Vec<MultiIndex>,
    /// For each class, the plans for `jets`, and for V on each side.
    classes: Vec<([Traces; 2], Vec<Trace>)>,
}

impl Motion {
    pub fn new(call: &Call, integral: &Integral, variables: &'static [Variable]) -> Motion {
        let (space, dim, mut shares) = (&*call.of.space, call.of.space.mesh().dim(), Vec::new());
        for (entry, &variable) in variables.iter().enumerate() {
            let Some((_, side, alpha)) = replaced(variable, [0; 3]) else { continue };
            let member = if let Variable::Datum(Datum::Member(jet)) = variable { Some(jet.function) } else { None };
            let is_in_space = member.is_some_and(|member| call.data.members[usize::from(member)].is_fixed_in_space());
            let betas = multi_indices(dim, order(alpha)).into_iter().filter(|beta| (0..3).all(|a| beta[a] <= alpha[a]));
            for (beta, k) in
                betas.filter(|&beta| (order(beta) == 0) == is_in_space).flat_map(|b| (0..dim).map(move |k| (b, k)))
            {
                let choose = |a: usize| (0..beta[a]).fold(1.0, |c, i| c * f64::from(alpha[a] - i) / f64::from(i + 1));
                let factor = if is_in_space { 1.0 } else { -(0..3).map(choose).product::<f64>() };
                let jet = replaced(variable, std::array::from_fn(|a| alpha[a] - beta[a] + unit(k)[a]));
                shares.extend(jet.map(|(jet, ..)| Share { entry, factor, jet, side, velocity: (beta, k) }));
            }
        }
        let mut read: Vec<Variable> = shares.iter().map(|share| share.jet).collect();
        read.sort_unstable();
        read.dedup();
        let (mut jets, mut data) = ([Vec::new(), Vec::new()], Vec::new());
        for variable in read {
            match variable {
                Variable::State(jet) => jets[0].push(jet),
                Variable::Seed(jet) => jets[1].push(jet),
                Variable::Datum(datum) => data.push(datum),
                _ => {}
            }
        }
        let derivatives = multi_indices(dim, shares.iter().map(|share| order(share.velocity.0)).fold(1, usize::max));
        let slot = |entry: usize| Slot { entry, component: entry % dim, derivative: derivatives[entry / dim] };
        let slots: Vec<Slot> = (0..derivatives.len() * dim).map(slot).collect();
        let class = |class: &Class| {
            let velocity =
                |side: usize| Trace::new(basis(space, class, side), dim, &class.rules[side], &slots, slots.len());
            (
                jets.each_ref().map(|jets| Traces::new(space, class, jets)),
                (0..class.support.sides()).map(velocity).collect(),
            )
        };
        let (classes, samples) =
            (integral.domain.classes.iter().map(class).collect(), call.data.sample(space, &integral.domain, &data));
        Motion { variables, shares, jets, data: (data, samples), derivatives, classes }
    }
}

fn basis(space: &Space, class: &Class, side: usize) -> &'static Lagrange {
    Lagrange::get(class.kind.shapes[side], space.geometry().degree())
}

/// The derivatives with respect to the nodes of each cell, and to the quantities of whole cells.
pub(super) struct Shape {
    starts: Vec<usize>,
    nodes: Vec<f64>,
    diameters: Vec<f64>,
    volumes: Vec<f64>,
}

impl Shape {
    pub fn new(space: &Space) -> Shape {
        let (mesh, mut starts) = (space.mesh(), vec![0]);
        for cell in 0..mesh.num_cells() {
            starts.push(starts[cell] + Lagrange::get(mesh.shape(cell), space.geometry().degree()).size() * mesh.dim());
        }
        let zeros = vec![0.0; mesh.num_cells()];
        Shape { nodes: vec![0.0; starts[mesh.num_cells()]], starts, diameters: zeros.clone(), volumes: zeros }
    }

    /// Adds a batch, from the records of its partial derivatives. The weights may or may not move with the mesh.
    pub fn add(
        &mut self,
        call: &Call,
        of: &Motion,
        visit: &Visit,
        partials: &[Lanes],
        (weights, moves): (&[Lanes], bool),
    ) {
        let (dim, points, (traces, velocities)) = (call.of.space.mesh().dim(), weights.len(), &of.classes[visit.plan]);
        let [state, seed] = [(0, call.state), (1, call.seed)].map(|(k, vector)| {
            let mut records = vec![Lanes::ZERO; points * of.jets[k].len()];
            traces[k].evaluate(call, visit, vector, &mut Vec::new(), &mut records);
            records
        });
        let data = &of.data.1[visit.place.0][visit.place.1 * points * of.data.0.len()..];
        let length = of.derivatives.len() * dim;
        let mut records = vec![vec![Lanes::ZERO; points * length]; velocities.len()];
        let partial = |entry: usize, point: usize| &partials[point * of.variables.len() + entry].0;
        for &Share { entry, factor, jet, side, velocity: (beta, k) } in &of.shares {
            let (values, count, place) = match jet {
                Variable::State(jet) => (&state[..], of.jets[0].len(), of.jets[0].binary_search(&jet)),
                Variable::Seed(jet) => (&seed[..], of.jets[1].len(), of.jets[1].binary_search(&jet)),
                Variable::Datum(datum) => (data, of.data.0.len(), of.data.0.binary_search(&datum)),
                _ => continue,
            };
            let (Ok(place), Some(target)) = (place, of.derivatives.iter().position(|&own| own == beta)) else {
                continue;
            };
            for (point, record) in records[side].chunks_exact_mut(length).enumerate() {
                record[target * dim + k] +=
                    Lanes::from_fn(|l| factor * partial(entry, point)[l] * values[point * count + place].0[l]);
            }
        }
        for lane in 0..visit.batch.count {
            let integral =
                |entry: usize| (0..points).map(|q| weights[q].0[lane] * partial(entry, q)[lane]).sum::<f64>();
            let mut area = 0.0;
            for (entry, variable) in of.variables.iter().enumerate() {
                let cell = |side| visit.batch.cell(side as usize, lane);
                match *variable {
                    Variable::Geometry(Geometric::Diameter(side)) => self.diameters[cell(side)] += integral(entry),
                    Variable::Geometry(Geometric::CellVolume(side)) => self.volumes[cell(side)] += integral(entry),
                    Variable::Geometry(Geometric::FaceArea) => {
                        area = integral(entry) / weights.iter().map(|w| w.0[lane]).sum::<f64>()
                    }
                    _ => {}
                }
            }
            let face_area = if area == 0.0 {
                0.0
            } else {
                visit.weights(call.level, &mut Vec::new()).iter().map(|w| w.0[lane]).sum()
            };
            for (point, record) in records[0].chunks_exact_mut(length).enumerate() {
                let n = normal(visit, dim, point, lane);
                let (mut density, mut turning) = (area * face_area, Vector3::zeros());
                for (entry, variable) in of.variables.iter().enumerate() {
                    match *variable {
                        Variable::Datum(Datum::X(axis)) => {
                            record[usize::from(axis)].0[lane] += partial(entry, point)[lane]
                        }
                        Variable::Geometry(Geometric::Normal(i, _)) => {
                            turning[usize::from(i)] = partial(entry, point)[lane]
                        }
                        Variable::Measure if moves => density += partial(entry, point)[lane],
                        _ => {}
                    }
                }
                if !matches!(visit.class.support, Support::Point(_)) {
                    let projector = nalgebra::Matrix3::identity() - n * n.transpose();
                    let slopes = projector * density - projector * turning * n.transpose();
                    (0..dim * dim).for_each(|k| record[dim + k].0[lane] += slopes[(k / dim, k % dim)]);
                }
            }
        }
        for (side, (trace, records)) in velocities.iter().zip(&records).enumerate() {
            let mut work = vec![Lanes::ZERO; trace.work()];
            trace.integrate(Level::best(), records, visit.geometry.metrics[side], weights, &mut work);
            for lane in 0..visit.batch.count {
                let own = &mut self.nodes[self.starts[visit.batch.cell(side, lane)]..];
                let turn = basis(&call.of.space, visit.class, side).permutation(visit.batch.symmetries[side][lane]);
                (0..trace.nodes() * dim).for_each(|k| own[turn[k / dim] as usize * dim + k % dim] += work[k].0[lane]);
            }
        }
    }

    /// The derivatives with respect to the nodes, through the quantities of whole cells too.
    pub fn finish(mut self, call: &Call) -> Result<Vec<f64>> {
        let (space, mesh, dim) = (&call.of.space, call.of.space.mesh(), call.of.space.mesh().dim());
        let volumes = std::mem::take(&mut self.volumes);
        if volumes.iter().any(|&slope| slope != 0.0) {
            let everywhere = Integrand { region: Region::Cells(&[]), geometry: &[], data: &[], kernels: () };
            let cells =
                Integral::at(Points::Gauss(dim * space.geometry().degree()), call.of, call.data, &everywhere, 1)?;
            let motion = Motion::new(call, &cells, &[Variable::Measure]);
            cells.visit_all(call.of, |visit| {
                let slopes = vec![Lanes::from_fn(|lane| volumes[visit.batch.cell(0, lane)]); visit.class.points()];
                self.add(call, &motion, visit, &slopes, (visit.weights(call.level, &mut Vec::new()), true));
                Ok(())
            })?;
        }
        for (cell, &slope) in self.diameters.iter().enumerate().filter(|&(_, &slope)| slope != 0.0) {
            let places = mesh.cell_vertices(cell).iter().map(|&v| Vector3::from(mesh.vertex(v as usize)));
            let vertices: Vec<_> = places.zip(space.geometry().vertex_nodes(cell)).collect();
            let pairs = vertices.iter().flat_map(|a| vertices.iter().map(move |b| (a.0 - b.0, a.1)));
            // Where several pairs are equally far apart, the diameter has a kink. Each takes its share.
            let longest: Vec<_> = pairs.filter(|pair| pair.0.norm() >= (1.0 - 1e-12) * mesh.diameter(cell)).collect();
            for (edge, node) in &longest {
                let share = 2.0 * slope / longest.len() as f64 / edge.norm();
                (0..dim).for_each(|axis| self.nodes[self.starts[cell] + node * dim + axis] += share * edge[axis]);
            }
        }
        Ok(self.nodes)
    }
}

/// The normal at a point of a face, and zero in a cell.
fn normal(visit: &Visit, dim: usize, point: usize, lane: usize) -> Vector3<f64> {
    let inward =
        |axis: usize| if axis < dim { visit.geometry.metrics[0].at(point, axis * dim + dim - 1).0[lane] } else { 0.0 };
    if visit.class.support.is_faces() {
        -Vector3::from_fn(|axis, _| inward(axis)).normalize()
    } else {
        Vector3::zeros()
    }
}
