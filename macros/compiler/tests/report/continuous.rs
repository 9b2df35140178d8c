//! The printed continuous adjoint against that of the check: the same jets of psi must satisfy both.

use std::collections::BTreeMap;

use dualform_compiler::check::{Adjoint, Auxiliary, Place, covers};
use dualform_compiler::graph::{Graph, Id, Kind, Side, Symbol};
use dualform_compiler::model::{Fact, Family, Relation};
use dualform_compiler::symbolic;

use crate::Case;
use crate::printed::{self, Block};
use crate::sample::{Row, Sample, is_close, nearest_solution};

pub fn verify(case: &Case) -> Result<(), String> {
    for (k, judgement) in case.analysis.functionals.iter().enumerate() {
        let title =
            case.model.functionals.get(k).map_or("The integral".into(), |own| format!("Functional `{}`", own.name));
        let blocks = printed::blocks(&case.text, &title, "Continuous adjoint");
        let has_block = |adjoint: &&Adjoint| adjoint.place != Place::Interior || !adjoint.held.is_empty();
        let adjoints: Vec<&Adjoint> = judgement.adjoints.iter().filter(has_block).collect();
        if blocks.len() != adjoints.len() {
            return Err(format!("{title} has {} blocks for {} places", blocks.len(), adjoints.len()));
        }
        for (block, adjoint) in blocks.iter().zip(adjoints) {
            compare(case, block, adjoint)
                .map_err(|error| format!("{title}: {error}: {} {{{} }}", block.head, block.body))?;
        }
    }
    Ok(())
}

fn compare(case: &Case, block: &Block, adjoint: &Adjoint) -> Result<(), String> {
    let (dim, is_integral) = (case.model.dim, block.remarks.contains("The integral"));
    let (mut shown, mut own) = (read(case, block, &adjoint.place)?, of_check(case, adjoint));
    let is_flat = is_integral || case.model.unknowns.iter().any(|unknown| matches!(unknown.family, Family::Spline(_)));
    // Multipliers are differentiated along the face, twice in an equation of fourth order.
    let is_scalar = case.model.unknowns.iter().all(|unknown| unknown.shape.is_empty());
    let order = if adjoint.place == Place::Cells { 0 } else { 1 + usize::from(is_integral && is_scalar) };
    let held = own.prolonged(&stated(case, adjoint), dim, 1);
    let wider = [&mut shown, &mut own].map(|system| system.prolonged(&system.zeros.clone(), dim, order));

    let mut count = 0;
    for seed in 0..200 {
        let mut sample = Sample::new(seed, dim, is_flat);
        if count == 4 || !own.move_onto(&held, &mut sample) || !is_admissible(case, &adjoint.place, &sample) {
            continue;
        }
        count += 1;
        let [a, b] = [shown.rows(&wider[0], &sample, is_sought), own.rows(&wider[1], &sample, is_sought)];
        let agree = match adjoint.place {
            Place::Cells => are_equal(&a, &b, &sample),
            _ => implies(&a, &b[..own.zeros.len()], &b, &sample) && implies(&b, &a[..shown.zeros.len()], &a, &sample),
        };
        if !agree {
            return Err(format!("the check differs at sample {seed}"));
        }
    }
    if count == 0 { Err("there is no sample".into()) } else { Ok(()) }
}

fn is_sought(jet: Symbol) -> bool {
    jet.kind == Kind::Test || Auxiliary::Multiplier.owns(jet)
}

/// Whether the equations that are not 0 = 0 are the same, one for one.
fn are_equal(a: &[Row], b: &[Row], sample: &Sample) -> bool {
    let [a, b] = [a, b].map(|rows| {
        let values = rows.iter().map(|row| row.0.iter().map(|(&jet, a)| a * sample.value(jet)).sum::<f64>() + row.1);
        values.filter(|&value| !is_close(value, 0.0)).collect::<Vec<f64>>()
    });
    a.len() == b.len() && a.iter().zip(b).all(|(&a, b)| is_close(a, b))
}

/// Whether a psi that satisfies `premise` satisfies `claim` for some multipliers. If none does, none may satisfy `whole`.
fn implies(premise: &[Row], claim: &[Row], whole: &[Row], sample: &Sample) -> bool {
    let Some(solution) = nearest_solution(premise, |jet| sample.value(jet)) else {
        return nearest_solution(whole, |_| 0.0).is_none();
    };
    let psi = |jet| solution.get(&jet).copied().unwrap_or_else(|| sample.value(jet));
    let in_multipliers = |(coefficients, constant): &Row| {
        let (known, free): (BTreeMap<_, _>, _) = coefficients.iter().partition(|(jet, _)| jet.kind == Kind::Test);
        (free, known.into_iter().map(|(jet, a): (Symbol, f64)| a * psi(jet)).sum::<f64>() + constant)
    };
    nearest_solution(&claim.iter().map(in_multipliers).collect::<Vec<Row>>(), |_| 0.0).is_some()
}

