//! Where a kernel finds each jet among its inputs, and how the runtime's tables name it.

use crate::graph::{Kind, Side, Symbol};
use crate::model::Member;

/// One of the arrays of records that a kernel is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Geometry,
    Data,
    State,
    Seed,
}

impl Input {
    pub const ALL: [Input; 4] = [Input::Geometry, Input::Data, Input::State, Input::Seed];

    /// The array that holds `symbol`, unless it is a constant.
    pub fn of(symbol: Symbol) -> Option<Input> {
        match symbol.kind {
            Kind::Normal | Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree => Some(Input::Geometry),
            Kind::X | Kind::Xi | Kind::Field | Kind::Piecewise => Some(Input::Data),
            Kind::Unknown => Some(Input::State),
            Kind::Seed => Some(Input::Seed),
            Kind::Constant | Kind::Test | Kind::AuxiliaryField | Kind::AuxiliaryConstant => None,
        }
    }

    /// Its field in the runtime's `Inputs`.
    pub fn name(self) -> &'static str {
        match self {
            Input::Geometry => "geometry",
            Input::Data => "data",
            Input::State => "state",
            Input::Seed => "seed",
        }
    }
}

/// The entries of a record of each input.
#[derive(Clone, Debug, Default)]
pub struct Layout([Vec<Symbol>; 4]);

impl Layout {
    /// The layout that holds `symbols`, each list in the order of the runtime's types.
    pub fn new(symbols: impl IntoIterator<Item = Symbol>) -> Layout {
        let mut layout = Layout::default();
        for symbol in symbols {
            if let Some(input) = Input::of(symbol) {
                layout.0[input as usize].push(symbol);
            }
        }
        for list in &mut layout.0 {
            // Members come after `x` and `xi`, in the order of the struct whatever their kind.
            list.sort_unstable_by_key(|&jet| {
                (matches!(jet.kind, Kind::Field | Kind::Piecewise).then_some(jet.function), jet)
            });
            list.dedup();
        }
        layout
    }

    /// This layout with the geometry and the data of `shared`, which all kernels of an integrand are given.
    pub fn sharing(mut self, shared: &Layout) -> Layout {
        for input in [Input::Geometry, Input::Data] {
            self.0[input as usize] = shared.list(input).to_vec();
        }
        self
    }

    /// The entries of a record of `input`.
    pub fn list(&self, input: Input) -> &[Symbol] {
        &self.0[input as usize]
    }

    /// The input and the entry of its records that hold `symbol`.
    pub fn find(&self, symbol: Symbol) -> (Input, usize) {
        let input = Input::of(symbol).expect("a constant is not in a record");
        (input, self.list(input).iter().position(|&entry| entry == symbol).expect("a layout holds all that is read"))
    }

    /// The entries of a record of `input`, as values of the runtime's types.
    pub fn entries(&self, input: Input) -> impl Iterator<Item = String> {
        self.list(input).iter().map(|&symbol| entry(symbol))
    }
}

/// The position of a constant among the flattened constant members.
pub fn position_of_constant(members: &[Member], symbol: Symbol) -> usize {
    let earlier = members[..symbol.function as usize].iter().filter(|member| member.kind == Kind::Constant);
    earlier.map(Member::components).sum::<usize>() + symbol.component as usize
}

/// `symbol` as the runtime's `Jet`, `Datum` or `Geometric`.
pub fn entry(symbol: Symbol) -> String {
    let Symbol { function, component, derivative, .. } = symbol;
    let side = symbol.side.unwrap_or(Side::Plus);
    let jet = || format!("jet({function}, {side:?}, {component}, {derivative:?})");
    match symbol.kind {
        Kind::Unknown | Kind::Test | Kind::Seed => jet(),
        Kind::Field | Kind::Piecewise => format!("Datum::Member({})", jet()),
        Kind::X => format!("Datum::X({component})"),
        Kind::Xi => format!("Datum::Xi({side:?}, {component}, {derivative:?})"),
        Kind::Normal => format!("Geometric::Normal({component}, {derivative:?})"),
        Kind::Diameter => format!("Geometric::Diameter({side:?})"),
        Kind::CellVolume => format!("Geometric::CellVolume({side:?})"),
        Kind::FaceArea => "Geometric::FaceArea".to_owned(),
        Kind::Degree => "Geometric::Degree".to_owned(),
        Kind::Constant | Kind::AuxiliaryField | Kind::AuxiliaryConstant => unreachable!("no table lists {symbol:?}"),
    }
}
