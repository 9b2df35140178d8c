//! The built-in names, and the functions of scalars among them.

use std::rc::Rc;

use super::Lowering;
use super::expression::into_tensor;
use super::value::{Outcome, Tensor, Value};
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::{Function, Id, Kind, Symbol};
use crate::syntax::{Expr, Word};

/// A built-in function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    Elementary(Function),
    Sqrt,
    Sign,
    Pow,
    Atan2,
    Min,
    Max,
    Dot,
    Inner,
    Outer,
    Transpose,
    Sym,
    Trace,
    Det,
    Inv,
    Cross,
    Norm,
    Grad,
    Div,
    Curl,
    Dx,
    Diff,
    Plus,
    Minus,
    Jump,
    Avg,
    Lift,
}

static FUNCTIONS: [(&str, Builtin); 41] = [
    ("dot", Builtin::Dot),
    ("grad", Builtin::Grad),
    ("jump", Builtin::Jump),
    ("avg", Builtin::Avg),
    ("plus", Builtin::Plus),
    ("minus", Builtin::Minus),
    ("lift", Builtin::Lift),
    ("div", Builtin::Div),
    ("curl", Builtin::Curl),
    ("dx", Builtin::Dx),
    ("diff", Builtin::Diff),
    ("inner", Builtin::Inner),
    ("outer", Builtin::Outer),
    ("transpose", Builtin::Transpose),
    ("sym", Builtin::Sym),
    ("trace", Builtin::Trace),
    ("det", Builtin::Det),
    ("inv", Builtin::Inv),
    ("cross", Builtin::Cross),
    ("norm", Builtin::Norm),
    ("sqrt", Builtin::Sqrt),
    ("pow", Builtin::Pow),
    ("powi", Builtin::Pow),
    ("powf", Builtin::Pow),
    ("sign", Builtin::Sign),
    ("signum", Builtin::Sign),
    ("min", Builtin::Min),
    ("max", Builtin::Max),
    ("atan2", Builtin::Atan2),
    ("abs", Builtin::Elementary(Function::Abs)),
    ("exp", Builtin::Elementary(Function::Exp)),
    ("ln", Builtin::Elementary(Function::Ln)),
    ("sin", Builtin::Elementary(Function::Sin)),
    ("cos", Builtin::Elementary(Function::Cos)),
    ("tan", Builtin::Elementary(Function::Tan)),
    ("asin", Builtin::Elementary(Function::Asin)),
    ("acos", Builtin::Elementary(Function::Acos)),
    ("atan", Builtin::Elementary(Function::Atan)),
    ("sinh", Builtin::Elementary(Function::Sinh)),
    ("cosh", Builtin::Elementary(Function::Cosh)),
    ("tanh", Builtin::Elementary(Function::Tanh)),
];

/// The geometric quantities, and whether each is a vector.
static GEOMETRY: [(&str, Kind, bool); 7] = [
    ("n", Kind::Normal, true),
    ("x", Kind::X, true),
    ("xi", Kind::Xi, true),
    ("h", Kind::Diameter, false),
    ("cell_volume", Kind::CellVolume, false),
    ("face_area", Kind::FaceArea, false),
    ("degree", Kind::Degree, false),
];

impl Builtin {
    /// Every built-in name, of a function or of a value.
    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        FUNCTIONS.iter().map(|entry| entry.0).chain(GEOMETRY.iter().map(|entry| entry.0)).chain(["I", "DIM", "PI"])
    }

    pub fn named(name: &str) -> Option<Builtin> {
        FUNCTIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn name(self) -> &'static str {
        FUNCTIONS.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    fn arity(self) -> usize {
        use Builtin::*;
        if matches!(self, Pow | Atan2 | Min | Max | Dot | Inner | Outer | Cross | Dx | Diff) { 2 } else { 1 }
    }
}

/// The name of a geometric quantity.
pub fn geometry_name(kind: Kind) -> &'static str {
    GEOMETRY.iter().find(|entry| entry.1 == kind).map_or("", |entry| entry.0)
}

/// A call as it was written, for errors to point at.
pub struct Call<'a> {
    pub name: &'a Word,
    pub arguments: &'a [Rc<Expr>],
    pub source: Source,
}

