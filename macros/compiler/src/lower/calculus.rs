//! Derivatives in space, partial derivatives, and values on the two sides of a face.

use super::algebra::{cross_product, mean};
use super::builtin::{Builtin, Call};
use super::expression::checked_shape;
use super::value::{Outcome, Tensor};
use super::{Lowering, Place};
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::graph::{Graph, Id, Kind, Node, Side, Symbol};
use crate::limits::MAX_ORDER;
use crate::syntax::Word;

impl Lowering {
    pub fn grad(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let (dim, a) = self.differentiable(call, a)?;
        let shape = checked_shape(&a.shape, &[dim], call.source)?;
        Ok(Tensor::from_fn(shape, |k| self.scheme.graph.total(a.entries[k / dim], k % dim)))
    }

    pub fn div(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let (dim, a) = self.differentiable(call, a)?;
        let Some((_, shape)) = a.shape.split_last().filter(|(last, _)| **last == dim) else {
            let error = call.misfit(&format!("a last index of length {dim}"), &[&a]);
            return if a.is_scalar() { error.help("a scalar has `grad(u)` and `dx(u, 0)`") } else { error }.fail();
        };
        let graph = &mut self.scheme.graph;
        Ok(Tensor::from_fn(shape.to_vec(), |k| {
            let terms: Vec<Id> = (0..dim).map(|axis| graph.total(a.entries[k * dim + axis], axis)).collect();
            graph.sum(terms)
        }))
    }

    pub fn curl(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let (dim, a) = self.differentiable(call, a)?;
        let needs = ["two or three dimensions", "a scalar or a vector of length 2", "a vector of length 3"][dim - 1];
        cross_product(&mut self.scheme.graph, &[dim], &a.shape, |graph, axis, j| graph.total(a.entries[j], axis))
            .ok_or_else(|| call.misfit(needs, &[&a]).into())
    }

    pub fn dx(&mut self, call: &Call, a: &Tensor, axis: &Tensor) -> Outcome<Tensor> {
        let ((dim, a), axis) = (self.differentiable(call, a)?, self.whole(axis, &call.arguments[1], "an axis")?);
        if axis >= dim {
            return Diagnostic::new(call.arguments[1].source, format!("there is no axis {axis} in {dim}D"))
                .help(format!("axes run from 0 to {}", dim - 1))
                .fail();
        }
        Ok(a.map(|entry| self.scheme.graph.total(entry, axis)))
    }

    /// The dimension, and `a` ready to be differentiated once more.
    fn differentiable(&mut self, call: &Call, a: &Tensor) -> Outcome<(usize, Tensor)> {
        if self.content(&a.entries).order >= MAX_ORDER {
            return Diagnostic::new(call.source, format!("this derivative is past the limit of order {MAX_ORDER}"))
                .fail();
        }
        let entries = a.entries.iter().map(|&entry| self.hold_back(entry, call.source)).collect::<Outcome<_>>()?;
        Ok((self.scheme.dim, Tensor { shape: a.shape.clone(), entries }))
    }

    /// The partial derivatives of `a`, with the indices of `variable` after its own.
    pub fn diff(&mut self, call: &Call, a: &Tensor, variable: &Tensor) -> Outcome<Tensor> {
        let shape = checked_shape(&a.shape, &variable.shape, call.source)?;
        let jets = variable.entries.iter().map(|&entry| shifted_jet(&self.scheme.graph, entry));
        let Some(jets) = jets.collect::<Option<Vec<Symbol>>>() else {
            let argument = &call.arguments[1];
            return Diagnostic::new(argument.source, format!("`diff` cannot vary {} on its own", argument.quoted()))
                .help("it varies an unknown, a member or their derivatives, plus any constant, as in `I + grad(u)`")
                .fail();
        };
        let mut sorted = jets.clone();
        sorted.sort_unstable();
        self.check_variation(call, a, &sorted)?;
        let mut entries = Vec::new();
        for &entry in &a.entries {
            self.spend(self.scheme.graph.size() / 64 + 4 * self.scheme.graph.below(&[entry]).len(), call.source)?;
            let graph = &mut self.scheme.graph;
            let slopes = graph.gradient(entry, |jet| sorted.binary_search(&jet).is_ok());
            for jet in &jets {
                let slope = slopes.binary_search_by_key(jet, |slope| slope.0).map_or(Id::ZERO, |k| slopes[k].1);
                // The equal mixed derivatives in `grad(grad(u))` share their slope.
                let copies = sorted.partition_point(|other| other <= jet) - sorted.partition_point(|other| other < jet);
                entries.push(graph.scale(1.0 / copies as f64, slope));
            }
        }
        Ok(Tensor { shape, entries })
    }

