//! The pointwise functions of a scheme, as expressions: its integrands and their Fréchet derivatives.
//!
//! An integrand is a function of jets, so each derivative of a form is a set of partial derivatives on the graph.
//! Every jet that can have a side has one here, and that is plus wherever the scheme gives none.

mod forms;
mod lifts;
mod partials;
mod summation;

pub use forms::{Bilinear, Entry, Linear, Output, Residual};
pub use lifts::Lifts;
pub use partials::Partials;

use crate::graph::{Graph, Id, Kind, Side, Symbol};
use crate::model::{Block, Family, Region, Relation, Scheme, Summand};
use lifts::Pointwise;

/// The pointwise functions of a scheme. Their ids belong to its graph.
#[derive(Clone, Debug, Default)]
pub struct Derived {
    /// The residual on each distinct region.
    pub residual: Vec<Integrand<Residual>>,
    /// Each output on each of its distinct regions.
    pub functionals: Vec<Vec<Integrand<Output>>>,
    /// The value of each component that an `essential` block fixes.
    pub essential: Vec<Integrand<Trace>>,
    /// The statements of `strong` that can be tested without a solution.
    pub facts: Vec<Integrand<Comparison>>,
    /// The inequalities of `strong` that hold an unknown, for each block that has any.
    pub inequalities: Vec<Integrand<Margins>>,
    /// What the scheme uses that is not pointwise. If there is such a thing, nothing is derived.
    pub lacks_kernels: Option<&'static str>,
}

/// Pointwise functions on a region.
#[derive(Clone, Debug)]
pub struct Integrand<K> {
    /// Where they apply.
    pub region: Region,
    /// The functions.
    pub kernels: K,
}

/// The value of one component of an unknown on some of the boundary.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The component.
    pub jet: Symbol,
    /// Its value.
    pub value: Id,
    /// Those of the value.
    pub partials: Partials,
}

/// A statement about constants, `x` and `n`.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The statement as it was written.
    pub text: String,
    /// How its sides compare.
    pub relation: Relation,
    /// The left and the right side of each component in turn.
    pub sides: Vec<Id>,
}

/// For some inequalities, the greater side less the smaller.
#[derive(Clone, Debug)]
pub struct Margins(pub Vec<Id>);

/// Derives the pointwise functions of `scheme`, and adds them to its graph.
pub fn derive(scheme: &mut Scheme) -> Derived {
    if let Some(feature) = not_pointwise(scheme) {
        let functionals = vec![Vec::new(); scheme.functionals.len()];
        return Derived { functionals, lacks_kernels: Some(feature), ..Derived::default() };
    }
    let (graph, lifted) = (&mut scheme.graph, scheme.unknowns.len());
    let mut residual = by_region(graph, &scheme.residual);
    if scheme.unknowns.iter().any(|unknown| unknown.family == Family::Sbp) {
        summation::move_linear_terms(graph, &mut residual);
    }
    let residual = integrands(graph, residual, lifted, Residual::new);
    let outputs = scheme.functionals.iter().map(|output| {
        let sums = by_region(graph, &output.blocks);
        integrands(graph, sums, lifted, Output::new)
    });
    let mut derived = Derived {
        residual,
        functionals: outputs.collect(),
        essential: traces(scheme),
        facts: comparisons(scheme),
        inequalities: margins(scheme),
        lacks_kernels: None,
    };
    if has_bounds(scheme, &derived) {
        let graph = &mut scheme.graph;
        for Residual { transposed, curvature, .. } in derived.residual.iter_mut().map(|term| &mut term.kernels) {
            *curvature = Some(forms::curvature(graph, transposed, lifted));
        }
        for Output { derivative, curvature, lifts, .. } in
            derived.functionals.iter_mut().flatten().map(|term| &mut term.kernels)
        {
            *curvature = lifts.is_none().then(|| forms::curvature(graph, derivative, lifted));
        }
    }
    derived
}

/// Whether a scheme is of first order, in `Dg` and in 2D. Only then are second derivatives of any use.
fn has_bounds(scheme: &Scheme, derived: &Derived) -> bool {
    let is_first_order = |Integrand { region, kernels }: &Integrand<Residual>| {
        let most = usize::from(!matches!(region, Region::Interior(_)));
        let mut orders = kernels.jacobian.entries.iter().map(|entry| entry.test.order() + entry.trial.order());
        kernels.lifts.is_none()
            && orders.all(|order| order <= most)
            && kernels.residual.jets.iter().all(|jet| jet.order() <= most)
    };
    let is_broken = scheme.unknowns.iter().all(|unknown| unknown.family == Family::Dg && !unknown.eliminated);
    scheme.dim == 2 && is_broken && derived.residual.iter().all(is_first_order)
}

