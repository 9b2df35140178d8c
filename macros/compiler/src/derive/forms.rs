//! Linear and bilinear integrands, and the derivatives of one integrand.

use super::lifts::{self, Lifts, Pointwise};
use super::partials::Partials;
use crate::graph::{Graph, Id, Kind, Memo, Node, Symbol};
use crate::model::Region;
use std::collections::BTreeMap;

/// An integrand that is linear in some function.
#[derive(Clone, Debug)]
pub struct Linear {
    /// The jets whose coefficient is not identically zero, sorted.
    pub jets: Vec<Symbol>,
    /// The coefficient of each.
    pub coefficients: Vec<Id>,
}

impl FromIterator<(Symbol, Id)> for Linear {
    fn from_iter<I: IntoIterator<Item = (Symbol, Id)>>(terms: I) -> Linear {
        let (jets, coefficients) = terms.into_iter().filter(|&(_, coefficient)| coefficient != Id::ZERO).unzip();
        Linear { jets, coefficients }
    }
}

/// An integrand that is linear in a test function and in a change of the unknowns.
#[derive(Clone, Debug)]
pub struct Bilinear {
    /// The products whose coefficient is not identically zero, sorted.
    pub entries: Vec<Entry>,
    /// The distinct coefficients.
    pub coefficients: Vec<Id>,
}

impl Bilinear {
    /// Whether each product has the very same coefficient as its mirror image. Then one kernel serves both products.
    fn is_symmetric(&self) -> bool {
        self.entries.iter().all(|&Entry { test, trial, coefficient }| {
            let (test, trial) = (Symbol { kind: Kind::Test, ..trial }, Symbol { kind: Kind::Unknown, ..test });
            self.entries.binary_search(&Entry { test, trial, coefficient }).is_ok()
        })
    }
}

/// One product in a [`Bilinear`] integrand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// The jet of the test function.
    pub test: Symbol,
    /// The jet of the unknown that changes.
    pub trial: Symbol,
    /// The position of the coefficient.
    pub coefficient: usize,
}

/// The integrand of R(u, v), and its derivatives.
#[derive(Clone, Debug)]
pub struct Residual {
    /// R(u, v), as coefficients of v.
    pub residual: Linear,
    /// R'\[u\](w, v), as coefficients of the products of v and w.
    pub jacobian: Bilinear,
    /// R'\[u\](w, v) with w as the seed, as coefficients of v.
    pub tangent: Linear,
    /// R'\[u\](w, v) with v as the seed, as coefficients of w.
    pub transposed: Linear,
    /// If there are any, the two products hold their sources too, and `jacobian` has no coefficients.
    pub lifts: Option<Lifts>,
    /// Those of R(u, v), with v as the seed.
    pub partials: Partials,
    /// The second derivative, if the scheme has bounds.
    pub curvature: Option<Linear>,
}

impl Residual {
    /// The derivatives of `integrand`, which is linear in the test functions.
    pub(super) fn new(graph: &mut Graph, integrand: Pointwise, region: &Region, lifted: usize) -> Residual {
        let whole = graph.add(integrand.value, integrand.definitions);
        let whole = gradient(graph, whole, Kind::Test);
        let jacobian = integrand.lifts.is_none().then(|| jacobian(graph, &whole));
        let tangent = tangent(graph, &whole);
        let is_symmetric = jacobian.as_ref().is_some_and(Bilinear::is_symmetric);
        let transposed = if is_symmetric { tangent.clone() } else { transposed(graph, &whole) };
        let jacobian = jacobian.unwrap_or_else(|| lifts::couplings(graph, &tangent, lifted));
        let lagrangian = tested(graph, &whole);
        let partials = Partials::new(graph, lagrangian, region, lifted);
        let terms = whole.jets.into_iter().zip(whole.coefficients);
        let residual = terms.filter(|(jet, _)| usize::from(jet.function) != lifted).collect();
        Residual { residual, jacobian, tangent, transposed, lifts: integrand.lifts, partials, curvature: None }
    }
}

/// The integrand of J(u), and its derivative.
#[derive(Clone, Debug)]
pub struct Output {
    /// J(u).
    pub value: Id,
    /// J'\[u\](w), as coefficients of w.
    pub derivative: Linear,
    /// If there are any, the derivative is that of the Lagrangian, with their multipliers as the seed.
    pub lifts: Option<Lifts>,
    /// Those of that Lagrangian.
    pub partials: Partials,
    /// The second derivative, if the scheme has bounds.
    pub curvature: Option<Linear>,
}

