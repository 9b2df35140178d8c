//! The integrals of a scheme in `Sbp`. The kernels are those of any other space, with neighbouring nodes as their lanes.
//!
//! A [`term`] runs them on the [`sites`] of each block or face. In cells, vectors take the faster way of [`stencil`].

mod matrix;
mod sites;
mod stencil;
mod term;
mod upwind;

use super::assembly::Assembly;
use super::facts::Premise;
use super::sensitivity::Sensitivities;
use super::sites::data::Data;
use super::sites::domain::{Discretisation, made_once};
use crate::data::Member;
use crate::ranks::Stage;
use crate::space::sbp::{Block, Grid, Sbp};
use crate::space::{Degrees, Space};
use crate::{Mesh, Result};
use dualform_runtime::Level;
use dualform_runtime::form::{Family, Form, Integrand, Partials, Region, ResidualKernels};
use dualform_runtime::kernel::Linear;
use dualform_runtime::reference::order;
use rayon::prelude::*;
use sprs::CsMat;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use term::Term;

/// A scheme with its data on a grid.
pub(super) struct Differences {
    form: &'static Form,
    space: Arc<Space>,
    grid: Arc<Grid>,
    level: Level,
    data: Data,
    /// The facts of `strong`, which are tested at the Gauss points of the blocks.
    premises: Option<(Discretisation, Vec<Premise>)>,
    /// That of the stencils of each block, unless it is a ghost.
    stages: Vec<Option<Stage>>,
    residual: Vec<Term>,
    outputs: Vec<OnceLock<Vec<Term>>>,
    inequalities: OnceLock<Vec<Option<Term>>>,
    /// The same scheme with the operator of order one.
    lowest: OnceLock<Box<Differences>>,
}

/// The arguments of one assembly.
#[derive(Clone, Copy)]
struct Call<'a> {
    /// What is assembled, as the subject of a sentence.
    subject: &'a str,
    form: &'static Form,
    space: &'a Space,
    grid: &'a Grid,
    data: &'a Data,
    level: Level,
    state: &'a [f64],
    seed: &'a [f64],
}

impl Call<'_> {
    /// The positions of the coefficients that an unknown in `Sbp` has in a block, and the number of its components.
    fn in_block(&self, block: &Block, unknown: usize) -> (Range<usize>, usize) {
        let (first, components) = (self.space.coefficients(unknown).start, self.space.unknowns()[unknown].components());
        (first + block.nodes.start * components..first + block.nodes.end * components, components)
    }

    fn is_sbp(&self, unknown: usize) -> bool {
        self.space.unknowns()[unknown].family == Family::Sbp
    }

    /// For each block, the entries of each unknown. One in `Real` has none.
    fn by_block<'v>(&self, mut vector: &'v mut [f64]) -> Vec<Vec<&'v mut [f64]>> {
        let mut parts: Vec<Vec<&mut [f64]>> = self.grid.blocks.iter().map(|_| Vec::new()).collect();
        for unknown in self.space.kept() {
            let mut own = vector.split_off_mut(..self.space.coefficients(unknown).len()).unwrap_or_default();
            for (block, parts) in self.grid.blocks.iter().zip(&mut parts) {
                let length = if self.is_sbp(unknown) { self.in_block(block, unknown).0.len() } else { 0 };
                parts.push(own.split_off_mut(..length).unwrap_or_default());
            }
        }
        parts
    }
}

impl Differences {
    pub fn new(form: &'static Form, members: Vec<Member>, mesh: &Mesh, options: &Sbp) -> Result<Differences> {
        let grid = Arc::new(Grid::new(mesh, options)?);
        let space = Arc::new(Space::on_grid(form.unknowns, mesh, grid.clone())?);
        let data = Data::new(form, members, &space)?;
        let premises = (!form.facts.is_empty()).then(|| {
            let of = Discretisation::new(form, Space::new(form.unknowns, mesh, Degrees::from(options.order + 1))?)?;
            Premise::all(&of, &data).map(|premises| (of, premises))
        });
        let residual = form.residual.iter().map(|integrand| Term::new(form, &space, &grid, &data, integrand));
        let stage = |(cell, is_shared): (usize, bool)| {
            mesh.owns(cell).then_some(if is_shared || mesh.ranks().is_alone() { Stage::Rim } else { Stage::Inner })
        };
        Ok(Differences {
            stages: space.shared_cells().into_iter().enumerate().map(stage).collect(),
            premises: premises.transpose()?,
            residual: residual.collect::<Result<_>>()?,
            form,
            space,
            grid,
            level: Level::best(),
            data,
            outputs: form.functionals.iter().map(|_| OnceLock::new()).collect(),
            inequalities: OnceLock::new(),
            lowest: OnceLock::new(),
        })
    }

