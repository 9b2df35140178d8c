//! Tensor expressions, and what is known of each without looking inside it.

use std::rc::Rc;

use super::variable::{Content, Variable};
use crate::syntax::Operator;

/// The most nodes of a term with its names unfolded. Every pass is linear in that number.
const MAX_WEIGHT: usize = 40_000;
/// The deepest nesting of a term with its names unfolded, which bounds the recursion of every pass.
const MAX_DEPTH: usize = 80;

/// A tensor expression.
///
/// Its constructors simplify a little and keep the order in which things were written. Equality ignores the order of
/// sums and products. No operation fails: one that cannot be done gives [`Term::lost`], which spreads like NaN.
#[derive(Clone)]
pub struct Term(Rc<Inner>);

struct Inner {
    node: Node,
    shape: Vec<usize>,
    content: Content,
    /// A 64-bit digest that stands for the structure in comparisons.
    digest: u64,
    /// The same without the coefficient of a product.
    likeness: u64,
    size: usize,
    weight: usize,
    depth: usize,
}

/// The outermost operation of a [`Term`].
#[derive(Clone)]
pub enum Node {
    /// What could not be expressed.
    Lost,
    /// A function or a constant.
    Variable(Variable),
    /// A user's `let`, or a call of a user's `fn`.
    Named(Named),
    /// No terms, which is zero, or at least two, of which none is a sum or a multiple of another.
    Sum(Vec<Term>),
    /// A number times whole powers of distinct factors. Only the last may be a tensor, and then its power is 1.
    Product(f64, Vec<(Term, i32)>),
    /// Any other operation, and its operands.
    Apply(Operation, Vec<Term>),
}

/// A name that the user gave, and what it stands for.
#[derive(Clone)]
pub struct Named {
    /// The name.
    pub name: Rc<str>,
    /// The arguments of a call. A `let` has no list.
    pub arguments: Option<Vec<Term>>,
    /// Its value.
    pub body: Term,
    /// What the body reads other than through the arguments.
    pub captured: Content,
    /// Whether it is defined inside a section, and so means nothing elsewhere.
    pub is_local: bool,
}

/// A way to combine the two values on an interior face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Across {
    Plus,
    Minus,
    Jump,
    Avg,
}

/// An operation of the language, other than a sum or a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operation {
    Array,
    Index(usize),
    Dot,
    Inner,
    Outer,
    Cross,
    Transpose,
    Sym,
    Trace,
    Det,
    Inv,
    Norm,
    /// The gradient in this many dimensions.
    Grad(usize),
    Div,
    /// The curl in this many dimensions.
    Curl(usize),
    Dx(usize),
    Diff,
    Across(Across),
    Lift,
    /// A function of scalars, such as `sin` or `max`.
    Scalar(&'static str),
    /// A condition and two branches.
    If,
    /// A comparison or a connective.
    Test(Operator),
    Not,
}

impl Operation {
    /// The built-in function that it is, if any.
    pub fn name(self) -> &'static str {
        use Operation::*;
        match self {
            Array | Index(_) | If | Test(_) | Not => "",
            Dot => "dot",
            Inner => "inner",
            Outer => "outer",
            Cross => "cross",
            Transpose => "transpose",
            Sym => "sym",
            Trace => "trace",
            Det => "det",
            Inv => "inv",
            Norm => "norm",
            Grad(_) => "grad",
            Div => "div",
            Curl(_) => "curl",
            Dx(_) => "dx",
            Diff => "diff",
            Across(across) => ["plus", "minus", "jump", "avg"][across as usize],
            Lift => "lift",
            Scalar(name) => name,
        }
    }

    /// Whether it is a derivative in space.
    pub fn is_derivative(self) -> bool {
        matches!(self, Operation::Grad(_) | Operation::Div | Operation::Curl(_) | Operation::Dx(_))
    }

    /// Whether it is linear in each of its operands.
    pub fn is_multilinear(self) -> bool {
        use Operation::*;
        self.is_derivative()
            || matches!(self, Index(_) | Dot | Inner | Outer | Cross | Transpose | Sym | Trace | Across(_) | Lift)
    }

    fn digest(self) -> u64 {
        match self {
            Operation::Array => 1,
            Operation::If => 2,
            Operation::Not => 3,
            Operation::Test(operator) => mix(4, operator as u64),
            Operation::Index(k) | Operation::Dx(k) => mix(digest_of(self.name()), k as u64),
            _ => digest_of(self.name()),
        }
    }
}

impl Node {
    /// The terms that are printed inside it.
    pub fn operands(&self) -> Vec<&Term> {
        match self {
            Node::Lost | Node::Variable(_) => Vec::new(),
            Node::Named(named) => named.arguments.iter().flatten().collect(),
            Node::Sum(terms) | Node::Apply(_, terms) => terms.iter().collect(),
            Node::Product(_, factors) => factors.iter().map(|factor| &factor.0).collect(),
        }
    }

