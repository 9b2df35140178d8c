//! The fine discretisation, which is never built as a whole: its tables, and where its integrands apply.

use super::Bounds;
use crate::assemble::{Data, exactness, region_sites};
use crate::mesh::{Face, Geometry, Subdivision};
use crate::problem::Equations;
use crate::solution::Function;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::form::{Family, Form, Integrand, OutputKernels, Region, ResidualKernels};
use dualform_runtime::kernel::{Datum, Geometric, Jet, Linear};
use dualform_runtime::reference::{Lagrange, Rule, Shape, order, unit};
use nalgebra::{DMatrix, Vector2};
use std::collections::HashSet;

/// Beyond so many unknowns in one coarse cell, its dense matrices fill the memory.
const MOST_UNKNOWNS: usize = 100_000;

/// Where the points of a site lie in a piece.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Cell,
    Face,
    /// On the first half of face 0.
    HalfFace,
}

/// A basis at some points: its values and its two slopes, with a row for each point.
pub(super) type Table = [DMatrix<f64>; 3];

fn table(basis: &Lagrange, rule: &Rule) -> Table {
    [[0; 3], unit(0), unit(1)].map(|alpha| basis.tabulate(&rule.points, alpha))
}

/// The rule at a place, with the bases of the map, of data and of each unknown there.
pub(super) struct Tables {
    pub rule: Rule,
    pub map: Table,
    pub data: Table,
    pub unknowns: Vec<Table>,
}

/// What the coarse cells of one shape share.
pub(super) struct Pattern {
    pub subdivision: Subdivision,
    /// For each [`Place`].
    pub tables: [Tables; 3],
    pub map: &'static Lagrange,
    /// The basis in which data is differentiated, and the map's at its nodes.
    pub data: (&'static Lagrange, DMatrix<f64>),
    pub bases: Vec<&'static Lagrange>,
    /// For each piece and unknown, from the coarse nodal values to the fine ones.
    pub injections: Vec<Vec<DMatrix<f64>>>,
}

/// An integrand with its factor, and the cells or faces of the coarse mesh that it covers, each by its plus side.
pub(super) struct Covering<K: 'static> {
    pub integrand: &'static Integrand<K>,
    pub factor: f64,
    sites: HashSet<(u32, usize)>,
}

impl<K> Covering<K> {
    pub fn covers_cell(&self, cell: usize) -> bool {
        matches!(self.integrand.region, Region::Cells(_)) && self.sites.contains(&(cell as u32, 0))
    }

    pub fn covers_face(&self, face: &Face) -> bool {
        !matches!(self.integrand.region, Region::Cells(_))
            && self.sites.contains(&(face.plus.cell, face.plus.symmetry.index()))
    }

    /// Whether it covers the faces between the pieces of a cell.
    pub fn covers_inner_faces(&self) -> bool {
        matches!(self.integrand.region, Region::Interior([]))
    }
}

pub(super) struct Reference<'a> {
    pub form: &'static Form,
    pub coarse: &'a Space,
    pub data: &'a Data,
    /// The coarse solution and adjoint.
    pub functions: [&'a Function; 2],
    pub pieces: usize,
    pub degree: usize,
    pub is_linear: bool,
    pub is_coupled: bool,
    pub taper: Vector2<f64>,
    pub residual: Vec<Covering<ResidualKernels>>,
    pub outputs: Vec<Covering<OutputKernels>>,
    patterns: [Option<Pattern>; 2],
}

/// Refuses a problem that the method does not suit.
pub(super) fn check(equations: &Equations, options: &Bounds) -> Result<()> {
    let (form, space) = (equations.operator.form(), equations.space());
    let refuse =
        |cause: &str| Err(Error::Unsupported(format!("`{}` has no bounds, since {cause}: use `estimate`", form.name)));
    if form.dim != 2 {
        refuse("they are for triangles and quadrilaterals")
    } else if form.unknowns.iter().any(|unknown| unknown.family != Family::Dg || unknown.eliminated) {
        refuse("they need all unknowns in `Dg`, and none eliminated")
    } else if form.residual.iter().any(|term| term.kernels.curvature.is_none()) {
        refuse("they are for first-order equations, whose terms on interior faces hold no derivative and no `lift`")
    } else if !space.degrees().is_uniform() {
        refuse("they need one degree in all cells")
    } else if options.pieces == 0 {
        Err(Error::Invalid("`Bounds::subdivided` needs at least one piece".into()))
    } else if !options.taper.iter().all(|rate| rate.is_finite()) {
        Err(Error::Invalid("the rate of `Bounds::tapered` must be finite".into()))
    } else {
        Ok(())
    }
}

fn check_reads<K>(form: &Form, integrand: &Integrand<K>, kernel: &Linear) -> Result<()> {
    let is_low = |jet: &Jet| order(jet.derivative) <= 1;
    let is_known = |datum: &Datum| matches!(datum, Datum::X(_)) || matches!(datum, Datum::Member(jet) if is_low(jet));
    let is_curvature = |quantity: &Geometric| matches!(quantity, Geometric::Normal(_, alpha) if order(*alpha) > 0);
    if integrand.data.iter().all(is_known)
        && !integrand.geometry.iter().any(is_curvature)
        && kernel.kernel.state.iter().chain(kernel.jets).all(is_low)
    {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "`{}` has no bounds, since it reads `xi`, a derivative of `n` or a second derivative: use `estimate`",
        form.name
    )))
}

