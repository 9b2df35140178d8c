//! The symbols that the check brings in, and the part that each symbol plays in it.

use crate::graph::{Graph, Id, Kind, MultiIndex, Side, Symbol};
use crate::model::{Family, Scheme};

/// A function of space that belongs to the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Auxiliary {
    /// The smooth weight of a point value, or of the output that stands in when a scheme has none.
    Weight,
    /// The multiplier of a boundary or interface condition.
    Multiplier,
    /// An entry of the matrix whose eigenvalues are the speeds of the waves through a face.
    Speed,
    /// An entry of the projector on the waves that do not come in.
    Projector,
}

impl Auxiliary {
    /// The value of one component.
    pub fn symbol(self, component: usize) -> Symbol {
        Symbol::new(Kind::AuxiliaryField, self as usize, component)
    }

    /// Whether `symbol` is a jet of it.
    pub fn owns(self, symbol: Symbol) -> bool {
        symbol.kind == Kind::AuxiliaryField && symbol.function == self as u16
    }
}

/// One of the numbers that stand for the lifting operator. They are the only auxiliary constants.
pub fn lift_factor(term: usize, side: Option<Side>, derivative: MultiIndex) -> Symbol {
    Symbol { side, derivative, ..Symbol::new(Kind::AuxiliaryConstant, 0, term) }
}

/// Whether a symbol belongs to the discretisation, and not to the continuous problem.
pub fn is_mesh(symbol: Symbol) -> bool {
    use Kind::*;
    matches!(symbol.kind, Xi | Diameter | CellVolume | FaceArea | Degree | AuxiliaryConstant)
}

/// The same mesh quantity on a second, independent mesh.
pub fn on_other_mesh(symbol: Symbol) -> Symbol {
    Symbol { function: 1, ..symbol }
}

/// The power of h with which a symbol scales when the mesh is refined.
pub fn power_of_h(symbol: Symbol, dim: usize) -> i32 {
    match symbol.kind {
        _ if symbol.function != 0 => 0,
        Kind::Diameter => 1,
        Kind::CellVolume => dim as i32,
        Kind::FaceArea => dim as i32 - 1,
        Kind::Xi => -(symbol.order() as i32),
        Kind::AuxiliaryConstant if symbol.component == 0 => -1 - symbol.order() as i32,
        Kind::AuxiliaryConstant => -(symbol.order() as i32),
        _ => 0,
    }
}

/// The interval that a symbol lies in, whatever the scheme.
pub fn range(symbol: Symbol) -> (f64, f64) {
    match symbol.kind {
        Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree => (0.0, f64::INFINITY),
        Kind::Xi if symbol.order() == 0 => (0.0, 1.0),
        Kind::Normal if symbol.order() == 0 => (-1.0, 1.0),
        _ => (f64::NEG_INFINITY, f64::INFINITY),
    }
}

/// The family of the space that a jet of an unknown, a test function or a direction belongs to.
pub fn family(scheme: &Scheme, symbol: Symbol) -> Option<Family> {
    let in_space = matches!(symbol.kind, Kind::Unknown | Kind::Test | Kind::Seed);
    in_space.then(|| scheme.unknowns[symbol.function as usize].family)
}

/// The highest order of a derivative below `roots`, leaving out those of the geometry.
pub fn order(graph: &Graph, roots: &[Id]) -> usize {
    let varies = |s: &Symbol| !is_mesh(*s) && !matches!(s.kind, Kind::Normal | Kind::Seed);
    graph.symbols(roots).into_iter().filter(varies).map(Symbol::order).max().unwrap_or(0)
}

/// Whether there is a jet of `kind` below `root`.
pub fn holds(graph: &Graph, root: Id, kind: Kind) -> bool {
    graph.symbols(&[root]).iter().any(|symbol| symbol.kind == kind)
}