    /// Takes new values of the members. After an error nothing has changed.
    pub fn update(&mut self, members: Vec<Member>) -> Result<()> {
        let new = self.space.ranks().together("`Problem::update`", || {
            let new = Data::new(self.form, members, &self.space)?;
            self.premises
                .iter()
                .try_for_each(|(of, all)| all.iter().try_for_each(|premise| premise.check(of, &new)))?;
            Ok(new)
        })?;
        self.residual = self.residual.iter().map(|term| term.resampled(&self.grid, &self.data, &new)).collect();
        self.outputs.fill_with(OnceLock::new);
        (self.data, self.inequalities, self.lowest) = (new, OnceLock::new(), OnceLock::new());
        Ok(())
    }

    /// R'\[u\].
    pub fn jacobian(&self, u: &[f64]) -> Result<CsMat<f64>> {
        let forms = self.form.residual.iter().map(|integrand| &integrand.kernels.jacobian);
        matrix::assemble(&self.call("the Jacobian", u, &[]), self.residual.iter().zip(forms))
    }

    /// A matrix of first order that is near R'\[u\] on smooth functions.
    pub fn upwind_jacobian(&self, u: &[f64]) -> Result<CsMat<f64>> {
        let lowest = fallibly(&self.lowest, || {
            let options = self.grid.options.of_order(1).dissipation(0.0);
            let lowest = || Differences::new(self.form, self.data.members.clone(), self.space.mesh(), &options);
            self.space.ranks().together("setting up a problem", lowest).map(Box::new)
        });
        Ok(upwind::upwinded(&self.space, &self.grid, &lowest?.jacobian(u)?))
    }

    /// The derivatives of a sum of functionals less R(u, psi), with respect to the data.
    pub fn sensitivities(&self, [u, psi]: [&[f64]; 2], functionals: &[(usize, f64)]) -> Result<Sensitivities> {
        let (call, mut sums) = (self.call("the gradient", u, psi), Sensitivities::new(&self.space, &self.data));
        let mut add = |term: &Term, Partials { kernel, of }: &Partials, factor: f64| {
            for (patch, results) in term.patches.iter().zip(term.unchecked_results(&call, kernel)) {
                let cells = [0, patch.sides.len() - 1].map(|side| patch.sides[side].cell);
                of.iter().enumerate().for_each(|(entry, &variable)| {
                    sums.add(variable, cells, || factor * patch.integral(&results, entry))
                });
            }
        };
        self.residual.iter().zip(self.form.residual).for_each(|(term, of)| add(term, &of.kernels.partials, -1.0));
        for &(index, slope) in functionals {
            let terms = self.functional(index)?.iter().zip(self.form.functionals[index].integrands);
            terms.for_each(|(term, of)| add(term, &of.kernels.partials, slope));
        }
        Ok(sums)
    }

    fn call<'a>(&'a self, subject: &'a str, state: &'a [f64], seed: &'a [f64]) -> Call<'a> {
        let Differences { form, space, grid, data, level, .. } = self;
        Call { subject, form, space, grid, data, level: *level, state, seed }
    }

    fn term<K>(&self, integrand: &Integrand<K>) -> Result<Term> {
        Term::new(self.form, &self.space, &self.grid, &self.data, integrand)
    }

    fn functional(&self, index: usize) -> Result<&Vec<Term>> {
        fallibly(&self.outputs[index], || {
            self.form.functionals[index].integrands.iter().map(|of| self.term(of)).collect()
        })
    }

    /// Sets `out` to a sum of linear integrands, and of the dissipation of a vector if one is given.
    fn sum(&self, call: &Call, terms: &[(&Term, &Linear)], damped: Option<&[f64]>, out: &mut [f64]) -> Result<()> {
        self.space.sharing().assemble(out, &mut |stage, out| {
            if stage == Stage::Rim {
                out.fill(0.0);
            }
            for &(term, linear) in terms.iter().filter(|(_, linear)| !linear.jets.is_empty()) {
                self.add(call, term, linear, stage, out)?;
            }
            if let Some(x) = damped.filter(|_| self.grid.options.dissipation > 0.0) {
                self.blocks(call, stage, out).for_each(|(cell, out)| {
                    let block = &self.grid.blocks[cell];
                    for (unknown, out) in out.into_iter().enumerate().filter(|&(unknown, _)| call.is_sbp(unknown)) {
                        stencil::dissipate(call, block, &x[call.in_block(block, unknown).0], out);
                    }
                });
            }
            Ok(())
        })
    }

