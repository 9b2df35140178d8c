//! By how much a state keeps the inequalities of `strong`, at the points of the scheme's rule.

use super::kernel::pointwise::Pointwise;
use super::kernel::traces::highest_order;
use super::sites::data::Data;
use super::sites::domain::Discretisation;
use super::sites::integral::{Call, Integral, Scratch};
use dualform_runtime::form::{Inequalities, Integrand};

/// The inequalities of each block, on their points.
pub(super) struct Margins(Vec<(Integral, usize, Vec<Pointwise>)>);

impl Margins {
    /// A block that this mesh cannot evaluate is left out, since the margins only guide a solver.
    pub fn new(of: &Discretisation, data: &Data) -> Margins {
        let block = |block: &'static Integrand<Inequalities>| {
            let kernel = &block.kernels.margins;
            let integral = Integral::new(of, data, block, highest_order(&[kernel.state], &None)).ok()?;
            let plans = integral.domain.classes.iter().map(|class| Pointwise::new(&of.space, class, kernel)).collect();
            Some((integral, kernel.results, plans))
        };
        Margins(of.form.inequalities.iter().filter_map(block).collect())
    }

    /// The greater side less the smaller, of each inequality at each point.
    pub fn values(&self, call: &Call) -> Vec<f64> {
        let (mut values, mut scratch) = (Vec::new(), Scratch::default());
        for (integral, count, plans) in &self.0 {
            let visited = integral.visit_all(call.of, |visit| {
                plans[visit.plan].evaluate(call, visit, &mut scratch);
                let results = &scratch.results[..count * visit.class.points()];
                values.extend(results.iter().flat_map(|lanes| &lanes.0[..visit.batch.count]));
                Ok(())
            });
            visited.expect("the visits cannot fail");
        }
        values
    }
}