/// A block of nodes has no polynomials to lift into, and no local problems.
fn not_pointwise(scheme: &Scheme) -> Option<&'static str> {
    let blocks = scheme.residual.iter().chain(scheme.functionals.iter().flat_map(|output| &output.blocks));
    let terms: Vec<Id> = blocks.flat_map(|block| &block.items).map(|term| term.value).collect();
    let unknowns = || scheme.unknowns.iter();
    if unknowns().all(|unknown| unknown.family != Family::Sbp) {
        None
    } else if unknowns().any(|unknown| !matches!(unknown.family, Family::Sbp | Family::Real) || unknown.eliminated) {
        Some("`Sbp` beside a space of finite elements")
    } else {
        scheme.graph.has_lift(&terms).then_some("`lift` in `Sbp`")
    }
}

/// The sum of the blocks of each region.
fn by_region(graph: &mut Graph, blocks: &[Block<Summand>]) -> Vec<(Region, Id)> {
    let mut sums = Vec::new();
    for block in blocks {
        let value = graph.sum(block.items.iter().map(|summand| summand.value));
        add_on(graph, &mut sums, &block.region, value);
    }
    sums
}

fn add_on(graph: &mut Graph, sums: &mut Vec<(Region, Id)>, region: &Region, value: Id) {
    match sums.iter_mut().find(|sum| sum.0 == *region) {
        Some((_, sum)) => *sum = graph.add(*sum, value),
        None => sums.push((region.clone(), value)),
    }
}

/// Derives from each sum. Lifts become the unknown at position `lifted`.
fn integrands<K>(
    graph: &mut Graph,
    sums: Vec<(Region, Id)>,
    lifted: usize,
    derive: fn(&mut Graph, Pointwise, &Region, usize) -> K,
) -> Vec<Integrand<K>> {
    let integrand = |(region, sum): (Region, Id)| {
        let sum = Pointwise::new(graph, sum, lifted, matches!(region, Region::Interior(_)));
        Integrand { kernels: derive(graph, sum, &region, lifted), region }
    };
    sums.into_iter().map(integrand).collect()
}

fn traces(scheme: &mut Scheme) -> Vec<Integrand<Trace>> {
    let mut traces = Vec::new();
    for block in &scheme.essential {
        for condition in &block.items {
            let value = scheme.graph.on_side(&[condition.value], Side::Plus)[0];
            let partials = Partials::new(&mut scheme.graph, value, &block.region, scheme.unknowns.len());
            traces.push(Integrand {
                region: block.region.clone(),
                kernels: Trace { jet: condition.jet, value, partials },
            });
        }
    }
    traces
}

fn comparisons(scheme: &Scheme) -> Vec<Integrand<Comparison>> {
    let is_known = |symbol: &Symbol| matches!(symbol.kind, Kind::Constant | Kind::X | Kind::Normal);
    let mut comparisons = Vec::new();
    for block in scheme.strong.iter().flatten() {
        for fact in block.items.iter().filter(|fact| !fact.incoming) {
            let sides: Vec<Id> = fact.left.iter().zip(&fact.right).flat_map(|(&left, &right)| [left, right]).collect();
            if scheme.graph.symbols(&sides).iter().all(is_known) && !scheme.graph.has_lift(&sides) {
                let kernels = Comparison { text: fact.text.clone(), relation: fact.relation, sides };
                comparisons.push(Integrand { region: block.region.clone(), kernels });
            }
        }
    }
    comparisons
}

fn margins(scheme: &mut Scheme) -> Vec<Integrand<Margins>> {
    let (graph, mut blocks) = (&mut scheme.graph, Vec::new());
    for block in scheme.strong.iter().flatten() {
        let inequalities = block.items.iter().filter(|fact| fact.relation != Relation::Equal);
        let sides = inequalities.flat_map(|fact| fact.left.iter().zip(&fact.right));
        let mut margins: Vec<Id> = sides.map(|(&left, &right)| graph.sub(left, right)).collect();
        margins.retain(|&id| graph.symbols(&[id]).iter().any(|s| s.kind == Kind::Unknown) && !graph.has_lift(&[id]));
        if !margins.is_empty() {
            let kernels = Margins(graph.on_side(&margins, Side::Plus));
            blocks.push(Integrand { region: block.region.clone(), kernels });
        }
    }
    blocks
}
