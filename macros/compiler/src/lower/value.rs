//! What an expression evaluates to, and why it may fail to.

use std::rc::Rc;

use super::builtin::Builtin;
use super::scope::Scope;
use crate::diagnostic::Diagnostic;
use crate::graph::{Graph, Id};
use crate::syntax::Function;

/// The meaning of an expression.
#[derive(Clone)]
pub enum Value {
    Tensor(Tensor),
    Condition(Rc<Condition>),
    /// A user's function, and the names that its body sees.
    Function(Rc<Function>, Scope),
    Builtin(Builtin),
}

impl Value {
    /// Its kind, for a message.
    pub fn describe(&self) -> String {
        match self {
            Value::Tensor(tensor) => describe(&tensor.shape),
            Value::Condition(_) => "a condition".into(),
            Value::Function(..) | Value::Builtin(_) => "a function".into(),
        }
    }
}

/// A scalar, vector, matrix or higher tensor.
#[derive(Clone)]
pub struct Tensor {
    /// The length of each index. None is zero.
    pub shape: Vec<usize>,
    /// The components, with the last index fastest.
    pub entries: Vec<Id>,
}

impl Tensor {
    pub fn scalar(value: Id) -> Tensor {
        Tensor { shape: Vec::new(), entries: vec![value] }
    }

    pub fn vector(entries: Vec<Id>) -> Tensor {
        Tensor { shape: vec![entries.len()], entries }
    }

    /// The tensor whose component number `k` is `entry(k)`.
    pub fn from_fn(shape: Vec<usize>, entry: impl FnMut(usize) -> Id) -> Tensor {
        Tensor { entries: (0..shape.iter().product()).map(entry).collect(), shape }
    }

    pub fn is_scalar(&self) -> bool {
        self.shape.is_empty()
    }

    /// The tensor with its first index fixed.
    pub fn row(&self, index: usize) -> Tensor {
        let size = self.entries.len() / self.shape[0];
        Tensor { shape: self.shape[1..].to_vec(), entries: self.entries[index * size..][..size].to_vec() }
    }

    pub fn map(mut self, mut f: impl FnMut(Id) -> Id) -> Tensor {
        for entry in &mut self.entries {
            *entry = f(*entry);
        }
        self
    }

    /// `f` of each component and the same one of `other`, or all of `other` if that is a scalar.
    pub fn zip(self, other: &Tensor, mut f: impl FnMut(Id, Id) -> Id) -> Tensor {
        let (stride, mut k) = (usize::from(!other.is_scalar()), 0);
        self.map(|entry| {
            k += stride;
            f(entry, other.entries[k - stride])
        })
    }

    /// Its shape, for a message.
    pub fn describe(&self) -> String {
        describe(&self.shape)
    }
}

/// A shape in words, with its article.
pub fn describe(shape: &[usize]) -> String {
    let lengths = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
    match shape.len() {
        0 => "a scalar".into(),
        1 => format!("a vector of length {lengths}"),
        2 => format!("a {lengths} matrix"),
        _ => format!("a {lengths} tensor"),
    }
}

/// What an `if` tests. It stays a tree, so that each comparison becomes a branch of its own, which the check can reach.
pub enum Condition {
    Known(bool),
    Positive(Id),
    /// The first condition where `test` holds, and the second elsewhere: `&&`, `||` and `!` are all this.
    Either {
        test: Rc<Condition>,
        branches: [Rc<Condition>; 2],
        size: usize,
    },
}

impl Condition {
    pub fn known(holds: bool) -> Rc<Condition> {
        Rc::new(Condition::Known(holds))
    }

    pub fn positive(graph: &Graph, test: Id) -> Rc<Condition> {
        Rc::new(graph.as_constant(test).map_or(Condition::Positive(test), |c| Condition::Known(c > 0.0)))
    }

    /// `taken` where this holds, and `otherwise` elsewhere.
    pub fn either(self: Rc<Self>, taken: Rc<Condition>, otherwise: Rc<Condition>) -> Rc<Condition> {
        if let Condition::Known(holds) = *self {
            return if holds { taken } else { otherwise };
        }
        let size = 1 + self.size() + taken.size() + otherwise.size();
        Rc::new(Condition::Either { test: self, branches: [taken, otherwise], size })
    }

    pub fn negated(self: Rc<Self>) -> Rc<Condition> {
        self.either(Condition::known(false), Condition::known(true))
    }

    /// The number of its comparisons and connectives.
    pub fn size(&self) -> usize {
        match self {
            Condition::Known(_) => 0,
            Condition::Positive(_) => 1,
            Condition::Either { size, .. } => *size,
        }
    }

    /// `a` where it holds, and `b` elsewhere.
    pub fn select(&self, graph: &mut Graph, a: Id, b: Id) -> Id {
        match self {
            Condition::Known(true) => a,
            Condition::Known(false) => b,
            Condition::Positive(test) => graph.select(*test, a, b),
            Condition::Either { test, branches, .. } => {
                let (taken, otherwise) = (branches[0].select(graph, a, b), branches[1].select(graph, a, b));
                test.select(graph, taken, otherwise)
            }
        }
    }
}

/// Why an expression has no value.
#[derive(Clone)]
pub enum Fault {
    /// A mistake that has yet to be reported.
    Mistake(Box<Diagnostic>),
    /// The result of one that has been.
    Reported,
}

impl From<Diagnostic> for Fault {
    fn from(error: Diagnostic) -> Fault {
        Fault::Mistake(Box::new(error))
    }
}

/// The result of lowering one thing.
pub type Outcome<T> = Result<T, Fault>;

impl Diagnostic {
    /// This error as the outcome.
    pub(super) fn fail<T>(self) -> Outcome<T> {
        Err(self.into())
    }
}
