//! The continuous adjoint problem, derived as the check derives it but in vector notation.
//!
//! Let r(u, v) be the cell integrand as h goes to zero. Integrating by parts in v gives r = v·N(u) + div F(u, v). The
//! adjoint equation is the coefficient of w in (r - j)'(w) at v = psi, once that is integrated by parts in w. On a face
//! there remains the flux of that, less F'(w)·n and the output's own terms. It vanishes for every w that satisfies the
//! linearised conditions B'(w) = 0, and so equals -mu·B'(w) for some multipliers mu.

use super::conditions::{Held, conditions};
use super::document::{Block, Equation, Line, Scope};
use super::limit::continuous;
use super::rank::fixes_adjoint;
use super::wall::reduced_flux;
use crate::check::{Adjoint, Place, covers};
use crate::graph::{Graph, Kind};
use crate::model::{self, Family, Name, Region, Relation, Summand};
use crate::symbolic::{self, Across, ByParts, Content, Role, Scheme, Term};
use crate::syntax::{Head, Names};

/// The parts of the continuous problem that all outputs share.
pub struct Problem<'a> {
    scheme: &'a Scheme<'a>,
    /// r'(w) at v = psi, integrated by parts in w.
    cells: ByParts,
    /// F(u, v)·n.
    primal_flux: Term,
    /// The tested equations N(u).
    equations: Vec<Term>,
    /// The names that have been brought in, and what each means.
    pub legend: Vec<(Term, String)>,
    /// What the conditions take for granted.
    pub provisos: Vec<String>,
}

/// An output: its blocks as terms, and on the graph.
pub type Output<'a> = Option<(&'a [symbolic::Block<Term>], &'a [model::Block<Summand>])>;