impl Call<'_> {
    pub fn expect_arguments(&self, count: usize) -> Outcome<()> {
        let (name, given) = (self.name, self.arguments.len());
        if given == count {
            return Ok(());
        }
        let plural = if count == 1 { "" } else { "s" };
        let error =
            Diagnostic::new(self.source, format!("`{name}` takes {count} argument{plural}, but is given {given}"));
        match (name.to_string().as_str(), given) {
            ("jump", 2) => error.help("write `jump(u) * n` for a scalar, and `dot(jump(w), n)` for a vector").fail(),
            _ => error.fail(),
        }
    }

    /// The error for arguments that are not what the function `needs`.
    pub fn misfit(&self, needs: &str, given: &[&Tensor]) -> Diagnostic {
        let shapes = self
            .arguments
            .iter()
            .zip(given)
            .map(|(expr, tensor)| format!("{} is {}", expr.quoted(), tensor.describe()));
        let shapes = shapes.collect::<Vec<_>>().join(" and ");
        Diagnostic::new(self.source, format!("`{}` needs {needs}, but {shapes}", self.name))
    }
}

impl Lowering {
    /// The built-in meaning of `name`.
    pub fn builtin(&mut self, name: &str) -> Option<Value> {
        let dim = self.scheme.dim;
        if let Some(&(_, kind, is_vector)) = GEOMETRY.iter().find(|entry| entry.0 == name) {
            return Some(self.jets(kind, 0, if is_vector { vec![dim] } else { Vec::new() }));
        }
        match name {
            "DIM" => Some(self.number(dim as f64)),
            "PI" => Some(self.number(std::f64::consts::PI)),
            "I" => {
                let identity = Tensor::from_fn(vec![dim, dim], |k| if k / dim == k % dim { Id::ONE } else { Id::ZERO });
                Some(Value::Tensor(identity))
            }
            _ => Builtin::named(name).map(Value::Builtin),
        }
    }

    /// The components of a member, an unknown, a test function or a geometric quantity.
    pub fn jets(&mut self, kind: Kind, function: usize, shape: Vec<usize>) -> Value {
        Value::Tensor(Tensor::from_fn(shape, |k| self.scheme.graph.symbol(Symbol::new(kind, function, k))))
    }

    pub fn apply(&mut self, builtin: Builtin, call: &Call, values: Vec<Value>) -> Outcome<Tensor> {
        call.expect_arguments(builtin.arity())?;
        let tensors = values.into_iter().zip(call.arguments).map(|(value, expr)| into_tensor(value, expr));
        let tensors = tensors.collect::<Outcome<Vec<_>>>()?;
        let (a, b) = (&tensors[0], &tensors[tensors.len() - 1]);
        match builtin {
            Builtin::Dot => self.dot(call, a, b),
            Builtin::Inner => self.inner(call, a, b),
            Builtin::Outer => self.outer(call, a, b),
            Builtin::Cross => self.cross(call, a, b),
            Builtin::Transpose => self.transpose(call, a),
            Builtin::Sym => self.sym(call, a),
            Builtin::Trace => self.trace(call, a),
            Builtin::Det => self.det(call, a),
            Builtin::Inv => self.inv(call, a),
            Builtin::Norm => Ok(self.norm(a)),
            Builtin::Grad => self.grad(call, a),
            Builtin::Div => self.div(call, a),
            Builtin::Curl => self.curl(call, a),
            Builtin::Dx => self.dx(call, a, b),
            Builtin::Diff => self.diff(call, a, b),
            Builtin::Plus | Builtin::Minus | Builtin::Jump | Builtin::Avg => self.across(builtin, call, a),
            Builtin::Lift => Ok(a.clone().map(|entry| self.scheme.graph.lift(entry, None, [0; 3]))),
            _ if a.is_scalar() && b.is_scalar() => {
                Ok(Tensor::scalar(self.of_scalars(builtin, a.entries[0], b.entries[0])))
            }
            _ => {
                let error = call.misfit(if tensors.len() == 1 { "a scalar" } else { "scalars" }, &[a, b]);
                error.help("apply it to each component, or use `norm(a)` or `inner(a, a)` for a size").fail()
            }
        }
    }

    fn of_scalars(&mut self, builtin: Builtin, a: Id, b: Id) -> Id {
        let graph = &mut self.scheme.graph;
        match builtin {
            Builtin::Elementary(function) => graph.call(function, a),
            Builtin::Sqrt => graph.powf(a, 0.5),
            Builtin::Sign => graph.sign(a),
            Builtin::Atan2 => graph.atan2(a, b),
            Builtin::Min => graph.min(a, b),
            Builtin::Max => graph.max(a, b),
            _ => graph.pow(a, b),
        }
    }
}
