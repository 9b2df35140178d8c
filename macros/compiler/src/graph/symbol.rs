//! The leaves of the scalar graph.

/// One of the two cells at an interior face. The normal points from plus to minus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// The cell that the normal leaves.
    Plus,
    /// The cell that the normal enters.
    Minus,
}

impl Side {
    /// The other side.
    pub fn opposite(self) -> Side {
        match self {
            Side::Plus => Side::Minus,
            Side::Minus => Side::Plus,
        }
    }
}

/// How many times a quantity is differentiated along each Cartesian axis.
pub type MultiIndex = [u8; 3];

/// What a [`Symbol`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// An unknown.
    Unknown,
    /// The test function of an unknown.
    Test,
    /// The function that a Jacobian or its transpose is applied to.
    Seed,
    /// An `f64` or array member.
    Constant,
    /// A `Field` member. Its value has no side. Its derivatives keep one that they are given, since kernels allow a
    /// kink on a face; the check takes the field to be smooth.
    Field,
    /// A `Piecewise` member.
    Piecewise,
    /// `x`.
    X,
    /// `xi`.
    Xi,
    /// `n`, extended off the face so that it is constant along itself.
    Normal,
    /// `h`.
    Diameter,
    /// `cell_volume`.
    CellVolume,
    /// `face_area`.
    FaceArea,
    /// `degree`.
    Degree,
    /// A function of space that a pass brings in for its own use, such as a multiplier.
    AuxiliaryField,
    /// A number that a pass brings in for its own use, such as an entry of a rotation.
    AuxiliaryConstant,
}

/// One derivative of one component of a function, on one side: a jet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol {
    /// What it stands for.
    pub kind: Kind,
    /// The position of the unknown in the scheme, or of the member in the struct. Zero for geometry.
    pub function: u16,
    /// The side. There is none in cells, on the boundary, and for a continuous quantity that was given none.
    pub side: Option<Side>,
    /// The component, with the last index running fastest.
    pub component: u16,
    /// The derivative with respect to `x`.
    pub derivative: MultiIndex,
}

impl Symbol {
    /// The value of a component, with no side.
    pub fn new(kind: Kind, function: usize, component: usize) -> Symbol {
        Symbol { kind, function: function as u16, side: None, component: component as u16, derivative: [0; 3] }
    }

    /// The order of the derivative.
    pub fn order(self) -> usize {
        order(self.derivative)
    }

    /// The jet with one more derivative along `axis`.
    pub fn differentiated(self, axis: usize) -> Symbol {
        Symbol { derivative: raised(self.derivative, axis), ..self }
    }

    /// Whether `plus` and `minus` tell two values of it apart.
    pub fn takes_side(self) -> bool {
        match self.kind {
            Kind::Unknown | Kind::Test | Kind::Seed | Kind::Piecewise => true,
            Kind::Xi | Kind::Diameter | Kind::CellVolume => true,
            Kind::Field => self.order() > 0,
            _ => false,
        }
    }

    /// A number that no other symbol has.
    pub(super) fn bits(self) -> u128 {
        (self.kind as u128) << 64
            | (self.function as u128) << 48
            | (self.component as u128) << 32
            | jet_bits(self.side, self.derivative) as u128
    }
}

pub(super) fn order(derivative: MultiIndex) -> usize {
    derivative[0] as usize + derivative[1] as usize + derivative[2] as usize
}

pub(super) fn raised(mut derivative: MultiIndex, axis: usize) -> MultiIndex {
    derivative[axis] = derivative[axis].saturating_add(1);
    derivative
}

pub(super) fn jet_bits(side: Option<Side>, derivative: MultiIndex) -> u32 {
    let side = match side {
        None => 0,
        Some(side) => side as u32 + 1,
    };
    side << 24 | (derivative[0] as u32) << 16 | (derivative[1] as u32) << 8 | derivative[2] as u32
}
