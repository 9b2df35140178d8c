//! The record of a solve, and its line of progress on a terminal.

use indicatif::{ProgressBar, ProgressFinish};
use std::cell::{Cell, OnceCell, RefCell};
use std::io::IsTerminal;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// A solve that is over sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);

/// How a solve went. [`Solution::history`](crate::Solution::history) gives it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// The Euclidean norm of the residual at the first guess and after each step. Steps at lower degrees are left out.
    pub residuals: Vec<f64>,
    /// The number of iterations of the linear solver in each step, which is zero for a direct one.
    pub iterations: Vec<usize>,
    /// The nonlinear methods that ran, in order, in words.
    pub methods: Vec<&'static str>,
    /// The last linear solver, in words.
    pub linear_solver: String,
}

/// What solvers report to.
pub(crate) struct Monitor {
    history: RefCell<History>,
    /// Those since the last step.
    iterations: Cell<usize>,
    subject: String,
    line: Option<Rc<Line>>,
}

struct Line {
    start: Instant,
    bar: OnceCell<ProgressBar>,
}

impl Monitor {
    pub fn new(subject: String, is_quiet: bool) -> Monitor {
        let is_seen = !is_quiet && std::io::stderr().is_terminal();
        let line = is_seen.then(|| Rc::new(Line { start: Instant::now(), bar: OnceCell::new() }));
        Monitor { history: RefCell::default(), iterations: Cell::new(0), subject, line }
    }

    /// One for a solve within this one. It has its own history, and shares the line.
    pub fn within(&self, subject: String) -> Monitor {
        Monitor { line: self.line.clone(), ..Monitor::new(subject, true) }
    }

    /// Notes that a nonlinear method begins.
    pub fn begin(&self, method: &'static str) {
        self.history.borrow_mut().methods.push(method);
        self.show();
    }

    pub fn name_linear_solver(&self, name: String) {
        self.history.borrow_mut().linear_solver = name;
    }

    /// Notes the norm of the residual at the first guess, unless that is known.
    pub fn start(&self, residual: f64) {
        let residuals = &mut self.history.borrow_mut().residuals;
        residuals.extend(residuals.is_empty().then_some(residual));
    }

    /// Notes the norm of the residual after a step.
    pub fn step(&self, residual: f64) {
        self.history.borrow_mut().residuals.push(residual);
        self.history.borrow_mut().iterations.push(self.iterations.take());
        self.show();
    }

    /// Notes an iteration of a linear solver.
    pub fn iteration(&self) {
        self.iterations.update(|count| count + 1);
        self.show();
    }

    pub fn steps(&self) -> usize {
        self.history.borrow().iterations.len()
    }

    pub fn first_residual(&self) -> f64 {
        self.history.borrow().residuals[0]
    }

    pub fn history(&self) -> History {
        self.history.borrow().clone()
    }

    fn show(&self) {
        if let Some(line) = self.line.as_ref().filter(|line| line.start.elapsed() > DELAY) {
            let bar = line.bar.get_or_init(|| ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
            bar.set_message(self.status());
        }
    }

    fn status(&self) -> String {
        let history = self.history.borrow();
        let method = history.methods.last().unwrap_or(&"");
        let mut status = format!("{}: {method}, step {}", self.subject, self.steps() + 1);
        status.extend(history.residuals.last().map(|residual| format!(", residual {residual:.1e}")));
        status.extend(Some(self.iterations.get()).filter(|&k| k > 0).map(|k| format!(", linear iteration {k}")));
        status
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_tells_the_step_and_the_history_counts_iterations_by_steps() {
        let monitor = Monitor::new("Wing".into(), true);
        monitor.begin("Newton's method");
        monitor.start(2.0);
        (0..3).for_each(|_| monitor.iteration());
        monitor.step(0.25);
        monitor.start(7.0);
        monitor.iteration();
        assert_eq!(monitor.status(), "Wing: Newton's method, step 2, residual 2.5e-1, linear iteration 1");
        assert_eq!((monitor.history().residuals, monitor.history().iterations), (vec![2.0, 0.25], vec![3]));
    }
}