    /// Fails where the partial derivative would silently leave out some of the way in which `a` depends on `jets`.
    fn check_variation(&self, call: &Call, a: &Tensor, jets: &[Symbol]) -> Outcome<()> {
        let graph = &self.scheme.graph;
        let is_varied = |jet: Symbol| jets.binary_search(&jet).is_ok();
        let varies_x = jets.iter().any(|jet| jet.kind == Kind::X);
        let order = graph.below(&a.entries);
        let active = graph.depending_on(&order, is_varied);
        for id in order {
            let (reason, help) = match graph.node(id) {
                Node::Lift(..) if active[id.index()] => ("is not pointwise", "take the `lift` out of `diff`"),
                Node::Symbol(Symbol { kind: Kind::Seed, .. }) => (
                    "holds the derivative of a product, which in `Sbp` is not pointwise",
                    "take that derivative out of `diff`",
                ),
                Node::Symbol(jet) if jet.side.is_some() && is_varied(Symbol { side: None, ..jet }) => {
                    ("has sides, and the variable has none", "vary `plus(u)` or `minus(u)`, or write `avg(diff(…))`")
                }
                Node::Symbol(jet) if jet.side.is_none() && has_sided_copy(jet, is_varied) => {
                    ("has no side, and the variable has one", "write `plus(diff(…))` or `minus(diff(…))`")
                }
                Node::Symbol(Symbol { kind: Kind::Field | Kind::Piecewise, .. }) if varies_x => {
                    ("holds a field, whose dependence on `x` is hidden from `diff`", "use `grad`")
                }
                _ => continue,
            };
            return Diagnostic::new(call.source, format!("{} {reason}", call.arguments[0].quoted())).help(help).fail();
        }
        Ok(())
    }

    /// `plus`, `minus`, `jump` or `avg`.
    pub fn across(&mut self, operator: Builtin, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        self.use_sides(operator, call.name.source, None).map_err(|error| match operator {
            Builtin::Jump => error.help("on the boundary, write the difference from the data instead, as in `u - g`"),
            _ => error.help(format!("write {} alone", call.arguments[0].quoted())),
        })?;
        let graph = &mut self.scheme.graph;
        let mut on = |side| Tensor { shape: a.shape.clone(), entries: graph.on_side(&a.entries, side) };
        Ok(match operator {
            Builtin::Plus => on(Side::Plus),
            Builtin::Minus => on(Side::Minus),
            Builtin::Jump => on(Side::Plus).zip(&on(Side::Minus), |plus, minus| graph.sub(plus, minus)),
            _ => on(Side::Plus).zip(&on(Side::Minus), |plus, minus| mean(graph, plus, minus)),
        })
    }

    /// Notes that the current expression takes sides, directly or `through` a name, and fails where there are none.
    pub fn use_sides(&mut self, operator: Builtin, source: Source, through: Option<&Word>) -> Result<()> {
        self.sided = self.sided.or(Some(operator));
        let Some(place) = self.place.filter(|&place| place != Place::Interior) else { return Ok(()) };
        let reason = format!("`{}` needs the two sides of an interior face, but this is {place}", operator.name());
        Err(match through {
            None => Diagnostic::new(source, reason),
            Some(name) => Diagnostic::new(source, format!("`{name}` cannot be used here: {reason}"))
                .help(format!("define a one-sided version of `{name}` for this block")),
        })
    }
}

/// The jet that `entry` is, apart from an added constant.
fn shifted_jet(graph: &Graph, entry: Id) -> Option<Symbol> {
    let is_constant = |id| graph.as_constant(id).is_some();
    match graph.node(entry) {
        Node::Add(a, b) if is_constant(a) => graph.as_symbol(b),
        Node::Add(a, b) if is_constant(b) => graph.as_symbol(a),
        _ => graph.as_symbol(entry),
    }
}

fn has_sided_copy(jet: Symbol, is_varied: impl Fn(Symbol) -> bool) -> bool {
    [Side::Plus, Side::Minus].into_iter().any(|side| is_varied(Symbol { side: Some(side), ..jet }))
}
