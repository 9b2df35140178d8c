//! Runs a kernel on inputs that are a function of the jet, the point and the lane.

use dualform::__private::form::Integrand;
use dualform::__private::kernel::{self, Datum, Geometric, Inputs, Jet, Kernel};
use dualform::__private::{LANES, Lanes, Level};
use dualform_compiler::graph::{Kind, Side, Symbol};

pub const POINTS: usize = 3;

/// The inputs of a batch.
pub struct Batch<'a> {
    pub level: Level,
    pub constants: &'a [f64],
    /// Whether all points have the geometry of the first.
    pub is_affine: bool,
    /// The value of a jet at a point and a lane. The jet has a side, and a `Piecewise` has the kind of a `Field`.
    pub input: &'a dyn Fn(Symbol, usize, usize) -> f64,
}

impl Batch<'_> {
    /// The input for a jet of the compiler's graph, other than a constant.
    pub fn value(&self, symbol: Symbol, point: usize, lane: usize) -> f64 {
        let kind = if symbol.kind == Kind::Piecewise { Kind::Field } else { symbol.kind };
        let is_geometric =
            matches!(kind, Kind::Normal | Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree);
        let point = if is_geometric && self.is_affine { 0 } else { point };
        (self.input)(Symbol { kind, side: symbol.side.or(Some(Side::Plus)), ..symbol }, point, lane)
    }

    /// The record of results at each point. A result that the kernel fails to set is NaN.
    pub fn run<K>(&self, integrand: &Integrand<K>, kernel: &Kernel) -> Vec<Vec<Lanes>> {
        assert!(is_strictly_sorted(integrand.geometry) && is_strictly_sorted(integrand.data));
        assert!(is_strictly_sorted(kernel.state) && is_strictly_sorted(kernel.seed));
        let geometric_points = if self.is_affine { 1 } else { POINTS };
        let inputs = Inputs {
            points: POINTS,
            constants: self.constants,
            geometry: &self.records(geometric_points, integrand.geometry, of_geometric),
            data: &self.records(POINTS, integrand.data, of_datum),
            state: &self.records(POINTS, kernel.state, |jet| of_jet(Kind::Unknown, jet)),
            seed: &self.records(POINTS, kernel.seed, |jet| of_jet(Kind::Seed, jet)),
        };
        let mut results = vec![Lanes([f64::NAN; LANES]); POINTS * kernel.results];
        kernel.run(self.level, &inputs, &mut results);
        (0..POINTS).map(|point| results[point * kernel.results..][..kernel.results].to_vec()).collect()
    }

    fn records<T: Copy>(&self, points: usize, list: &[T], symbol: fn(T) -> Symbol) -> Vec<Lanes> {
        let entry = |point, item| Lanes::from_fn(|lane| self.value(symbol(item), point, lane));
        (0..points).flat_map(|point| list.iter().map(move |&item| entry(point, item))).collect()
    }
}

pub fn is_strictly_sorted<T: Ord>(list: &[T]) -> bool {
    list.is_sorted_by(|a, b| a < b)
}

pub fn of_jet(kind: Kind, Jet { function, side, component, derivative }: Jet) -> Symbol {
    let side = if side == kernel::Side::Plus { Side::Plus } else { Side::Minus };
    Symbol { kind, function, side: Some(side), component, derivative }
}

fn of_mesh(kind: Kind, side: kernel::Side, component: u8, derivative: [u8; 3]) -> Symbol {
    of_jet(kind, Jet { function: 0, side, component: component.into(), derivative })
}

fn of_geometric(geometric: Geometric) -> Symbol {
    match geometric {
        Geometric::Normal(axis, derivative) => of_mesh(Kind::Normal, kernel::Side::Plus, axis, derivative),
        Geometric::Diameter(side) => of_mesh(Kind::Diameter, side, 0, [0; 3]),
        Geometric::CellVolume(side) => of_mesh(Kind::CellVolume, side, 0, [0; 3]),
        Geometric::FaceArea => Symbol::new(Kind::FaceArea, 0, 0),
        Geometric::Degree => Symbol::new(Kind::Degree, 0, 0),
    }
}

fn of_datum(datum: Datum) -> Symbol {
    match datum {
        Datum::X(axis) => Symbol::new(Kind::X, 0, axis.into()),
        Datum::Xi(side, axis, derivative) => of_mesh(Kind::Xi, side, axis, derivative),
        Datum::Member(jet) => of_jet(Kind::Field, jet),
    }
}
