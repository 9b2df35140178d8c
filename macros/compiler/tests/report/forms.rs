//! The printed linearisations and discrete adjoints, against the derivatives on the scalar graph.

use dualform_compiler::graph::{Graph, Id, Kind, Memo, Node, Symbol};
use dualform_compiler::model::{Block, Region, Scheme, Summand};
use dualform_compiler::{lower, syntax};

use crate::sample::{Sample, arbitrary, is_close};
use crate::{Case, printed};

pub fn verify(case: &Case) -> Result<(), String> {
    let written = syntax::parse_text(&case.source.replace("in Sbp", "in Dg")).unwrap();
    let (model, _) = lower::lower(&written, case.model.dim).unwrap();
    compare(case, &model, &model.residual, "Linearisation")?;
    compare(case, &model, &model.residual, "Discrete adjoint")?;
    let title = |name| format!("Functional `{name}`");
    model.functionals.iter().try_for_each(|output| compare(case, &model, &output.blocks, &title(&output.name)))
}

fn compare(case: &Case, model: &Scheme, form: &[Block<Summand>], section: &str) -> Result<(), String> {
    let blocks =
        printed::blocks(&case.text, section, if section.starts_with("Functional") { "Linearisation" } else { "" });
    let text: String = blocks.iter().map(|block| format!("{} {{ {} }} ", block.head, block.body)).collect();
    let sections = match section {
        "Linearisation" => format!("residual {{ {text} }}"),
        _ => format!("residual {{}} functional printed {{ {text} }}"),
    };
    let shown = printed::lowered(case, &printed::rewritten(case, "", &sections));
    let mut shown = shown.map_err(|error| format!("{section}: {error} in {text}"))?;
    let shown_form = shown.functionals.pop().map_or(shown.residual.clone(), |functional| functional.blocks);

    let mut graph = model.graph.clone();
    for region in form.iter().map(|block| &block.region) {
        let (expected, found) = (total(&mut graph, form, region), total(&mut shown.graph, &shown_form, region));
        let (jets, slopes): (Vec<Symbol>, Vec<Id>) =
            graph.gradient(expected, |jet| jet.kind == Kind::Unknown).into_iter().unzip();
        let at = |seed| {
            let sample = Sample::new(seed, model.dim, false);
            let value =
                |jet: Symbol| sample.value(Symbol { side: jet.side.filter(|_| !model.is_single_valued(jet)), ..jet });
            let terms = jets.iter().zip(graph.evaluate(&slopes, value));
            let expected: f64 = terms.map(|(&jet, slope)| slope * value(Symbol { kind: Kind::Seed, ..jet })).sum();
            (expected, shown.graph.evaluate(&[found], |jet| value(printed::original(case, jet)))[0])
        };
        let values: Vec<(f64, f64)> = (0..400).map(at).filter(|pair| pair.0.is_finite()).take(6).collect();
        if values.is_empty() || !values.iter().all(|&(expected, found)| is_close(expected, found)) {
            return Err(format!("{section} differs at {region:?}: {values:?} in {text}"));
        }
    }
    Ok(())
}

/// The sum of the blocks with this region, where a factor that depends on the side and derivative stands for `lift`.
fn total(graph: &mut Graph, form: &[Block<Summand>], region: &Region) -> Id {
    let applies = |own: &Region| own == region || matches!((own, region), (Region::Point(_), Region::Point(_)));
    let sum = graph
        .sum(form.iter().filter(|block| applies(&block.region)).flat_map(|block| &block.items).map(|term| term.value));
    graph.map(&[sum], &mut Memo::default(), |graph, id, memo| match graph.node(id) {
        Node::Lift(operand, side, derivative) => graph.scale(arbitrary((side, derivative)), memo.get(operand)),
        _ => graph.rebuild(id, memo),
    })[0]
}
