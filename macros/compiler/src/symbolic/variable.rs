//! The leaves of a term, and the kinds of thing that a term can depend on.

use std::ops::BitOr;
use std::rc::Rc;

use super::term::{Node, Term};
use crate::graph::Kind;

/// A function of space or a constant, with the name that it is printed by.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name.
    pub name: Rc<str>,
    /// What it stands for.
    pub role: Role,
}

/// What a [`Variable`] stands for. A number is the position of an unknown, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An unknown.
    Unknown(usize),
    /// Its test function.
    Test(usize),
    /// Its variation w.
    Direction(usize),
    /// Its adjoint psi.
    Adjoint(usize),
    /// The multiplier of the condition with this number.
    Multiplier(usize),
    /// A member or a geometric quantity.
    Given(Kind),
    /// `I`.
    Identity,
    /// One in some named cells, and zero in the others.
    Indicator,
}

/// A set of the kinds of thing that a term can depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Content(u16);

impl Content {
    /// Nothing.
    pub const NONE: Content = Content(0);
    /// An unknown.
    pub const UNKNOWN: Content = Content(1);
    /// A test function.
    pub const TEST: Content = Content(1 << 1);
    /// A variation.
    pub const DIRECTION: Content = Content(1 << 2);
    /// An adjoint.
    pub const ADJOINT: Content = Content(1 << 3);
    /// A multiplier.
    pub const MULTIPLIER: Content = Content(1 << 4);
    /// A quantity that changes when the mesh is refined.
    pub const MESH: Content = Content(1 << 5);
    /// The normal.
    pub const NORMAL: Content = Content(1 << 6);
    /// Anything with a derivative in space.
    pub const VARYING: Content = Content(1 << 7);
    /// Anything that has two values on an interior face, and has not been given a side.
    pub const TWO_VALUED: Content = Content(1 << 8);
    /// `plus`, `minus`, `jump` or `avg`.
    pub const SIDED: Content = Content(1 << 9);
    /// `lift`.
    pub const LIFT: Content = Content(1 << 10);
    /// A `Field` member.
    pub const FIELD: Content = Content(1 << 11);
    /// A `Piecewise` member.
    pub const PIECEWISE: Content = Content(1 << 12);
    /// A `let` of a section or a block.
    pub const LOCAL_NAME: Content = Content(1 << 13);
    pub(super) const LOST: Content = Content(1 << 14);
    /// What a `lift` adds to the content of its operand.
    pub(super) const LIFTED: Content = Content(Self::LIFT.0 | Self::MESH.0 | Self::VARYING.0 | Self::TWO_VALUED.0);

    /// Whether the two sets meet.
    pub fn has(self, other: Content) -> bool {
        self.0 & other.0 != 0
    }

    pub(super) fn only(self, other: Content) -> Content {
        Content(self.0 & other.0)
    }

    pub(super) fn without(self, other: Content) -> Content {
        Content(self.0 & !other.0)
    }

    pub(super) fn bits(self) -> u64 {
        self.0.into()
    }
}

impl BitOr for Content {
    type Output = Content;

    fn bitor(self, other: Content) -> Content {
        Content(self.0 | other.0)
    }
}

impl Role {
    pub(super) fn content(self) -> Content {
        let broken = Content::VARYING | Content::TWO_VALUED;
        match self {
            Role::Unknown(_) => Content::UNKNOWN | broken,
            Role::Test(_) => Content::TEST | broken,
            Role::Direction(_) => Content::DIRECTION | broken,
            Role::Adjoint(_) => Content::ADJOINT | broken,
            Role::Multiplier(_) => Content::MULTIPLIER | Content::VARYING,
            Role::Given(Kind::Field) => Content::FIELD | Content::VARYING,
            Role::Given(Kind::Piecewise) => Content::PIECEWISE | broken,
            Role::Given(Kind::X | Kind::AuxiliaryField) => Content::VARYING,
            Role::Given(Kind::Xi) => Content::MESH | broken,
            Role::Given(Kind::Normal) => Content::NORMAL | Content::VARYING,
            Role::Given(Kind::Diameter | Kind::CellVolume) => Content::MESH | Content::TWO_VALUED,
            Role::Given(Kind::FaceArea) => Content::MESH,
            Role::Given(_) | Role::Identity => Content::NONE,
            Role::Indicator => Content::TWO_VALUED,
        }
    }
}

impl Term {
    /// A variable.
    pub fn variable(name: &str, role: Role, shape: &[usize]) -> Term {
        Term::new(Node::Variable(Variable { name: name.into(), role }), shape.to_vec())
    }

    /// Whether it is a variable with this role.
    pub fn is(&self, role: Role) -> bool {
        self.as_variable().is_some_and(|variable| variable.role == role)
    }

    /// Whether it is `n`.
    pub fn is_normal(&self) -> bool {
        self.is(Role::Given(Kind::Normal))
    }
}