impl Output {
    /// The derivative of `integrand`.
    pub(super) fn new(graph: &mut Graph, integrand: Pointwise, region: &Region, lifted: usize) -> Output {
        let Pointwise { value, lifts, .. } = integrand;
        let constraints = lifts.as_ref().map_or(Id::ZERO, |lifts| tested(graph, &lifts.sources));
        let lagrangian = graph.add(value, constraints);
        let derivative = gradient(graph, lagrangian, Kind::Unknown);
        Output { value, derivative, lifts, partials: Partials::new(graph, lagrangian, region, lifted), curvature: None }
    }
}

fn gradient(graph: &mut Graph, root: Id, kind: Kind) -> Linear {
    graph.gradient(root, |symbol| symbol.kind == kind).into_iter().collect()
}

fn seed(graph: &mut Graph, jet: Symbol) -> Id {
    graph.symbol(Symbol { kind: Kind::Seed, ..jet })
}

/// One forward sweep, along the seed.
fn tangent(graph: &mut Graph, residual: &Linear) -> Linear {
    let along_seed =
        |graph: &mut Graph, jet: Symbol| if jet.kind == Kind::Unknown { seed(graph, jet) } else { Id::ZERO };
    let slopes = graph.forward(&residual.coefficients, &mut Memo::default(), along_seed);
    residual.jets.iter().copied().zip(slopes).collect()
}

/// The derivative of a first one along a second seed, whose functions follow so many unknowns.
pub(super) fn curvature(graph: &mut Graph, first: &Linear, unknowns: usize) -> Linear {
    let along = |graph: &mut Graph, jet: Symbol| match jet.kind {
        Kind::Unknown => seed(graph, Symbol { function: jet.function + unknowns as u16, ..jet }),
        _ => Id::ZERO,
    };
    first.jets.iter().copied().zip(graph.forward(&first.coefficients, &mut Memo::default(), along)).collect()
}

/// One reverse sweep, of the residual tested with the seed.
fn transposed(graph: &mut Graph, residual: &Linear) -> Linear {
    let tested = tested(graph, residual);
    gradient(graph, tested, Kind::Unknown)
}

/// A linear form applied to the seed.
fn tested(graph: &mut Graph, form: &Linear) -> Id {
    let seeds: Vec<Id> = form.jets.iter().map(|&jet| seed(graph, jet)).collect();
    graph.dot(&seeds, &form.coefficients)
}

/// A sweep for each row or for each column, whichever are fewer. Rows that differ at most in sign, as those of a
/// conservative flux do on the two sides of a face, count once.
fn jacobian(graph: &mut Graph, residual: &Linear) -> Bilinear {
    let unsigned = |graph: &Graph, id: Id| if let Node::Neg(magnitude) = graph.node(id) { magnitude } else { id };
    let mut rows: Vec<Id> = residual.coefficients.iter().map(|&id| unsigned(graph, id)).collect();
    rows.sort_unstable();
    rows.dedup();
    let mut columns = graph.symbols(&rows);
    columns.retain(|jet| jet.kind == Kind::Unknown);
    let slopes = if rows.len() < columns.len() {
        rows.iter().map(|&row| gradient(graph, row, Kind::Unknown)).collect()
    } else {
        by_columns(graph, &rows, &columns)
    };

    let mut jacobian = Bilinear { entries: Vec::new(), coefficients: Vec::new() };
    let mut positions = BTreeMap::new();
    for (&test, &value) in residual.jets.iter().zip(&residual.coefficients) {
        let magnitude = unsigned(graph, value);
        let row = &slopes[rows.partition_point(|&row| row < magnitude)];
        for (&trial, &slope) in row.jets.iter().zip(&row.coefficients) {
            let slope = if value == magnitude { slope } else { graph.neg(slope) };
            let coefficient = *positions.entry(slope).or_insert_with(|| {
                jacobian.coefficients.push(slope);
                jacobian.coefficients.len() - 1
            });
            jacobian.entries.push(Entry { test, trial, coefficient });
        }
    }
    jacobian
}

/// The gradient of each row, from a forward sweep for each column.
fn by_columns(graph: &mut Graph, rows: &[Id], columns: &[Symbol]) -> Vec<Linear> {
    let slopes: Vec<Vec<Id>> = columns.iter().map(|&jet| graph.partials(rows, jet)).collect();
    (0..rows.len()).map(|row| columns.iter().zip(&slopes).map(|(&jet, column)| (jet, column[row])).collect()).collect()
}