fn facts<'a>(case: &'a Case, place: &'a Place) -> impl Iterator<Item = &'a Fact> {
    let blocks = case.model.strong.iter().flatten().filter(|block| covers(&case.model, &block.region, place));
    blocks.flat_map(|block| &block.items)
}

/// The primal conditions that the report may have used.
fn stated(case: &Case, adjoint: &Adjoint) -> Vec<Id> {
    let count =
        facts(case, &adjoint.place).filter(|fact| fact.relation == Relation::Equal).map(|fact| fact.left.len()).sum();
    let holds_unknown = |&&id: &&Id| case.analysis.graph.symbols(&[id]).iter().any(|jet| jet.kind == Kind::Unknown);
    adjoint.held.iter().take(count).filter(holds_unknown).copied().collect()
}

/// Whether the normal of an interval points the way that `strong` says.
fn is_admissible(case: &Case, place: &Place, sample: &Sample) -> bool {
    let graph = &case.model.graph;
    let orients = |fact: &&Fact| {
        let is_geometric = graph.symbols(&[fact.left[0], fact.right[0]]).iter().all(|jet| jet.kind == Kind::Normal);
        case.model.dim == 1 && fact.relation == Relation::Greater && is_geometric
    };
    let sides = |fact: &Fact| graph.evaluate(&[fact.left[0], fact.right[0]], |jet| sample.value(jet));
    facts(case, place).filter(orients).map(sides).all(|sides| sides[0] > sides[1])
}

/// Expressions that are zero, in the symbols of the check.
struct System {
    graph: Graph,
    zeros: Vec<Id>,
}

impl System {
    /// `roots`, and then their derivatives along the face.
    fn prolonged(&mut self, roots: &[Id], dim: usize, order: usize) -> Vec<Id> {
        let graph = &mut self.graph;
        let normal: Vec<Id> = (0..dim).map(|axis| graph.symbol(Symbol::new(Kind::Normal, 0, axis))).collect();
        let (mut all, mut start) = (roots.to_vec(), 0);
        for _ in 0..if dim == 1 { 0 } else { order } {
            for k in std::mem::replace(&mut start, all.len())..all.len() {
                let gradient: Vec<Id> = (0..dim).map(|axis| graph.total(all[k], axis)).collect();
                let across = graph.dot(&gradient, &normal);
                for axis in 0..dim {
                    let part = graph.mul(across, normal[axis]);
                    all.push(graph.sub(gradient[axis], part));
                }
            }
        }
        all
    }

    /// `roots` to first order in the changes of the jets that are `varied`. Those that are sought start from zero.
    fn rows(&mut self, roots: &[Id], sample: &Sample, varied: fn(Symbol) -> bool) -> Vec<Row> {
        let row = |&root: &Id| {
            let (jets, mut ids): (Vec<Symbol>, Vec<Id>) = self.graph.gradient(root, varied).into_iter().unzip();
            ids.push(root);
            let values = self.graph.evaluate(&ids, |jet| if is_sought(jet) { 0.0 } else { sample.value(jet) });
            (jets.into_iter().zip(values.iter().copied()).collect(), values[ids.len() - 1])
        };
        roots.iter().map(row).collect()
    }

    /// Moves the unknowns until `roots` are zero, by Newton's method. Returns whether that gave a usable point.
    fn move_onto(&mut self, roots: &[Id], sample: &mut Sample) -> bool {
        for _ in 0..20 {
            let rows = self.rows(roots, sample, |jet| jet.kind == Kind::Unknown);
            if rows.iter().all(|row| row.1.abs() < 1e-13) {
                return self.graph.evaluate(&self.zeros, |jet| sample.value(jet)).iter().all(|value| value.is_finite());
            }
            for (jet, step) in nearest_solution(&rows, |_| 0.0).unwrap_or_default() {
                sample.set.insert(jet, sample.value(jet) + step);
            }
        }
        false
    }
}

/// What vanishes if `vector` has only "incoming waves". Any subspace will do for that: here a line, or else zero.
fn outgoing_part(graph: &mut Graph, vector: &[Id]) -> Vec<Id> {
    let off_line = |k: usize| {
        let on_line = graph.scale(0.3 + k as f64, vector[0]);
        graph.sub(vector[k], on_line)
    };
    if vector.len() == 1 { vector.to_vec() } else { (1..vector.len()).map(off_line).collect() }
}