    /// Adds the part of an integrand that belongs to a stage. Only stencils can wait for a later one.
    fn add(&self, call: &Call, term: &Term, linear: &Linear, stage: Stage, out: &mut [f64]) -> Result<()> {
        let mut jets = [linear.kernel.state, linear.kernel.seed, linear.jets].into_iter().flatten();
        let is_stencil = matches!(term.region, Region::Cells(_))
            && jets.all(|jet| call.is_sbp(jet.function.into()) && order(jet.derivative) <= 1);
        if !is_stencil {
            return if stage == Stage::Rim { term.integrate(call, &linear.kernel, linear.jets, out) } else { Ok(()) };
        }
        let add = |(cell, mut out): (usize, Vec<&mut [f64]>)| {
            let Ok(k) = term.patches.binary_search_by_key(&cell, |patch| patch.sides[0].cell) else { return true };
            stencil::add(call, &term.patches[k], &term.data[k], linear, &mut out)
        };
        if !self.blocks(call, stage, out).map(add).reduce(|| true, |a, b| a && b) {
            // This finds the place and the cause.
            term.results(call, &linear.kernel)?;
        }
        Ok(())
    }

    /// The blocks of a stage, each with its entries of each unknown.
    fn blocks<'v>(
        &self,
        call: &Call,
        stage: Stage,
        out: &'v mut [f64],
    ) -> impl ParallelIterator<Item = (usize, Vec<&'v mut [f64]>)> {
        let own = call.by_block(out).into_iter().enumerate().filter(|(cell, _)| self.stages[*cell] == Some(stage));
        own.collect::<Vec<_>>().into_par_iter()
    }

    /// Sets `out` to one of the residual's forms, with the dissipation of x.
    fn dissipative(&self, call: Call, form: fn(&ResidualKernels) -> &Linear, x: &[f64], out: &mut [f64]) -> Result<()> {
        let terms: Vec<_> = self.residual.iter().zip(self.form.residual.iter().map(|of| form(&of.kernels))).collect();
        self.sum(&call, &terms, Some(x), out)
    }
}

/// As [`made_once`], if making can fail.
fn fallibly<T>(slot: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    slot.get().map_or_else(|| make().map(|made| slot.get_or_init(|| made)), Ok)
}

impl Assembly for Differences {
    fn form(&self) -> &'static Form {
        self.form
    }

    fn space(&self) -> &Arc<Space> {
        &self.space
    }

    fn data(&self) -> &Data {
        &self.data
    }

    fn set_level(&mut self, level: Level) {
        self.level = level;
    }

    fn residual(&self, u: &[f64], out: &mut [f64]) -> Result<()> {
        self.dissipative(self.call("the residual", u, &[]), |kernels| &kernels.residual, u, out)
    }

    fn tangent(&self, u: &[f64], w: &[f64], out: &mut [f64]) -> Result<()> {
        self.dissipative(self.call("the Jacobian product", u, w), |kernels| &kernels.tangent, w, out)
    }

    fn transposed(&self, u: &[f64], v: &[f64], out: &mut [f64]) -> Result<()> {
        self.dissipative(self.call("the transposed product", u, v), |kernels| &kernels.transposed, v, out)
    }

    fn margins(&self, u: &[f64]) -> Vec<f64> {
        let (all, call) = (self.form.inequalities, self.call("an inequality", u, &[]));
        let terms = made_once(&self.inequalities, || all.iter().map(|block| self.term(block).ok()).collect());
        terms
            .iter()
            .zip(all)
            .flat_map(|(term, of)| {
                term.iter()
                    .flat_map(|t| t.unchecked_results(&call, &of.kernels.margins).flatten().flat_map(|lanes| lanes.0))
            })
            .collect()
    }

    fn output(&self, index: usize, u: &[f64]) -> Result<f64> {
        Ok(self.output_shares(index, u)?.iter().sum())
    }

    fn output_shares(&self, index: usize, u: &[f64]) -> Result<Vec<f64>> {
        let (functional, mut shares) = (&self.form.functionals[index], vec![0.0; self.grid.blocks.len()]);
        let subject = format!("functional `{}`", functional.name);
        for (term, of) in self.functional(index)?.iter().zip(functional.integrands) {
            for (patch, results) in
                term.patches.iter().zip(term.results(&self.call(&subject, u, &[]), &of.kernels.value)?)
            {
                let integral = patch.integral(&results, 0);
                patch.sides.iter().for_each(|side| shares[side.cell] += integral / patch.sides.len() as f64);
            }
        }
        Ok(shares)
    }

    fn output_derivative(&self, index: usize, u: &[f64], out: &mut [f64]) -> Result<()> {
        let functional = &self.form.functionals[index];
        let subject = format!("the derivative of functional `{}`", functional.name);
        let forms = functional.integrands.iter().map(|of| &of.kernels.derivative);
        self.sum(
            &self.call(&subject, u, &[]),
            &self.functional(index)?.iter().zip(forms).collect::<Vec<_>>(),
            None,
            out,
        )
    }
}
