//! The terms from which a fix may be made.
//!
//! A defect c(u, psi) B'(w) is cancelled by -c(u, v) B(u), where B is a jump or a boundary condition and so vanishes at
//! the exact solution (Oliver and Darmofal 2006). The coefficient c is made of the fluxes of the cell terms and of the
//! face terms themselves. Where the boundary condition of the adjoint fixes psi, that value takes the place of v, and
//! the term goes to the output. The terms here span those possibilities. Many make no sense in a given scheme: lowering
//! drops some, and the fit takes none that it has no use for.

use std::rc::Rc;

use super::boundary::{conditions, gaps, shifts, weights};
use super::outline::{Form, Host, Outline};
use super::parts::{Site, parts};
use super::scope::Rule;
use super::text::{coefficient, factor, product, with_operand};
use crate::check::{Place, Subject};
use crate::diagnostic::Source;
use crate::graph::Kind;
use crate::model::{Region, Unknown};
use crate::syntax::{Expr, ExprKind, Head, parse_expr};

/// The most operands of one form that may be rescaled.
const MOST_SITES: usize = 48;
/// The most terms that are made from the values of the adjoint, for one unknown.
const MOST_WEIGHTED: usize = 72;

/// Terms that a fix may add with one common factor.
pub struct Candidate {
    pub pieces: Vec<Piece>,
    /// The operand that they are the share of, if they are in the scheme already.
    pub site: Option<Site>,
    /// The written term that it is made from, and so completes.
    pub origin: Option<Source>,
    /// Among fixes, the one whose candidates add up to the least is preferred.
    pub cost: f64,
}

impl Candidate {
    /// Whether adding it with this factor takes it out of the scheme.
    pub fn removes(&self, factor: f64) -> bool {
        self.site.is_some() && (factor + 1.0).abs() < 1e-9
    }

    /// Whether it is a term of the residual that holds a quantity of the mesh.
    pub fn is_penalty(&self) -> bool {
        self.pieces.iter().any(|Piece { host, term, .. }| host.form.is_none() && host.scope.holds_mesh(term))
    }

    /// Whether it differentiates a test function, as a symmetry term does and a numerical flux does not.
    pub fn has_test_slope(&self, outline: &Outline) -> bool {
        self.pieces.iter().any(|Piece { host, term, .. }| outline.has_slope(term, &host.scope, Kind::Test))
    }

    /// Whether it is a term of the residual that can act as a penalty: with a quantity of the mesh, or with the
    /// values of an unknown alone.
    pub fn may_stabilise(&self, outline: &Outline) -> bool {
        let Piece { host, term, .. } = &self.pieces[0];
        let is_written = self.site.is_some() && host.form.is_none() && !self.is_in_residual_cells();
        let has_unknown = outline.scheme.unknowns.iter().any(|unknown| host.scope.uses(term).contains(&*unknown.name));
        let has_slope = [Kind::Unknown, Kind::Test].into_iter().any(|kind| outline.has_slope(term, &host.scope, kind));
        is_written && (self.is_penalty() || has_unknown && !has_slope)
    }

    /// Whether it changes the cell terms of the residual.
    pub fn is_in_residual_cells(&self) -> bool {
        self.pieces.iter().any(|Piece { host, .. }| host.form.is_none() && matches!(host.head, Head::Cell(_)))
    }
}

/// One signed term in one block.
#[derive(Clone)]
pub struct Piece {
    pub host: Host,
    pub sign: f64,
    pub term: Rc<Expr>,
}

/// The candidates for the defect of a subject at a place, those for the output first.
pub fn candidates(outline: &Outline, subject: Subject, place: &Place) -> Vec<Candidate> {
    let mut list = List { outline, place, found: Vec::new() };
    let residual = outline.host_at(None, place);
    let Subject::Output(k) = subject else {
        list.sites(None);
        list.equations(&residual);
        list.fluxes(&residual, Kind::Test);
        return list.found;
    };
    if k < outline.scheme.functionals.len() {
        let output = outline.host_at(Some(k), place);
        list.sites(Some(k));
        match place {
            Place::Cells => list.fine_scales(&output),
            Place::Interior => {}
            Place::Boundary(_) | Place::Interface(_) => list.weighted(&output),
        }
        list.fluxes(&output, Kind::Unknown);
    }
    list.sites(None);
    list.transposes(&residual);
    list.fluxes(&residual, Kind::Unknown);
    list.found
}

struct List<'a> {
    outline: &'a Outline<'a>,
    place: &'a Place,
    found: Vec<Candidate>,
}