    /// The digest without the coefficient of a product.
    fn likeness(&self, shape: &[usize]) -> u64 {
        let unordered =
            |seed, terms: &[Term]| terms.iter().fold(0u64, |sum, t| sum.wrapping_add(mix(seed, t.digest())));
        let ordered = |seed, terms: &[Term]| terms.iter().fold(seed, |digest, term| mix(digest, term.digest()));
        match self {
            Node::Lost => 0,
            Node::Variable(variable) => mix(digest_of(&variable.name), variable.role.content().bits()),
            Node::Named(named) => {
                ordered(mix(digest_of(&named.name), named.body.digest()), named.arguments.as_deref().unwrap_or(&[]))
            }
            Node::Sum(terms) => shape.iter().fold(mix(5, unordered(5, terms)), |digest, &n| mix(digest, n as u64)),
            Node::Product(_, factors) => match &factors[..] {
                [(only, 1)] => only.digest(),
                _ => factors.iter().fold(6, |sum, (base, k)| sum.wrapping_add(mix(*k as u64, base.digest()))),
            },
            Node::Apply(Operation::Dot | Operation::Inner, terms) if shape.is_empty() => mix(7, unordered(7, terms)),
            Node::Apply(operation, terms) => ordered(operation.digest(), terms),
        }
    }
}

impl Term {
    /// The term that `node` describes, as it stands.
    pub(super) fn new(node: Node, shape: Vec<usize>) -> Term {
        let (mut content, mut size, mut weight, mut depth) = (Content::NONE, 1, 1, 0);
        for operand in node.operands() {
            content = content | operand.0.content;
            size += operand.0.size;
            weight += operand.0.weight;
            depth = depth.max(operand.0.depth);
        }
        match &node {
            Node::Lost => content = Content::LOST,
            Node::Variable(variable) => content = variable.role.content(),
            Node::Named(Named { body, is_local, .. }) => {
                let inherited = content.only(Content::LOST | Content::LOCAL_NAME);
                content = body.0.content | inherited | if *is_local { Content::LOCAL_NAME } else { Content::NONE };
                (weight, depth) = (weight + body.0.weight, depth.max(body.0.depth));
            }
            Node::Apply(Operation::Across(_), _) => content = content.without(Content::TWO_VALUED) | Content::SIDED,
            Node::Apply(Operation::Lift, _) => content = content | Content::LIFTED,
            // Kernels let a field have a kink on a face.
            Node::Apply(operation, _) if operation.is_derivative() && content.has(Content::FIELD) => {
                content = content | Content::TWO_VALUED
            }
            _ => {}
        }
        if !matches!(node, Node::Lost) && (content.has(Content::LOST) || weight > MAX_WEIGHT || depth >= MAX_DEPTH) {
            return Term::lost();
        }
        let likeness = node.likeness(&shape);
        let digest = if let Node::Product(c, _) = node { mix(c.to_bits(), likeness) } else { likeness };
        Term(Rc::new(Inner { node, shape, content, digest, likeness, size, weight, depth: depth + 1 }))
    }

    /// The result of an operation that does not apply, or that is too large.
    pub fn lost() -> Term {
        Term::new(Node::Lost, Vec::new())
    }

    /// Whether some step on the way to it could not be done.
    pub fn is_lost(&self) -> bool {
        self.holds(Content::LOST)
    }

    /// Its outermost operation.
    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// The length of each index.
    pub fn shape(&self) -> &[usize] {
        &self.0.shape
    }

    /// The number of indices.
    pub fn rank(&self) -> usize {
        self.0.shape.len()
    }

    /// The number of nodes that are printed.
    pub fn size(&self) -> usize {
        self.0.size
    }

    /// The number of nodes with every name unfolded.
    pub fn weight(&self) -> usize {
        self.0.weight
    }

    /// All that it depends on.
    pub fn content(&self) -> Content {
        self.0.content
    }

    /// Whether it depends on any of `content`.
    pub fn holds(&self, content: Content) -> bool {
        self.0.content.has(content)
    }

    /// The operands, if the outermost operation is `operation`.
    pub fn operands_of(&self, operation: Operation) -> Option<&[Term]> {
        match self.node() {
            Node::Apply(own, operands) if *own == operation => Some(operands),
            _ => None,
        }
    }

    /// The variable that it is, if any.
    pub fn as_variable(&self) -> Option<&Variable> {
        if let Node::Variable(variable) = self.node() { Some(variable) } else { None }
    }

    pub(super) fn digest(&self) -> u64 {
        self.0.digest
    }

    /// Whether the two differ by a number as a factor at most.
    pub fn is_like(&self, other: &Term) -> bool {
        self.0.likeness == other.0.likeness
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.digest() == other.digest() && !self.is_lost()
    }
}

/// The finaliser of SplitMix64, on both numbers.
fn mix(a: u64, b: u64) -> u64 {
    let mut z = (a ^ 0x9e37_79b9_7f4a_7c15).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(29).wrapping_add(b);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

fn digest_of(text: &str) -> u64 {
    text.bytes().fold(8, |digest, byte| mix(digest, byte.into()))
}