fn of_check(case: &Case, adjoint: &Adjoint) -> System {
    let mut graph = case.analysis.graph.clone();
    let form = if adjoint.place == Place::Cells { &adjoint.equations } else { &adjoint.conditions };
    // The check freezes an output on a second mesh, and has a weight of its own for each component and block.
    let mut zeros = graph.substitute(&form.coefficients(), |graph, jet| match jet.kind {
        Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree => {
            Some(graph.symbol(Symbol { function: 0, ..jet }))
        }
        _ => Auxiliary::Weight.owns(jet).then(|| graph.symbol(Symbol { component: 0, ..jet })),
    });
    let mut start = 0;
    for fact in facts(case, &adjoint.place).filter(|fact| fact.relation == Relation::Equal) {
        let multipliers: Vec<Id> =
            (start..start + fact.left.len()).map(|k| graph.symbol(Auxiliary::Multiplier.symbol(k))).collect();
        zeros.extend(if fact.incoming { outgoing_part(&mut graph, &multipliers) } else { Vec::new() });
        start += fact.left.len();
    }
    System { graph, zeros }
}

/// The names that a report has brought in, each with its type.
fn new_names(case: &Case, block: &Block) -> Vec<(String, String)> {
    let typed =
        |shape: &[usize]| shape.iter().rev().fold("f64".to_owned(), |entry, length| format!("[{entry}; {length}]"));
    let declared = block.remarks.strip_prefix(" For some ").map_or("", |rest| rest.split('.').next().unwrap());
    let pieces: Vec<&str> = declared.split('`').collect();
    let multiplier = |pair: &[&str]| {
        let lengths = pair[1].strip_prefix(" of shape [").map_or("", |rest| rest.split(']').next().unwrap());
        (pair[0].to_owned(), typed(&lengths.split(", ").flat_map(str::parse).collect::<Vec<usize>>()))
    };
    let notation = case.text.split("Notation\n---").nth(1).map_or("", |rest| rest.split("Assumptions").next().unwrap());
    let explained = notation.lines().filter_map(|line| line.strip_prefix("- `")?.split('`').next());
    let shape = |name: &str| if name.starts_with("weight") { &case.model.unknowns[0].shape[..] } else { &[] };
    pieces[1..].chunks(2).map(multiplier).chain(explained.map(|name| (name.to_owned(), typed(shape(name))))).collect()
}

/// The system that a block states.
fn read(case: &Case, block: &Block, place: &Place) -> Result<System, String> {
    if block.remarks.contains("Left out") {
        return Err("it is left out".into());
    }
    let names = new_names(case, block);
    let members: String = names.iter().map(|(name, ty)| format!("{name}: Field<{ty}>, ")).collect();
    let mut statements = statements(&block.body);
    let integrand = statements.pop().filter(|last| !last.is_empty());
    let waves = names.iter().filter(|(name, _)| {
        block.remarks.split("orthogonal").nth(1).is_some_and(|rest| rest.contains(&format!("`{name}`")))
    });
    statements.extend(waves.map(|(name, _)| format!("outgoing({name} == 0)")));

    // Each component of each equation becomes a block of one output.
    let bare = printed::rewritten(case, &members, "residual {}");
    let bare_model = printed::lowered(case, &bare)?;
    let shapes = symbolic::Scheme::new(&bare, &bare_model);
    let components = |statement: &String| {
        let excess = excess(statement);
        let index = |prefixes: Vec<String>, &length: &usize| {
            prefixes.iter().flat_map(|own| (0..length).map(move |k| format!("{own}[{k}]"))).collect()
        };
        shapes.parse(&excess).shape().iter().fold(vec![format!("({excess})")], index)
    };
    let groups: Vec<Vec<String>> = statements.iter().map(components).collect();
    let head = block.head.split('(').next().unwrap();
    let text: String =
        groups.iter().flatten().chain(&integrand).map(|scalar| format!("{head} {{ 1 * ({scalar}) }} ")).collect();
    let model = printed::lowered(
        case,
        &printed::rewritten(case, &members, &format!("residual {{}} functional printed {{ {text} }}")),
    )?;

    let mut graph = model.graph.clone();
    let roots: Vec<Id> = model.functionals[0].blocks.iter().map(|block| block.items[0].value).collect();
    let mut roots =
        graph.substitute(&roots, |graph, jet| Some(as_in_check(case, place, &names, graph, jet))).into_iter();
    let (mut zeros, mut held) = (Vec::new(), Vec::new());
    for (statement, group) in statements.iter().zip(&groups) {
        let mut entries: Vec<Id> = roots.by_ref().take(group.len()).collect();
        if integrand.is_some() {
            let multipliers: Vec<Id> =
                (0..entries.len()).map(|k| graph.symbol(Auxiliary::Multiplier.symbol(held.len() + k))).collect();
            held.extend(entries.iter().zip(&multipliers).map(|(&entry, &mu)| graph.mul(entry, mu)));
            entries =
                if statement.starts_with("incoming") { outgoing_part(&mut graph, &multipliers) } else { Vec::new() };
        }
        zeros.extend(if statement.starts_with("outgoing") { outgoing_part(&mut graph, &entries) } else { entries });
    }
    if let Some(integrand) = roots.next() {
        let lagrangian = graph.sum(held.into_iter().chain([integrand]));
        zeros.extend(on_plane(&mut graph, lagrangian));
    }
    Ok(System { graph, zeros })
}

