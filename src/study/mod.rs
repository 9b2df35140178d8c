//! Convergence studies: one scheme on ever finer meshes, and the orders that its results show.

mod plot;
mod series;
mod table;

pub use series::Series;
pub use table::Convergence;

use crate::output::worst_verdict;
use crate::{Error, Field, Mesh, Norm, Output, Problem, Result, Sbp, Scheme, Solution, Unknown, Value, Verdict};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use series::Level;

type Solve<'a, S> = dyn Fn(&Stage, usize) -> Result<(Problem<S>, Solution<S>)> + 'a;
type Measure<'a, S> = dyn Fn(&Problem<S>, &Solution<S>) -> Result<f64> + 'a;

/// Solves a scheme on a sequence of meshes at several degrees, and measures how fast the results converge.
///
/// ```
/// use dualform::prelude::*;
///
/// scheme! {
///     #[dim(1)]
///     struct Rod { f: Field }
///     unknown u: f64 in Cg, test v;
///     strong { cell { -div(grad(u)) == f; } boundary { u == 0; } }
///     residual { cell { dot(grad(u), grad(v)) - f * v } essential { u = 0; } }
///     functional work { cell { f * u } }
/// }
///
/// let meshes = [4, 8, 16].map(|cells| Mesh::interval(0.0..1.0, cells).unwrap());
/// let results = Study::new(Rod { f: Field::new(|x| x[0].exp()) }, meshes)
///     .degrees(1..=2)
///     .output("work", Rod::WORK, None)
///     .error("u in L2", Rod::U, Field::new(|x| 1.0 + x[0] * 1f64.exp_m1() - x[0].exp()), Norm::L2)
///     .run()?;
/// println!("{results}");
/// assert_eq!(results.series("work", 2)?.order().map(f64::round), Some(4.0));
/// assert_eq!(results.series("u in L2", 2)?.order().map(f64::round), Some(3.0));
/// # Ok::<(), dualform::Error>(())
/// ```
#[must_use = "a study does nothing until `run`"]
pub struct Study<'a, S> {
    meshes: Vec<Stage>,
    degrees: Vec<usize>,
    solve: Box<Solve<'a, S>>,
    quantities: Vec<(Quantity, Box<Measure<'a, S>>)>,
    quiet: bool,
}

/// A mesh, with the intervals along each axis of its cells if the study sets those.
#[derive(Debug)]
struct Stage {
    mesh: Mesh,
    intervals: Option<usize>,
}

impl Stage {
    /// The number of cells, or of boxes between the nodes of blocks.
    fn cells(&self) -> usize {
        let own = |cell: usize| self.mesh.extent(cell).map_or(1, |extent| extent.boxes().len());
        let boxes =
            |cell| self.intervals.map_or_else(|| own(cell), |count| count.saturating_pow(self.mesh.dim() as u32));
        self.mesh.ranks().count(self.mesh.owned_cells().map(|(cell, _)| boxes(cell)).fold(0, usize::saturating_add))
    }
}

/// What a study measures.
#[derive(Clone, Debug)]
struct Quantity {
    name: String,
    exact: Option<f64>,
    verdict: Option<Verdict>,
}

impl<'a, S: Scheme> Study<'a, S> {
    /// A study of a scheme on meshes that run from coarse to fine. Each problem is solved by [`Problem::solve`].
    pub fn new(scheme: S, meshes: impl IntoIterator<Item = Mesh>) -> Self {
        Study::solving(meshes, move |mesh, degree| {
            let problem = Problem::new(scheme.clone(), mesh, degree)?;
            problem.solve().map(|u| (problem, u))
        })
    }

    /// A study that calls `solve` with each mesh and degree: for a first guess, or for data that depends on the mesh.
    pub fn solving(
        meshes: impl IntoIterator<Item = Mesh>,
        solve: impl Fn(&Mesh, usize) -> Result<(Problem<S>, Solution<S>)> + 'a,
    ) -> Self {
        let meshes = meshes.into_iter().map(|mesh| Stage { mesh, intervals: None }).collect();
        Study::of(meshes, Box::new(move |stage, degree| solve(&stage.mesh, degree)))
    }