impl<'a> Problem<'a> {
    pub fn new(scheme: &'a Scheme<'a>) -> Problem<'a> {
        let mut legend = Vec::new();
        let integrand = cell_integrand(scheme, &scheme.residual, &scheme.model.residual, &mut legend);
        let tested = scheme.by_parts(&integrand, Content::TEST);
        Problem {
            scheme,
            cells: scheme.by_parts(&variation(scheme, &integrand), Content::DIRECTION),
            primal_flux: tested.flux,
            equations: tested.bare.0.into_iter().map(|entry| entry.1).collect(),
            legend,
            provisos: Vec::new(),
        }
    }

    /// The adjoint problem of `output` at each place where the check found one. `graph` is the check's.
    pub fn adjoint(&mut self, output: Output, adjoints: &[Adjoint], graph: &Graph) -> Vec<Block> {
        let scheme = self.scheme;
        let source = match output {
            Some((blocks, lowered)) => cell_integrand(scheme, blocks, lowered, &mut self.legend),
            None => {
                let unknown = scheme.variable(Role::Unknown(0));
                let weight = Term::variable(&scheme.fresh("weight"), Role::Given(Kind::Field), unknown.shape());
                self.legend.push((weight.clone(), "the smooth weight of the output".into()));
                weight.inner(&unknown)
            }
        };
        let bulk = scheme.by_parts(&variation(scheme, &source), Content::DIRECTION);
        let away_from_points = source.substitute(&|variable| (variable.role == POINT).then(|| Term::zero(&[])));
        let outflow = scheme.by_parts(&variation(scheme, &away_from_points), Content::DIRECTION).flux;
        let flux = &self.cells.flux - &outflow;

        let parts = adjoints.iter().filter(|adjoint| matches!(adjoint.place, Place::Boundary(_))).count();
        let mut blocks = Vec::new();
        for adjoint in adjoints {
            let lines = match &adjoint.place {
                Place::Cells => self.cell_equations(&bulk, adjoint, graph),
                Place::Interior if adjoint.held.is_empty() && adjoint.conditions.0.is_empty() => continue,
                place => self.conditions(&flux, output, place),
            };
            let lines = self.as_dirichlet(&lines, adjoint, graph).unwrap_or(lines);
            blocks.push(Block::new(&head(&adjoint.place, parts == 1), lines));
        }
        blocks
    }

    /// psi = 0, if `lines` say only that a regular matrix times psi is zero.
    fn as_dirichlet(&mut self, lines: &[Line], adjoint: &Adjoint, graph: &Graph) -> Option<Vec<Line>> {
        let ([Line::Equation(Equation { left, right, scope: Scope::Everywhere })], [unknown]) =
            (lines, &self.scheme.model.unknowns[..])
        else {
            return None;
        };
        let psi = self.scheme.variable(Role::Adjoint(0));
        let applies = matches!(adjoint.place, Place::Boundary(_)) && psi.rank() > 0 && *left != psi && right.is_zero();
        (applies && fixes_adjoint(adjoint, graph, unknown.components())).then(|| {
            let proviso = format!("a regular matrix of coefficients of `{psi}` {}", adjoint.place);
            self.provisos.extend((!self.provisos.contains(&proviso)).then_some(proviso));
            vec![Line::Equation(Equation { right: Term::zero(psi.shape()), left: psi, scope: Scope::Everywhere })]
        })
    }

    fn cell_equations(&self, bulk: &ByParts, adjoint: &Adjoint, graph: &Graph) -> Vec<Line> {
        let scheme = self.scheme;
        let equation = |left, right| Line::Equation(Equation { left, right, scope: Scope::Everywhere });
        let mut lines = Vec::new();
        for k in 0..scheme.model.unknowns.len() {
            let direction = scheme.variable(Role::Direction(k));
            let [left, right] = [&self.cells, bulk].map(|part| scheme.simplify(&part.bare.coefficient(&direction)));
            if left.is_zero() && right.is_zero() {
                continue;
            }
            let line = equation(left, right.positive_first());
            if line.is_printable() {
                lines.push(line);
                continue;
            }
            for (_, &component) in adjoint.equations.0.iter().filter(|(jet, _)| usize::from(jet.function) == k) {
                let excess = scheme.renamed(&scheme.in_components(graph, component), Role::Test, Role::Adjoint);
                let (left, right) = excess.partition(|summand| summand.holds(Content::ADJOINT));
                lines.push(equation(left, -&right));
            }
        }
        lines
    }

    fn conditions(&mut self, flux: &Term, output: Output, place: &Place) -> Vec<Line> {
        let scheme = self.scheme;
        let is_two_sided = !matches!(place, Place::Boundary(_));
        let varied =
            |term: &Term| variation(scheme, &if is_two_sided { term.on_side(Across::Plus) } else { term.clone() });
        // What vanishes with a primal condition, as a penalty does, only changes a multiplier.
        let density = self.surface_density(output, place);
        let without_penalty = scheme.at_solution(&density.unfolded(Content::MESH), place);
        let density = if without_penalty.holds(Content::MESH) { density } else { without_penalty };
        let primal_flux = match is_two_sided || !self.cells.flux.is_zero() {
            true => self.primal_flux.clone(),
            false => reduced_flux(scheme, &self.primal_flux, place),
        };
        let flux = flux - &variation(scheme, &primal_flux);
        let flux = if is_two_sided { flux.across(Across::Jump) } else { flux };
        let held = self.held(place).into_iter().map(|held| Held { excess: varied(&held.excess), ..held });
        let held: Vec<Held> = held.filter(|held| !held.excess.is_zero()).collect();
        conditions(scheme, place, &(&flux + &varied(&density)), &held, &mut self.provisos)
    }

    /// What the output and the equations of `Real` unknowns add to R - J on a fixed surface.
    fn surface_density(&self, output: Output, place: &Place) -> Term {
        let scheme = self.scheme;
        let total = |blocks: &[symbolic::Block<Term>]| {
            let blocks =
                blocks.iter().filter(|block| *place != Place::Interior && covers(scheme.model, &block.region, place));
            without_bubbles(
                scheme,
                &Term::sum(&[], blocks.flat_map(|block| &block.items).map(Term::without_local_names)),
            )
        };
        let own = output.map_or_else(|| Term::zero(&[]), |output| total(output.0));
        if !scheme.model.unknowns.iter().any(|unknown| unknown.family == Family::Real) {
            return -&own;
        }
        let global = total(&scheme.residual).substitute(&|variable| match variable.role {
            Role::Test(k) if scheme.model.unknowns[k].family == Family::Real => Some(scheme.variable(Role::Adjoint(k))),
            Role::Test(k) => Some(Term::zero(&scheme.model.unknowns[k].shape)),
            _ => None,
        });
        &global - &own
    }

    /// What is zero on a face: its own equations, then the jumps that go without saying, then those of low order in cells.
    fn held(&self, place: &Place) -> Vec<Held> {
        let scheme = self.scheme;
        let equations = scheme.facts_at(place).filter(|fact| fact.relation == Relation::Equal);
        let mut held: Vec<Held> = equations
            .map(|fact| Held { excess: without_bubbles(scheme, &fact.excess()), incoming: fact.incoming })
            .collect();
        let mut implied = self.constraints();
        if !matches!(place, Place::Boundary(_)) {
            let sides = [Across::Plus, Across::Minus].into_iter();
            let both = sides.flat_map(|side| implied.iter().map(move |constraint| constraint.across(side)));
            implied = self
                .smoothness(held.iter().any(|held| held.excess.holds(Content::UNKNOWN)))
                .into_iter()
                .chain(both)
                .collect();
        }
        for excess in implied {
            if !held.iter().any(|held| held.excess.is_like(&excess)) {
                held.push(Held { excess, incoming: false });
            }
        }
        held
    }

    /// The cell equations of lower order than the others, such as div u = 0. They restrict the traces too.
    fn constraints(&self) -> Vec<Term> {
        let (scheme, graph) = (self.scheme, &self.scheme.model.graph);
        let mut equations = Vec::new();
        let blocks = scheme.strong.iter().zip(scheme.model.strong.iter().flatten());
        for (block, lowered) in blocks.filter(|(block, _)| matches!(block.region, Region::Cells(_))) {
            for (fact, lowered) in
                block.items.iter().zip(&lowered.items).filter(|(fact, _)| fact.relation == Relation::Equal)
            {
                let order = |(&left, &right)| {
                    let jets = graph.symbols(&[left, right]);
                    jets.iter()
                        .map(|jet| jet.order())
                        .max()
                        .filter(|_| jets.iter().any(|jet| jet.kind == Kind::Unknown))
                };
                let excess = confined(scheme, &block.region, &fact.excess(), &mut Vec::new());
                equations.push((
                    without_bubbles(scheme, &excess),
                    lowered.left.iter().zip(&lowered.right).map(order).collect::<Vec<_>>(),
                ));
            }
        }
        let highest = equations.iter().flat_map(|equation| &equation.1).max().copied().flatten();
        let is_lower = |order: &Option<usize>| order.is_some() && *order < highest;
        let lower = |(excess, orders): &(Term, Vec<Option<usize>>)| match orders.iter().all(is_lower) {
            true => vec![excess.clone()],
            false => (0..orders.len()).filter(|&k| is_lower(&orders[k])).map(|k| excess.component(k)).collect(),
        };
        equations.iter().flat_map(lower).collect()
    }

    /// The jumps that vanish at an interface without being declared: those of a smooth solution if none is declared,
    /// and otherwise those of the continuous unknowns.
    fn smoothness(&self, is_declared: bool) -> Vec<Term> {
        let (scheme, mut jumps) = (self.scheme, Vec::new());
        let cells = scheme.residual.iter().filter(|block| matches!(block.region, Region::Cells(_)));
        let terms: Vec<&Term> =
            if is_declared { cells.flat_map(|block| &block.items).collect() } else { self.equations.iter().collect() };
        let jets: Vec<_> = terms.into_iter().flat_map(Term::jets).collect();
        for (k, unknown) in scheme.model.unknowns.iter().enumerate() {
            let order = jets.iter().filter(|jet| jet.unknown == k).map(|jet| jet.order).max().unwrap_or(0);
            let count = match unknown.family {
                _ if !is_declared => order,
                Family::Cg | Family::Spline(_) => order.min(1),
                _ => 0,
            };
            let mut trace = scheme.variable(Role::Unknown(k));
            for _ in 0..count {
                jumps.push(trace.across(Across::Jump));
                trace = trace.grad(scheme.model.dim).dot(&scheme.normal());
            }
        }
        jumps
    }
}