impl List<'_> {
    fn add(&mut self, host: &Host, cost: f64, term: Rc<Expr>, origin: Option<Source>) {
        // Of two that do the same, the shorter is the easier to read.
        let cost = cost + term.to_string().len() as f64 / 128.0;
        let pieces = vec![Piece { host: host.clone(), sign: 1.0, term }];
        self.found.push(Candidate { pieces, site: None, origin, cost });
    }

    fn add_text(&mut self, host: &Host, cost: f64, text: &str, origin: Option<Source>) {
        if let Ok(term) = parse_expr(text) {
            self.add(host, cost, term, origin);
        }
    }

    /// The operands of the sums in a form, for a wrong sign or factor.
    fn sites(&mut self, form: Form) {
        let (outline, start) = (self.outline, self.found.len());
        let here = outline.host_at(form, self.place);
        let section = outline.section(form);
        let faces = outline.at(section, self.place).filter(|_| *self.place != Place::Cells);
        let mut blocks: Vec<_> = faces.map(|located| (located, here.clone())).collect();
        if *self.place == Place::Cells || form.is_none() {
            let cells = outline.at(section, &Place::Cells);
            blocks.extend(cells.map(|located| (located, outline.host(form, located.block.head.clone()))));
        }
        for (located, host) in blocks {
            for part in located.block.body.value.iter().flat_map(|value| parts(outline, value, &located.scope)) {
                let Some(term) = located.scope.translate(&part.term, &host.scope) else { continue };
                let piece = Piece { host: host.clone(), sign: part.sign, term };
                let is_same = |site: &Site| Rc::ptr_eq(&site.operand, &part.site.operand);
                let own = &mut self.found[start..];
                if let Some(known) = own.iter_mut().find(|known| known.site.as_ref().is_some_and(is_same)) {
                    known.pieces.push(piece);
                } else if own.len() < MOST_SITES {
                    let is_elsewhere = matches!(host.head, Head::Cell(_)) && *self.place != Place::Cells;
                    // In `u + g` or `penalty + flux` either sign can change, but the first would turn a penalty round.
                    let (operand, scope) = (&part.site.operand, &located.scope);
                    let surcharges = [
                        (outline.varies(operand, scope), 0.005),
                        (scope.holds_mesh(operand), 0.05),
                        (is_elsewhere, 0.9),
                    ];
                    let surcharge: f64 = surcharges.iter().filter(|entry| entry.0).map(|entry| entry.1).sum();
                    let cost = 1.0 + 0.01 * part.site.level as f64 + surcharge;
                    self.found.push(Candidate { pieces: vec![piece], site: Some(part.site), origin: None, cost });
                }
            }
        }
    }

    /// The summands of a form at a place, as `host` has to write them.
    fn summands(&self, form: Form, place: &Place, host: &Host) -> Vec<Rc<Expr>> {
        let blocks = self.outline.at(self.outline.section(form), place).filter(|located| match located.region {
            Region::Cells(names) => names.is_empty(),
            region => !matches!(region, Region::Point(_)),
        });
        blocks.flat_map(|b| b.summands().filter_map(|term| b.scope.translate(term, &host.scope))).collect()
    }

    /// The integrand of a form at a place.
    fn integrand(&self, form: Form, place: &Place, host: &Host) -> Option<String> {
        let blocks = self.outline.at(self.outline.section(form), place);
        let values = blocks.filter_map(|b| b.scope.translate(b.block.body.value.as_ref()?, &host.scope));
        values.map(|value| value.to_string()).reduce(|sum, value| format!("{sum} + ({value})"))
    }

    /// The parts of the residual at this place, as `host` has to write them, the outer ones first.
    fn face_parts(&self, host: &Host) -> Vec<Rc<Expr>> {
        let mut found = Vec::new();
        for located in self.outline.at(self.outline.section(None), self.place) {
            let own = located.block.body.value.iter().flat_map(|value| parts(self.outline, value, &located.scope));
            found.extend(own.filter_map(|p| Some((p.site.level, located.scope.translate(&p.term, &host.scope)?))));
        }
        found.sort_by_key(|part| part.0);
        found.into_iter().take(MOST_SITES).map(|part| part.1).collect()
    }

    /// The terms of the strong form here times a test function, for one that the residual forgets.
    fn equations(&mut self, host: &Host) {
        for condition in conditions(self.outline, self.place, host) {
            for (_, term) in condition.sides.iter().flat_map(Expr::summands) {
                let cost = if self.outline.varies(term, &host.scope) { 1.3 } else { 1.1 };
                let (_, term) = coefficient(term);
                for unknown @ Unknown { test, .. } in &self.outline.scheme.unknowns {
                    self.add_text(host, cost, &product(unknown, &factor(&term).to_string(), test), None);
                    if let (ExprKind::Call(name, flux), Place::Cells) = (&term.kind, self.place) {
                        let contraction = if unknown.shape.is_empty() { "dot" } else { "inner" };
                        let moved = match (&*name.text, &flux[..]) {
                            ("div", [flux]) => format!("{contraction}({flux}, grad({test}))"),
                            ("dx", [flux, axis]) => {
                                product(unknown, &factor(flux).to_string(), &format!("dx({test}, {axis})"))
                            }
                            _ => continue,
                        };
                        self.add_text(host, cost - 0.15, &moved, None);
                    }
                }
            }
        }
    }

    /// What the cell terms leave on a face when derivatives move off the unknowns, or off the test functions, times
    /// what vanishes there. For an output, also its own slopes on the face.
    fn fluxes(&mut self, host: &Host, kind: Kind) {
        if *self.place == Place::Cells {
            return;
        }
        let scheme = self.outline.scheme;
        let blocks = host.form.map_or(&scheme.residual, |k| &scheme.functionals[k].blocks);
        let cells = blocks.iter().filter(|block| matches!(block.region, Region::Cells(_)));
        let jets = scheme.graph.symbols(&cells.flat_map(|b| &b.items).map(|item| item.value).collect::<Vec<_>>());
        let is_boundary = matches!(self.place, Place::Boundary(_));
        let across = |operator: &str, e: &str| if is_boundary { e.to_string() } else { format!("{operator}({e})") };
        for (k, unknown) in scheme.unknowns.iter().enumerate() {
            let own = jets.iter().filter(|jet| jet.kind == kind && usize::from(jet.function) == k);
            let order = own.map(|jet| jet.order()).max().unwrap_or(0);
            let name = if kind == Kind::Test { &unknown.test } else { &unknown.name };
            let (mut values, mut slopes) = (vec![name.clone()], vec![format!("dot(grad({name}), n)")]);
            if is_boundary && kind == Kind::Unknown {
                values = gaps(self.outline, self.place, host, unknown);
                slopes = conditions(self.outline, self.place, host).iter().map(|c| c.excess()).collect();
            }
            let mut pairs = Vec::new();
            for term in self.summands(host.form, &Place::Cells, host) {
                let origin = Some(term.source);
                if order > 0 && host.scope.uses(&term).contains(&**name) {
                    pairs.push((format!("dot(diff({term}, grad({name})), n)"), &values, origin));
                }
                if order > 1 {
                    let moment = format!("diff({term}, grad(grad({name})))");
                    pairs.push((format!("dot(div({moment}), n)"), &values, origin));
                    pairs.push((format!("dot(dot({moment}, n), n)"), &slopes, origin));
                    for value in &values {
                        let (moment, slope) = (format!("dot({moment}, n)"), format!("grad({value})"));
                        let text = format!("inner({}, {})", across("avg", &moment), across("jump", &slope));
                        self.add_text(host, 1.6, &text, origin);
                    }
                }
            }
            for (flux, values, origin) in pairs {
                for value in values {
                    self.add_text(host, 1.5, &product(unknown, &across("avg", &flux), &across("jump", value)), origin);
                }
            }
            if is_boundary && host.form.is_some() {
                self.slopes(host, unknown, &values);
            }
        }
    }

    /// The change in an output's boundary terms if the trace met its condition.
    fn slopes(&mut self, host: &Host, unknown: &Unknown, gaps: &[String]) {
        let Some(own) = self.integrand(host.form, self.place, host) else { return };
        let name = &unknown.name;
        for gap in gaps {
            self.add_text(host, 1.5, &product(unknown, &format!("diff({own}, {name})"), gap), None);
            let along = format!("dot(grad({gap}), I - outer(n, n))");
            self.add_text(host, 1.5, &format!("inner(diff({own}, grad({name})), {along})"), None);
        }
    }

    /// The face terms with the roles of the unknown and the test function exchanged.
    fn transposes(&mut self, host: &Host) {
        let mut rules = Vec::new();
        for unknown in &self.outline.scheme.unknowns {
            let gap = match self.place {
                Place::Cells => return,
                Place::Boundary(_) => gaps(self.outline, self.place, host, unknown).into_iter().next(),
                Place::Interior | Place::Interface(_) => Some(unknown.name.clone()),
            };
            rules.extend(Rule::new(&unknown.name, &unknown.test).map(Rule::under_derivative));
            rules.extend(gap.and_then(|gap| Rule::new(&unknown.test, &gap)));
        }
        for part in self.face_parts(host).into_iter().filter(|part| !host.scope.holds_mesh(part)) {
            if let Some(term) = host.scope.substitute(&part, &host.scope, &rules) {
                self.add(host, 1.2, term, Some(part.source));
            }
        }
    }

    /// The face terms and the conditions, tested with each value that the adjoint may have there.
    fn weighted(&mut self, host: &Host) {
        let Some(own) = self.integrand(host.form, self.place, host) else { return };
        let (scheme, cells) = (self.outline.scheme, self.integrand(None, &Place::Cells, host).unwrap_or_default());
        for unknown in &scheme.unknowns {
            let Unknown { name, test, shape, .. } = unknown;
            let flux = format!("dot(diff({cells}, grad({test})), n)");
            let mut values: Vec<_> =
                weights(self.outline, self.place, host, unknown).into_iter().map(|z| (z, 1.1)).collect();
            // In a diffusion, psi times the flux has the same slope in the normal derivative as the output.
            let [wanted, stiffness] = [&own, &flux].map(|e| format!("dot(diff({e}, grad({name})), n)"));
            match shape[..] {
                [] => values.push((format!("{wanted} / {stiffness}"), 1.5)),
                [length] if length <= scheme.dim => values.push((format!("dot({wanted}, inv({stiffness}))"), 1.5)),
                _ => {}
            }
            // The derivatives of the adjoint are not those of its boundary value, so terms with them come last.
            let tested = self.face_parts(host).into_iter().filter(|part| host.scope.uses(part).contains(&**test));
            let mut own_parts: Vec<_> =
                tested.map(|p| (self.outline.has_slope(&p, &host.scope, Kind::Test), p)).collect();
            own_parts.sort_by_key(|part| part.0);
            for (value, cost) in &values {
                let others = scheme.unknowns.iter().filter(|other| other.test != *test);
                let zeros = others.filter_map(|other| Rule::new(&other.test, &format!("0 * {}", other.name)));
                let rules: Vec<Rule> = Rule::new(test, value).into_iter().chain(zeros).collect();
                for (has_slope, part) in own_parts.iter().take((MOST_WEIGHTED / values.len()).max(3)) {
                    if let Some(term) = host.scope.substitute(part, &host.scope, &rules) {
                        self.add(host, cost + if *has_slope { 2.0 } else { 0.0 }, term, None);
                    }
                }
                for condition in conditions(self.outline, self.place, host) {
                    self.add_text(host, cost + 0.1, &product(unknown, value, &condition.excess()), None);
                }
                self.add_text(host, cost + 0.4, &product(unknown, value, &flux), None);
            }
        }
    }

    /// The output of the fine scales, where the residual adds them to an unknown or has them in a stabilising term.
    /// There the output's slope replaces the operator on the test function: the adjoint operator makes that of psi.
    fn fine_scales(&mut self, host: &Host) {
        let Some(own) = self.integrand(host.form, &Place::Cells, host) else { return };
        for term in self.summands(None, &Place::Cells, host).iter().filter(|term| host.scope.holds_mesh(term)) {
            for unknown in &self.outline.scheme.unknowns {
                let name = &unknown.name;
                let slope = parse_expr(&format!("diff({own}, {name}) - div(diff({own}, grad({name})))"));
                if let Some(term) = slope.ok().and_then(|slope| with_tested(term, host, &unknown.test, slope)) {
                    self.add(host, 1.5, term, None);
                }
            }
        }
        for unknown in &self.outline.scheme.unknowns {
            for full in shifts(self.outline, &Place::Cells, host, unknown) {
                let rule = Rule::new(&unknown.name, &full.to_string());
                for term in self.summands(host.form, &Place::Cells, host) {
                    if let Some(term) = host.scope.substitute(&term, &host.scope, rule.as_slice()) {
                        self.add(host, 1.1, term, None);
                    }
                }
            }
        }
    }
}

/// A product with `value` in place of its factor that holds a test function.
fn with_tested(term: &Rc<Expr>, host: &Host, test: &str, value: Rc<Expr>) -> Option<Rc<Expr>> {
    let term = term.bare();
    let is_product = match &term.kind {
        ExprKind::Chain(..) => term.summands().len() == 1,
        ExprKind::Call(name, _) => ["dot", "inner"].contains(&&*name.text),
        kind => matches!(kind, ExprKind::Negative(_)),
    };
    let position = term.operands().iter().position(|operand| host.scope.uses(operand).contains(test))?;
    let operand = term.operands()[position];
    let inner = if host.scope.holds_mesh(operand) { with_tested(operand, host, test, value)? } else { value };
    is_product.then(|| with_operand(term, position, inner))
}