    /// A study of finite differences with ever more intervals in the blocks of one mesh. It calls `solve` with each
    /// `Sbp::new(degree, intervals)`.
    pub fn sbp(
        mesh: &Mesh,
        intervals: impl IntoIterator<Item = usize>,
        solve: impl Fn(&Mesh, Sbp) -> Result<(Problem<S>, Solution<S>)> + 'a,
    ) -> Self {
        let meshes = intervals.into_iter().map(|count| Stage { mesh: mesh.clone(), intervals: Some(count) }).collect();
        Study::of(
            meshes,
            Box::new(move |stage, degree| solve(&stage.mesh, Sbp::new(degree, stage.intervals.unwrap_or(0)))),
        )
    }

    fn of(meshes: Vec<Stage>, solve: Box<Solve<'a, S>>) -> Self {
        Study { meshes, degrees: vec![1], solve, quantities: Vec::new(), quiet: false }
    }

    /// The degrees to solve at. The default is 1 alone.
    pub fn degrees(mut self, degrees: impl IntoIterator<Item = usize>) -> Self {
        self.degrees = degrees.into_iter().collect();
        self
    }

    /// Measures an output. If `exact` is `None`, its limit and its order are estimated from three meshes at a time.
    pub fn output(self, name: &str, output: impl Output<S> + 'a, exact: impl Into<Option<f64>>) -> Self {
        let verdict = worst_verdict(&output);
        self.add(name, exact.into(), verdict, Box::new(move |problem, u| problem.output(&output, u)))
    }

    /// Measures the norm of the error of an unknown, as [`Solution::error`] does.
    pub fn error<T: Value>(self, name: &str, unknown: Unknown<S, T>, exact: Field<T>, norm: Norm) -> Self {
        self.measure(name, 0.0, move |_, u| u.error(unknown, exact.clone(), norm))
    }

    /// Measures any number that depends on the solution, such as the error of an adjoint, whose exact value is 0.
    pub fn measure(
        self,
        name: &str,
        exact: impl Into<Option<f64>>,
        measure: impl Fn(&Problem<S>, &Solution<S>) -> Result<f64> + 'a,
    ) -> Self {
        self.add(name, exact.into(), None, Box::new(measure))
    }

    /// Hides the progress bar, which is otherwise shown if standard error is a terminal.
    pub fn quiet(mut self) -> Self {
        self.quiet = true;
        self
    }

    /// Solves every problem. It stops at the first that fails, with an error that names its mesh and degree.
    pub fn run(&self) -> Result<Convergence> {
        let sizes = self.sizes()?;
        self.check()?;
        let (bar, mut series) = (self.progress_bar(), Vec::new());
        for &degree in &self.degrees {
            let (mut levels, mut values) = (Vec::new(), vec![Vec::new(); self.quantities.len()]);
            for (stage, &h) in self.meshes.iter().zip(&sizes) {
                let place = format!("degree {degree} on {} cells", stage.cells());
                bar.set_message(place.clone());
                let dofs =
                    self.record(stage, degree, &mut values).map_err(|error| error.during(&format!("at {place}")))?;
                levels.push(Level { cells: stage.cells(), dofs, h });
                bar.inc(cost(stage, degree));
            }
            let of_quantity = |((quantity, _), values): (&(Quantity, _), _)| {
                Series::new(quantity.clone(), degree, levels.clone(), values)
            };
            series.push(self.quantities.iter().zip(values).map(of_quantity).collect::<Vec<_>>());
        }
        let by_quantity = (0..self.quantities.len()).map(|k| series.iter().map(|all| all[k].clone()).collect());
        Ok(Convergence::new(S::FORM.name, by_quantity.collect()))
    }

