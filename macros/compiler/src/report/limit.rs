//! What is left of a cell term as the mesh is refined.

use crate::check::vanishing_mesh;
use crate::graph::{Id, Kind};
use crate::symbolic::{Content, Node, Operation, Role, Scheme, Term};

/// The limit of `term`, whose value on the graph is `value`. Where it is not plain to see, the check's own is taken.
pub fn continuous(scheme: &Scheme, term: &Term, value: Id) -> Term {
    let limit = plain_limit(term, scheme.model.dim);
    if !limit.is_lost() {
        return limit;
    }
    let mut graph = scheme.model.graph.clone();
    let limit = vanishing_mesh(&mut graph, value, scheme.model.dim);
    scheme.in_components(&graph, limit)
}

fn plain_limit(term: &Term, dim: usize) -> Term {
    match (term.node(), power(term, dim)) {
        _ if !term.holds(Content::MESH) => term.clone(),
        (_, Some(power)) if power > 1e-9 => Term::zero(term.shape()),
        (Node::Named(named), _) => plain_limit(&named.body, dim),
        // A quotient of two small things has a zero below the line, and is lost.
        (Node::Sum(_) | Node::Product(..) | Node::Apply(..), Some(0.0)) => term.map(|part| plain_limit(part, dim)),
        _ => Term::lost(),
    }
}

/// The leading power of h, if it is plain to see.
fn power(term: &Term, dim: usize) -> Option<f64> {
    let least = |terms: &[Term]| terms.iter().try_fold(f64::INFINITY, |least, term| Some(least.min(power(term, dim)?)));
    match term.node() {
        _ if !term.holds(Content::MESH) => Some(0.0),
        Node::Variable(variable) => match variable.role {
            Role::Given(Kind::Diameter) => Some(1.0),
            Role::Given(Kind::CellVolume) => Some(dim as f64),
            _ => None,
        },
        Node::Named(named) => power(&named.body, dim),
        Node::Sum(terms) | Node::Apply(Operation::Array | Operation::Norm | Operation::Scalar("abs"), terms) => {
            least(terms)
        }
        Node::Product(_, factors) => factors.iter().map(|(base, k)| Some(f64::from(*k) * power(base, dim)?)).sum(),
        Node::Apply(Operation::Scalar("sqrt"), of) => Some(least(of)? / 2.0),
        Node::Apply(Operation::Scalar("pow"), of) => Some(power(&of[0], dim)? * of[1].value()?),
        Node::Apply(operation, of) if operation.is_multilinear() => of.iter().map(|term| power(term, dim)).sum(),
        _ => None,
    }
}