/// What stands between the semicolons, other than those of `[0; 2]`.
fn statements(body: &str) -> Vec<String> {
    let (mut depth, body) = (0, body.replace("; }", ";"));
    let ends = |character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        character == ';' && depth == 0
    };
    body.split(ends).map(|statement| statement.trim().to_owned()).collect()
}

/// What a statement says is zero.
fn excess(statement: &str) -> String {
    if let Some((factor, equation)) = statement.strip_prefix("if ").and_then(|rest| rest.split_once(" == 0 { ")) {
        return format!("(if {factor} == 0 {{ 1 }} else {{ 0 }}) * ({})", excess(equation));
    }
    let wrapped = ["incoming(", "outgoing("].iter().find_map(|word| statement.strip_prefix(word)?.strip_suffix(')'));
    match wrapped.unwrap_or(statement).split_once(" == ").unwrap() {
        (side, "0") | ("0", side) if statement.ends_with("== 0") || wrapped.is_some() => side.into(),
        ("0", right) => format!("-({right})"),
        (left, right) => format!("({left}) - ({right})"),
    }
}

fn as_in_check(case: &Case, place: &Place, names: &[(String, String)], graph: &mut Graph, jet: Symbol) -> Id {
    let position = usize::from(jet.function).checked_sub(case.model.members.len()).filter(|_| jet.kind == Kind::Field);
    let jet = match position.map(|k| (k, &*names[k].0)) {
        Some((_, name)) if name.starts_with("in_") => return if jet.order() == 0 { Id::ONE } else { Id::ZERO },
        Some((_, name)) if name.starts_with("delta") || name.starts_with("weight") => {
            Symbol { derivative: jet.derivative, ..Auxiliary::Weight.symbol(0) }
        }
        Some((k, _)) => {
            Symbol { derivative: jet.derivative, ..Auxiliary::Multiplier.symbol(16 * k + usize::from(jet.component)) }
        }
        None => printed::original(case, jet),
    };
    let is_two_sided =
        matches!(place, Place::Interior | Place::Interface(_)) && jet.takes_side() && jet.kind != Kind::Field;
    graph.symbol(Symbol { side: is_two_sided.then(|| jet.side.unwrap_or(Side::Plus)), ..jet })
}

/// The coefficient of each normal derivative of the variation, on a plane normal to the first axis.
fn on_plane(graph: &mut Graph, integrand: Id) -> Vec<Id> {
    let mut slots: BTreeMap<Symbol, Vec<Id>> = BTreeMap::new();
    for (mut jet, mut coefficient) in graph.gradient(integrand, |jet| jet.kind == Kind::Seed) {
        for axis in [1, 2] {
            for _ in 0..std::mem::take(&mut jet.derivative[axis]) {
                let slope = graph.total(coefficient, axis);
                coefficient = graph.neg(slope);
            }
        }
        slots.entry(jet).or_default().push(coefficient);
    }
    slots.into_values().map(|terms| graph.sum(terms)).collect()
}

#[test]
fn a_wrong_sign_or_a_missing_condition_would_be_noticed() {
    for (true_text, false_text) in
        [("psi == -weight;", "psi == weight;"), ("dn(psi) == 2 * u;", ""), ("== weight;", "== 2 * weight;")]
    {
        let mut case = crate::case("sipg");
        assert!(case.text.contains(true_text));
        case.text = case.text.replace(true_text, false_text);
        assert!(verify(&case).is_err(), "{false_text}");
    }
}