    fn add(mut self, name: &str, exact: Option<f64>, verdict: Option<Verdict>, measure: Box<Measure<'a, S>>) -> Self {
        self.quantities.push((Quantity { name: name.into(), exact, verdict }, measure));
        self
    }

    /// Appends the value of each quantity for one problem, and returns its number of unknowns.
    fn record(&self, stage: &Stage, degree: usize, values: &mut [Vec<f64>]) -> Result<usize> {
        let (problem, u) = (self.solve)(stage, degree)?;
        for ((quantity, measure), values) in self.quantities.iter().zip(values) {
            match measure(&problem, &u)? {
                value if value.is_finite() => values.push(value),
                value => return Err(Error::NotFinite(format!("`{}` is {value}", quantity.name))),
            }
        }
        Ok(problem.total_dofs())
    }

    /// The side of a cube with the mean volume of a cell, for each mesh.
    fn sizes(&self) -> Result<Vec<f64>> {
        let size = |stage: &Stage| (stage.mesh.measure() / stage.cells() as f64).powf(1.0 / stage.mesh.dim() as f64);
        let sizes: Vec<f64> = self.meshes.iter().map(size).collect();
        match sizes.windows(2).position(|h| h[1] > (1.0 - 1e-9) * h[0]) {
            Some(k) => Err(Error::Invalid(format!(
                "a study needs its meshes from coarse to fine, but one with {} cells follows one with {} and is no finer",
                self.meshes[k + 1].cells(),
                self.meshes[k].cells()
            ))),
            None => Ok(sizes),
        }
    }

    /// Refuses, before any solve, a study that could show no order.
    fn check(&self) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        if self.quantities.is_empty() {
            return refuse("the study measures nothing: call `output`, `error` or `measure`".into());
        }
        if self.degrees.is_empty() {
            return refuse("the study has no degrees: give `degrees` at least one".into());
        }
        if let Some(k) = (1..self.degrees.len()).find(|&k| self.degrees[..k].contains(&self.degrees[k])) {
            return refuse(format!("the study has degree {} twice: list each once", self.degrees[k]));
        }
        for (k, (Quantity { name, exact, .. }, _)) in self.quantities.iter().enumerate() {
            if self.quantities[..k].iter().any(|(earlier, _)| earlier.name == *name) {
                return refuse(format!("the study measures `{name}` twice: give each quantity a name of its own"));
            }
            if let Some(exact) = exact.filter(|exact| !exact.is_finite()) {
                return refuse(format!("the exact value of `{name}` is {exact}: give `None` if it is not known"));
            }
            let (needed, reason) = if exact.is_some() { (2, "") } else { (3, ", since it has no exact value") };
            if self.meshes.len() < needed {
                let given = self.meshes.len();
                return refuse(format!(
                    "the order of `{name}` needs {needed} meshes{reason}, but the study has {given}"
                ));
            }
        }
        Ok(())
    }

    fn progress_bar(&self) -> ProgressBar {
        if self.quiet {
            return ProgressBar::hidden();
        }
        let total = self.degrees.iter().flat_map(|&degree| self.meshes.iter().map(move |stage| cost(stage, degree)));
        let style =
            ProgressStyle::with_template("{prefix} [{bar:30}] {percent:>3}% {msg}").expect("the template is valid");
        let bar = ProgressBar::new(total.fold(0, u64::saturating_add)).with_style(style.progress_chars("=> "));
        bar.with_prefix(S::FORM.name).with_finish(ProgressFinish::AndClear)
    }
}

/// The share of a problem in the progress bar: roughly, the entries of its matrix.
fn cost(stage: &Stage, degree: usize) -> u64 {
    (stage.cells() as f64 * (degree as f64 + 1.0).powi(2 * stage.mesh.dim() as i32)) as u64
}

impl<S> std::fmt::Debug for Study<'_, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Study")
            .field("meshes", &self.meshes)
            .field("degrees", &self.degrees)
            .field("quantities", &self.quantities.iter().map(|(quantity, _)| &quantity.name).collect::<Vec<_>>())
            .finish()
    }
}
