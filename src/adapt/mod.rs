//! Goal-oriented adaptivity: solve, estimate, mark and refine, until an output is as accurate as was asked.

mod cycle;
mod marking;
mod smoothness;

use crate::problem::Goal;
use crate::write::{Chart, Curve};
use crate::{Bounds, Estimate, Output, Picture, Problem, Result, Scheme, Solution};
use std::path::Path;

/// The tolerance and the limits of [`Problem::adapt`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Adapt {
    tolerance: f64,
    max_dofs: usize,
    max_degree: Option<usize>,
    bounds: Option<Bounds>,
    is_quiet: bool,
}

impl Adapt {
    /// Refines until the estimated error of the output is below an absolute tolerance.
    pub fn to(tolerance: f64) -> Adapt {
        Adapt { tolerance, max_dofs: 500_000, max_degree: None, bounds: None, is_quiet: false }
    }

    /// The most unknowns of a problem, which are 500,000 by default. Its estimate takes several times as many.
    pub fn max_dofs(self, max_dofs: usize) -> Adapt {
        Adapt { max_dofs, ..self }
    }

    /// The highest degree that a cell may be raised to: by default 8, and 4 in 3D. With 0, cells are only cut.
    pub fn max_degree(self, degree: usize) -> Adapt {
        Adapt { max_degree: Some(degree), ..self }
    }

    /// Takes the cells' shares in the gap of [`Problem::bounds`] as indicators, and cuts cells until that gap is below the
    /// tolerance. The corrected output of each estimate is then the middle of the bracket.
    pub fn by_bounds(self, bounds: Bounds) -> Adapt {
        Adapt { bounds: Some(bounds), ..self.max_degree(0) }
    }

    /// Hides the line of progress on a terminal, and the warning that the tolerance was not reached.
    pub fn quiet(self) -> Adapt {
        Adapt { is_quiet: true, ..self }
    }
}

/// One problem of [`Problem::adapt`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AdaptStep {
    /// The number of its cells.
    pub cells: usize,
    /// The number of its unknowns.
    pub dofs: usize,
    /// Its output.
    pub output: f64,
    /// The estimate of the exact output less that.
    pub error: f64,
}

/// The last problem of [`Problem::adapt`], and the way to it. It prints as a table.
#[non_exhaustive]
#[must_use = "the tolerance may not have been reached"]
pub struct Adapted<S> {
    /// The problem on the last mesh.
    pub problem: Problem<S>,
    /// Its solution.
    pub solution: Solution<S>,
    /// Its output and the estimate of the error.
    pub estimate: Estimate,
    /// Every problem, from the first to this.
    pub history: Vec<AdaptStep>,
    /// Why the tolerance was not reached, if it was not: the budget ran out, say.
    pub shortfall: Option<String>,
}

impl<S: Scheme> Problem<S> {
    /// Refines where the error of an output arises, until its [estimate](Problem::estimate) is below a tolerance.
    ///
    /// Cells are cut as by [`Mesh::refined_at`](crate::Mesh::refined_at). If all unknowns are in `Dg`, a cell where the
    /// solution or the adjoint is smooth gets a higher degree instead. Splines and `Sbp` are refined everywhere.
    ///
    /// If the budget runs out or a later problem fails, it returns the last that was solved, with a
    /// [`shortfall`](Adapted::shortfall) and a warning on standard error.
    pub fn adapt(&self, output: impl Output<S>, options: Adapt) -> Result<Adapted<S>> {
        self.check_adaptable()?;
        let first =
            self.solve().map_err(|error| error.during("`adapt` starts from zero, where `adapt_from` takes a guess"))?;
        self.adapt_from(output, &first, options)
    }

    /// [`Problem::adapt`] from a first guess, for a problem that cannot be solved from zero.
    pub fn adapt_from(&self, output: impl Output<S>, guess: &Solution<S>, options: Adapt) -> Result<Adapted<S>> {
        self.check_adaptable()?;
        let cycle::Outcome { last, history, shortfall } =
            cycle::run(self.equations(), &Goal::of(&output), guess.function(), &options)?;
        let (problem, solution) = (self.with_equations(last.equations), Solution::new(last.solution));
        Ok(Adapted { problem, solution, estimate: last.estimate, history, shortfall })
    }

    fn check_adaptable(&self) -> Result<()> {
        self.mesh().check_whole("`adapt`", "use `estimate` with `Mesh::refined`, or one process")
    }
}

impl<S: Scheme> Adapted<S> {
    /// Whether the tolerance was reached.
    pub fn is_converged(&self) -> bool {
        self.shortfall.is_none()
    }

    /// Plots the estimates against the unknowns to an SVG file, beside the distances from the last corrected output.
    pub fn write_svg(&self, path: impl AsRef<Path>) -> Result<()> {
        plot(&self.history, self.estimate.corrected, S::FORM.name, path.as_ref())
    }

    /// A picture of the last mesh, with the degree of each cell as its colour.
    pub fn mesh_picture(&self) -> Picture<'_> {
        Picture::cell_data(
            self.problem.mesh(),
            "degree",
            self.problem.degrees().into_iter().map(|degree| degree as f64),
        )
    }
}

fn plot(history: &[AdaptStep], best: f64, name: &str, path: &Path) -> Result<()> {
    let curve = |label: &str, error: &dyn Fn(&AdaptStep) -> f64| Curve {
        label: label.into(),
        points: history.iter().map(|step| [step.dofs as f64, error(step).abs()]).collect(),
    };
    Chart {
        title: format!("{name}: adaptive refinement"),
        caption: "|error| against unknowns",
        marks: history.iter().map(|step| step.dofs as f64).collect(),
        spanned: Vec::new(),
        curves: vec![curve("estimate", &|step| step.error), curve("from the last", &|step| best - step.output)],
    }
    .alone()
    .write(path)
}

impl<S> std::fmt::Display for Adapted<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "  cells  unknowns               output   estimate")?;
        for AdaptStep { cells, dofs, output, error } in &self.history {
            writeln!(f, "{cells:7}  {dofs:8}  {output:19.12e}  {error:9.2e}")?;
        }
        write!(f, "{}", self.estimate)?;
        self.shortfall.iter().try_for_each(|cause| write!(f, "\nThe tolerance was not reached: {cause}"))
    }
}

impl<S: Scheme> std::fmt::Debug for Adapted<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Adapted { problem, history, shortfall, .. } = self;
        let mut fields = f.debug_struct("Adapted");
        fields.field("problem", problem).field("history", history).field("shortfall", shortfall).finish_non_exhaustive()
    }
}