/// A place as the head of a block.
fn head(place: &Place, is_only_part: bool) -> String {
    let head = match place {
        Place::Cells => Head::Cell(Vec::new()),
        Place::Interior => Head::Interior(Vec::new()),
        Place::Interface(name) => Head::Interior(vec![name.clone()]),
        Place::Boundary(Some(name)) => Head::Boundary(Names { names: vec![name.clone()], rest: false }),
        Place::Boundary(None) => Head::Boundary(Names { names: Vec::new(), rest: !is_only_part }),
    };
    head.to_string()
}

/// The role of the weight of a point value.
const POINT: Role = Role::Given(Kind::AuxiliaryField);

/// The cell terms of some blocks as h goes to zero.
fn cell_integrand(
    scheme: &Scheme,
    blocks: &[symbolic::Block<Term>],
    lowered: &[model::Block<Summand>],
    legend: &mut Vec<(Term, String)>,
) -> Term {
    let mut terms = Vec::new();
    for (block, lowered) in
        blocks.iter().zip(lowered).filter(|(block, _)| covers(scheme.model, &block.region, &Place::Cells))
    {
        let limit = |(term, summand): (&Term, &Summand)| continuous(scheme, &term.without_local_names(), summand.value);
        let mut total = Term::sum(&[], block.items.iter().zip(&lowered.items).map(limit));
        if let Region::Point(_) = block.region {
            total = &named(scheme, "delta", POINT, format!("the Dirac delta at `{}`", block.head), legend) * &total;
        }
        terms.push(confined(scheme, &block.region, &total, legend));
    }
    without_bubbles(scheme, &Term::sum(&[], terms))
}

