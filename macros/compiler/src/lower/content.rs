//! What each node of the graph holds, and how it depends on the test functions.

use super::Lowering;
use crate::graph::{Id, Kind, Node, Symbol};

/// A set of the things that an expression may hold, which the rules of each block speak of.
pub type Holds = u16;

/// The members of a [`Holds`].
pub mod holds {
    use super::Holds;

    pub const UNKNOWN: Holds = 1;
    pub const UNKNOWN_DERIVATIVE: Holds = 1 << 1;
    pub const TEST: Holds = 1 << 2;
    pub const CONSTANT: Holds = 1 << 3;
    /// `x`, a `Field` or a `Piecewise`.
    pub const VARYING: Holds = 1 << 4;
    /// `n` or `face_area`.
    pub const FACE: Holds = 1 << 5;
    /// `h`, `cell_volume`, `face_area` or `xi`.
    pub const MESH: Holds = 1 << 6;
    pub const DEGREE: Holds = 1 << 7;
    pub const LIFT: Holds = 1 << 8;
    /// A quantity with two values on an interior face, and no side.
    pub const UNSIDED: Holds = 1 << 9;
    /// The same inside a `lift`, where a side around the `lift` does not reach.
    pub const UNSIDED_IN_LIFT: Holds = 1 << 10;
    /// A constant that is infinite or NaN, other than in a branch.
    pub const NOT_FINITE: Holds = 1 << 11;
}

/// How an expression depends on the test functions. The worse comes later.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Linearity {
    /// It is the constant zero, which is both free of them and linear.
    #[default]
    Zero,
    Free,
    Linear,
    /// A linear part and a free one.
    Affine,
    Nonlinear,
}

impl Linearity {
    /// That of a sum, or of the two branches of an `if`.
    fn plus(self, other: Linearity) -> Linearity {
        match (self, other) {
            (Linearity::Free, Linearity::Linear) | (Linearity::Linear, Linearity::Free) => Linearity::Affine,
            _ => self.max(other),
        }
    }

    fn is_free(self) -> bool {
        matches!(self, Linearity::Zero | Linearity::Free)
    }
}

/// What is below a node.
#[derive(Clone, Copy, Default)]
pub struct Content {
    pub holds: Holds,
    pub linearity: Linearity,
    /// The highest order of a derivative.
    pub order: u8,
}

impl Content {
    fn plus(self, other: Content) -> Content {
        let order = if self.order > other.order { self.order } else { other.order };
        Content { holds: self.holds | other.holds, linearity: self.linearity.plus(other.linearity), order }
    }
}

impl Lowering {
    /// The content of the sum of `entries`.
    pub fn content(&mut self, entries: &[Id]) -> Content {
        for &node in self.scheme.graph.nodes_from(self.contents.len()) {
            self.contents.push(self.content_of(node));
        }
        entries.iter().fold(Content::default(), |sum, entry| sum.plus(self.contents[entry.index()]))
    }

    fn content_of(&self, node: Node) -> Content {
        let of = |id: Id| self.contents[id.index()];
        // The content of `linear` times a function of `other`.
        let scaled = |linear: Content, other: Content| Content {
            linearity: if other.linearity.is_free() { linear.linearity } else { Linearity::Nonlinear },
            ..linear.plus(other)
        };
        let free = Content { linearity: Linearity::Free, ..Content::default() };
        match node {
            Node::Constant(0.0) => Content::default(),
            Node::Constant(c) => Content { holds: if c.is_finite() { 0 } else { holds::NOT_FINITE }, ..free },
            Node::Symbol(jet) => {
                let linearity = if jet.kind == Kind::Test { Linearity::Linear } else { Linearity::Free };
                Content { holds: self.holds_of(jet), linearity, order: jet.order() as u8 }
            }
            Node::Neg(a) => of(a),
            Node::Add(a, b) => of(a).plus(of(b)),
            Node::Mul(a, b) if of(a).linearity.is_free() => scaled(of(b), of(a)),
            Node::Mul(a, b) | Node::Guard(b, a) => scaled(of(a), of(b)),
            Node::Select(test, a, b) => {
                let both = scaled(of(a).plus(of(b)), of(test));
                Content { holds: both.holds & !holds::NOT_FINITE, ..both }
            }
            Node::Call(_, a) => scaled(free, of(a)),
            Node::Pow(a, b) | Node::Atan2(a, b) => scaled(free, of(a).plus(of(b))),
            Node::Lift(a, side, derivative) => {
                let inside = of(a);
                let outer = if side.is_none() { holds::UNSIDED } else { 0 };
                let inner = if inside.holds & holds::UNSIDED != 0 { holds::UNSIDED_IN_LIFT } else { 0 };
                let holds = inside.holds & !holds::UNSIDED | holds::LIFT | outer | inner;
                Content { holds, order: inside.order.max(derivative.iter().sum()), ..inside }
            }
        }
    }

    pub fn holds_of(&self, jet: Symbol) -> Holds {
        let kind = match jet.kind {
            Kind::Unknown if jet.order() > 0 => holds::UNKNOWN | holds::UNKNOWN_DERIVATIVE,
            Kind::Unknown | Kind::Seed => holds::UNKNOWN,
            Kind::Test => holds::TEST,
            Kind::Constant | Kind::AuxiliaryConstant => holds::CONSTANT,
            Kind::X | Kind::Field | Kind::Piecewise | Kind::AuxiliaryField => holds::VARYING,
            Kind::Normal => holds::FACE,
            Kind::FaceArea => holds::FACE | holds::MESH,
            Kind::Xi | Kind::Diameter | Kind::CellVolume => holds::MESH,
            Kind::Degree => holds::DEGREE,
        };
        if jet.side.is_none() && !self.scheme.is_single_valued(jet) { kind | holds::UNSIDED } else { kind }
    }
}