impl<'a> Reference<'a> {
    pub fn new(
        equations: &'a Equations,
        options: &Bounds,
        functionals: &[(usize, f64)],
        functions: [&'a Function; 2],
    ) -> Result<Self> {
        let (form, coarse, data) = (equations.operator.form(), &**equations.space(), equations.operator.data());
        let (pieces, degree) = (options.pieces, coarse.degree().saturating_add(options.degrees));
        let raised = |unknown: usize| coarse.degree_of(unknown).saturating_add(options.degrees);
        let highest = (0..form.unknowns.len()).map(raised).fold(degree, usize::max);
        let components: usize = form.unknowns.iter().map(|unknown| unknown.components()).sum();
        if highest > Space::MAX_DEGREE
            || (pieces as f64 * (highest + 1) as f64).powi(2) * components as f64 > MOST_UNKNOWNS as f64
        {
            return Err(Error::Invalid(
                "the local problems of the bounds are too large: refine the mesh, and ask for less".into(),
            ));
        }
        fn covering<K>(of: &Equations, integrand: &'static Integrand<K>, factor: f64) -> Result<Covering<K>> {
            let sites =
                region_sites(integrand.region, of.operator.form(), of.space(), &of.operator.data().constants)?.1;
            Ok(Covering {
                integrand,
                factor,
                sites: sites.iter().map(|site| (site.plus.cell, site.plus.symmetry.index())).collect(),
            })
        }
        let mut outputs = Vec::new();
        for (integrand, factor) in functionals
            .iter()
            .flat_map(|&(k, factor)| form.functionals[k].integrands.iter().map(move |of| (of, factor)))
        {
            if matches!(integrand.region, Region::Interior(_) | Region::Point(_))
                || integrand.kernels.curvature.is_none()
            {
                return Err(Error::Unsupported(
                    "an output on interior faces, at a point or with a `lift` has no bounds: use `estimate`".into(),
                ));
            }
            check_reads(form, integrand, &integrand.kernels.derivative)?;
            outputs.push(covering(equations, integrand, factor)?);
        }
        form.residual.iter().try_for_each(|term| check_reads(form, term, &term.kernels.residual))?;
        let residual = form.residual.iter().map(|term| covering(equations, term, 1.0)).collect::<Result<_>>()?;
        let geometry: Geometry = coarse.mesh().geometry(degree);
        let exactness =
            exactness(form, degree, (0..form.unknowns.len()).map(raised).max().unwrap_or(0), geometry.degree())?;
        let pattern = |shape: Shape| {
            let (subdivision, map) = (Subdivision::new(shape, pieces), Lagrange::get(shape, geometry.degree()));
            let bases: Vec<_> = (0..form.unknowns.len()).map(|unknown| Lagrange::get(shape, raised(unknown))).collect();
            let data = Lagrange::get(shape, ((2 * highest + 1).clamp(4, highest + 5) + 1).min(Lagrange::MAX_DEGREE));
            let rules = [
                Rule::new(shape, exactness),
                Rule::on_face(shape, exactness),
                Rule::on_face(shape, exactness).halved(),
            ];
            let tables = rules.map(|rule| {
                let unknowns = bases.iter().map(|basis| table(basis, &rule)).collect();
                Tables { map: table(map, &rule), data: table(data, &rule), unknowns, rule }
            });
            let injections = subdivision.parts.iter().map(|part| {
                let nodes = |basis: &Lagrange| basis.nodes().iter().map(|&xi| part.place(xi)).collect::<Vec<_>>();
                bases
                    .iter()
                    .enumerate()
                    .map(|(k, basis)| Lagrange::get(shape, coarse.degree_of(k)).tabulate(&nodes(basis), [0; 3]))
                    .collect()
            });
            Pattern {
                injections: injections.collect(),
                subdivision,
                tables,
                map,
                data: (data, map.tabulate(data.nodes(), [0; 3])),
                bases,
            }
        };
        let occurs = |&shape: &Shape| (0..coarse.mesh().num_cells()).any(|cell| coarse.mesh().shape(cell) == shape);
        let patterns = [Shape::Triangle, Shape::Quad].map(|shape| Some(shape).filter(occurs).map(pattern));
        let is_linear = equations.operator.is_linear()
            && outputs.iter().all(|of| of.integrand.kernels.derivative.kernel.state.is_empty());
        Ok(Reference {
            form,
            coarse,
            data,
            functions,
            pieces,
            degree,
            is_linear,
            is_coupled: options.is_coupled,
            taper: options.taper.into(),
            residual,
            outputs,
            patterns,
        })
    }

    pub fn pattern(&self, cell: usize) -> &Pattern {
        self.patterns[usize::from(self.coarse.mesh().shape(cell).is_tensor())].as_ref().expect("its shape occurs")
    }

    /// Where a coarse cell is, for a message.
    pub fn place(&self, cell: usize) -> String {
        let mesh = self.coarse.mesh();
        format!("cell {cell} at {}", mesh.show(mesh.position(cell, mesh.shape(cell).centre())))
    }

    /// The position of a component among those of all unknowns.
    pub fn component(&self, jet: Jet) -> usize {
        let unknown = usize::from(jet.function) % self.form.unknowns.len();
        self.form.unknowns[..unknown].iter().map(|of| of.components()).sum::<usize>() + usize::from(jet.component)
    }

    pub fn components(&self) -> usize {
        self.form.unknowns.iter().map(|unknown| unknown.components()).sum()
    }

    /// The number of coarse moments of the flux through a face, in one direction.
    pub fn moments(&self) -> usize {
        if self.is_coupled { (self.coarse.degree() + 1) * self.components() } else { 0 }
    }
}
