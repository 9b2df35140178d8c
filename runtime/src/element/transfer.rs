//! Between a vector, where each cell's values lie together, and nodal values in lanes.

use super::strands::{Picks, Strands};
use crate::lanes::dispatch;
use crate::reference::{Lagrange, Symmetry};
use crate::{LANES, Lanes, Level};
use std::cell::Cell;
use std::sync::OnceLock;

/// Where the cells of a batch are in a vector, and how each is turned.
#[derive(Clone, Copy, Debug)]
pub struct Lanewise<'a> {
    /// How many lanes are in use. The others repeat the first.
    pub count: usize,
    /// Where each cell's values start.
    pub starts: [usize; LANES],
    /// The symmetry through which each cell is seen.
    pub symmetries: &'a [Symmetry; LANES],
}

impl Lanewise<'_> {
    #[inline(always)]
    fn turned_alike(&self) -> bool {
        *self.symmetries == [self.symmetries[0]; LANES]
    }
}

/// What a scatter does with the values that are there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    /// Replaces them, which saves zeroing the vector.
    Replace,
    /// Adds to them.
    Add,
}

/// The gather and scatter of the first nodes of a basis. A cell's values are stored as `[node][component]`.
#[derive(Debug)]
pub struct Transfer {
    basis: &'static Lagrange,
    components: usize,
    nodes: usize,
    /// The number of all the values of a cell.
    length: usize,
    routes: Vec<OnceLock<Route>>,
}

/// The permutation for one symmetry.
#[derive(Debug)]
struct Route {
    /// For reading and replacing, which may visit a place twice.
    overlapping: Picks,
    disjoint: Picks,
}

impl Transfer {
    /// The plan for the first `nodes` nodes.
    pub fn new(basis: &'static Lagrange, components: usize, nodes: usize) -> Transfer {
        let routes = basis.shape().symmetries().map(|_| OnceLock::new()).collect();
        Transfer { basis, components, nodes, length: basis.size() * components, routes }
    }

    /// The number of nodal values.
    pub fn size(&self) -> usize {
        self.nodes * self.components
    }

    /// The place among a cell's values of each nodal value, when the cell is seen through `symmetry`.
    pub fn places(&self, symmetry: Symmetry) -> &[u32] {
        self.route(symmetry).disjoint.places()
    }

    #[inline(always)]
    fn route(&self, symmetry: Symmetry) -> &Route {
        self.routes[symmetry.index()].get_or_init(|| {
            let (nodes, components) = (&self.basis.permutation(symmetry)[..self.nodes], self.components as u32);
            let places: Vec<u32> = nodes.iter().flat_map(|node| node * components..(node + 1) * components).collect();
            Route { overlapping: Picks::new(places.clone(), true), disjoint: Picks::new(places, false) }
        })
    }

    /// The route of each lane.
    #[inline(always)]
    fn routes(&self, cells: &Lanewise<'_>) -> [&Picks; LANES] {
        let mut picks = [&self.route(cells.symmetries[0]).disjoint; LANES];
        picks.iter_mut().zip(cells.symmetries).for_each(|(picks, &turn)| *picks = &self.route(turn).disjoint);
        picks
    }

    /// Sets the start of `nodal` from the vector.
    #[inline(always)]
    pub fn gather(&self, level: Level, vector: &[f64], cells: &Lanewise<'_>, nodal: &mut [Lanes]) {
        dispatch!(level, simd => {
            let strands = Strands::new(vector, &cells.starts, self.length);
            match cells.turned_alike() {
                true => strands.gather(simd, &self.route(cells.symmetries[0]).overlapping, nodal),
                false => strands.gather_each(simd, self.routes(cells), nodal),
            }
        })
    }

    /// Writes the start of `nodal`, times `scale`, to the vector. Returns a sum that is finite in the lanes where all
    /// that was written is.
    #[inline(always)]
    pub fn scatter(
        &self,
        level: Level,
        (nodal, scale): (&[Lanes], &Lanes),
        cells: &Lanewise<'_>,
        store: Store,
        vector: &[Cell<f64>],
    ) -> Lanes {
        dispatch!(level, simd => {
            let (strands, mut scale) = (Strands::new(vector, &cells.starts, self.length), scale.load(simd));
            // Spare lanes repeat a cell. So they may replace its values again, but must add nothing.
            if store == Store::Add && cells.count < LANES {
                scale *= Lanes::from_fn(|lane| f64::from(u8::from(lane < cells.count))).load(simd);
            }
            let route = self.route(cells.symmetries[0]);
            match (cells.turned_alike(), store) {
                (true, Store::Add) => strands.scatter::<_, true>(simd, &route.disjoint, nodal, scale),
                (true, Store::Replace) => strands.scatter::<_, false>(simd, &route.overlapping, nodal, scale),
                (false, _) => strands.scatter_each(simd, self.routes(cells), nodal, scale, store == Store::Add),
            }
        })
    }
}