/// `term` in the cells of `region`, and zero in any others.
fn confined(scheme: &Scheme, region: &Region, term: &Term, legend: &mut Vec<(Term, String)>) -> Term {
    let Region::Cells(names) = region else { return term.clone() };
    if names.is_empty() {
        return term.clone();
    }
    let words = names.iter().map(Name::to_string).collect::<Vec<_>>().join("_");
    let stem = format!("in_{}", words.replace(|character: char| !character.is_ascii_alphanumeric(), "_"));
    let meaning = format!("1 in `{}` and 0 elsewhere", Head::Cell(names.clone()));
    &named(scheme, &stem, Role::Indicator, meaning, legend) * term
}

/// The scalar with this meaning. If it is new, it gets a name that starts with `stem`.
fn named(scheme: &Scheme, stem: &str, role: Role, meaning: String, legend: &mut Vec<(Term, String)>) -> Term {
    if let Some(known) = legend.iter().find(|entry| entry.1 == meaning) {
        return known.0.clone();
    }
    let namesakes = legend.iter().filter(|entry| entry.0.to_string().starts_with(stem)).count();
    let stem = if namesakes == 0 { stem.into() } else { format!("{stem}_{}", namesakes + 1) };
    let term = Term::variable(&scheme.fresh(&stem), role, &[]);
    legend.push((term.clone(), meaning));
    term
}

/// `term` for an exact solution and its adjoint, which have no bubble part.
fn without_bubbles(scheme: &Scheme, term: &Term) -> Term {
    without_family(scheme, term, Family::Bubble, |role| {
        if let Role::Unknown(k) | Role::Test(k) = role { Some(k) } else { None }
    })
}

/// The derivative of `term` at v = psi. The `Real` unknowns are held fixed, since they give no pointwise equation.
fn variation(scheme: &Scheme, term: &Term) -> Term {
    let slope = scheme.renamed(&scheme.linearise(term), Role::Test, Role::Adjoint);
    without_family(scheme, &slope, Family::Real, |role| if let Role::Direction(k) = role { Some(k) } else { None })
}

/// `term` with zero for each variable that `unknown_of` assigns to an unknown of `family`.
fn without_family(scheme: &Scheme, term: &Term, family: Family, unknown_of: fn(Role) -> Option<usize>) -> Term {
    let unknowns = &scheme.model.unknowns;
    if !unknowns.iter().any(|unknown| unknown.family == family) {
        return term.clone();
    }
    term.substitute(&|variable| {
        unknown_of(variable.role)
            .map(|k| &unknowns[k])
            .filter(|unknown| unknown.family == family)
            .map(|unknown| Term::zero(&unknown.shape))
    })
}
