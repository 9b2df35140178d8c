//! Moving a sample onto the strong form, one order of derivative at a time.
//!
//! A derivative of an equation is linear in its highest jets, so most stages take one step. It also matters that the
//! lower orders hold first: only then do equations that repeat each other show as such.

use std::collections::BTreeMap;

use super::inequalities::Inequalities;
use super::newton::System;
use super::sample::Sample;
use crate::check::jets::{self, Auxiliary};
use crate::graph::{Graph, Id, Kind, Symbol};
use crate::model::{Family, Scheme};

/// How far the highest jets may move by themselves. Beyond that, as with a tiny viscosity, digits would be lost.
const REACH: f64 = 1e3;

/// What a symbol describes, in the order in which they are settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    /// What no equation moves.
    Fixed,
    /// The place and the constants.
    Setting,
    /// The exact solution and the data.
    Solution,
    /// What the check derives from those.
    Derived,
}

fn layer(scheme: &Scheme, symbol: Symbol) -> Layer {
    match symbol.kind {
        Kind::Unknown if jets::family(scheme, symbol) == Some(Family::Real) => Layer::Setting,
        Kind::Normal | Kind::X | Kind::Xi | Kind::Constant | Kind::Degree => Layer::Setting,
        Kind::Unknown | Kind::Field | Kind::Piecewise => Layer::Solution,
        _ if Auxiliary::Speed.owns(symbol) || Auxiliary::Projector.owns(symbol) => Layer::Derived,
        _ => Layer::Fixed,
    }
}

/// How readily each variable moves. Data is reluctant, lest an equation be met by making a coefficient vanish.
fn willingness(system: &System, inequalities: &Inequalities) -> Vec<f64> {
    let usual = |symbol: Symbol| match symbol.kind {
        Kind::Field | Kind::Piecewise => 1e-3,
        Kind::Constant => 1e-12,
        _ => 1.0,
    };
    system.variables.iter().map(|&symbol| inequalities.willingness(symbol).unwrap_or(usual(symbol))).collect()
}

/// The equations of one layer and order.
struct Stage {
    layer: Layer,
    /// These equations and the earlier ones of their layer.
    so_far: Vec<Id>,
    /// These equations in their highest jets.
    fresh: System,
    /// `so_far` in all symbols of the layer, and then in the constants too. Each is built when it is first needed.
    joint: [Option<System>; 2],
}

/// Equations, sorted into stages.
pub(super) struct Projection<'a> {
    scheme: &'a Scheme,
    stages: Vec<Stage>,
    /// The symbols that the equations of the setting tie together.
    setting: Vec<Symbol>,
}

impl<'a> Projection<'a> {
    /// The stages of `equations`, which leave the symbols of `settled` alone.
    pub fn new(graph: &mut Graph, scheme: &'a Scheme, equations: &[Id], settled: impl Fn(Symbol) -> bool) -> Self {
        let mut groups: BTreeMap<(Layer, usize), Vec<Id>> = BTreeMap::new();
        for &equation in equations.iter().filter(|&&equation| equation != Id::ZERO) {
            let rank = graph.symbols(&[equation]).into_iter().map(|s| (layer(scheme, s), s.order())).max();
            groups.entry(rank.unwrap_or((Layer::Fixed, 0))).or_default().push(equation);
        }
        let mut stages: Vec<Stage> = Vec::new();
        for ((own, _), rows) in groups {
            let earlier = stages.last().filter(|stage| stage.layer == own).map_or(&[][..], |stage| &stage.so_far);
            let (used, present) = (graph.symbols(earlier), graph.symbols(&rows));
            let is_highest = |s: Symbol| {
                !present.iter().any(|t| (t.kind, t.function) == (s.kind, s.function) && t.order() > s.order())
            };
            let is_fresh = |s: Symbol| {
                own != Layer::Fixed && layer(scheme, s) == own && !settled(s) && !used.contains(&s) && is_highest(s)
            };
            let fresh: Vec<Symbol> = present.iter().copied().filter(|&s| is_fresh(s)).collect();
            let fresh = System::new(graph, &rows, |s| fresh.binary_search(&s).is_ok(), |_| false);
            stages.push(Stage { layer: own, so_far: [earlier, &rows].concat(), fresh, joint: [None, None] });
        }
        let setting = stages.iter().rfind(|stage| stage.layer == Layer::Setting);
        let setting = setting.map(|stage| graph.symbols(&stage.so_far)).unwrap_or_default();
        Projection { scheme, stages, setting }
    }

    /// The operations spent so far.
    pub fn work(&self) -> usize {
        let systems = self.stages.iter().flat_map(|stage| stage.joint.iter().flatten().chain([&stage.fresh]));
        systems.map(|system| system.work).sum()
    }

    /// Moves `sample` onto the equations, and says whether that worked and `inequalities` still hold. If `loose`,
    /// constants may move to meet the solution, as is needed when an inequality puts that at a scale of its own.
    pub fn apply(
        &mut self,
        graph: &mut Graph,
        sample: &mut Sample,
        inequalities: &mut Inequalities,
        loose: bool,
    ) -> bool {
        let scheme = self.scheme;
        for stage in &mut self.stages {
            let (own, start) = (stage.layer, sample.clone());
            let loose = loose && own == Layer::Solution;
            let reach = if own == Layer::Solution { REACH } else { f64::INFINITY };
            let preferences = willingness(&stage.fresh, inequalities);
            if loose
                || stage.fresh.solve(sample, &preferences, reach, |_| true).is_err()
                || inequalities.broken(sample).is_some()
            {
                if matches!(own, Layer::Fixed | Layer::Derived) {
                    return false;
                }
                let is_free = |s: Symbol| s.kind == Kind::Constant && !self.setting.contains(&s);
                let movable = |s: Symbol| layer(scheme, s) == own || loose && is_free(s);
                let joint = &mut stage.joint[usize::from(loose)];
                let joint = joint.get_or_insert_with(|| System::new(graph, &stage.so_far, movable, |_| false));
                *sample = start;
                let preferences = willingness(joint, inequalities);
                let solved =
                    joint.solve(sample, &preferences, f64::INFINITY, |s| inequalities.broken(s).is_none()).is_ok();
                // A constant that had to vanish only hides a contradiction.
                let vanished = |&s: &Symbol| loose && s.kind == Kind::Constant && sample.get(s).is_zero();
                if !solved || joint.variables.iter().any(vanished) {
                    return false;
                }
            }
        }
        true
    }
}
