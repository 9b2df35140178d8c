//! Between a vector, where each cell's values lie together, and nodal values in lanes.

use super::Rows;
use crate::reference::{Lagrange, Symmetry};
use crate::{LANES, Lanes, Level};
use fearless_simd::{dispatch, f64x4, f64x8, prelude::*};
use std::cell::Cell;
use std::sync::OnceLock;

/// Where the cells of a batch are in a vector, and how each is turned.
#[derive(Clone, Copy, Debug)]
pub struct Lanewise<'a> {
    /// How many lanes are in use. The others repeat a cell, are read, and are never written.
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

/// Where the element matrices of a batch are among the values of a matrix that is stored by rows.
#[derive(Clone, Copy, Debug)]
pub struct Corners {
    /// The place of the first entry of each.
    pub starts: [usize; LANES],
    /// The distance from one of its rows to the next.
    pub lengths: [u32; LANES],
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
    routes: Vec<OnceLock<Route>>,
}

/// The permutation for one symmetry.
#[derive(Debug)]
struct Route {
    /// The place in the cell of each nodal value.
    places: Vec<u32>,
    /// A gather may read a place twice.
    gathered: Picks,
    scattered: Picks,
}

/// The places of a route, each with its nodal value.
#[derive(Debug)]
struct Picks {
    /// The first of four consecutive places, which are transposed in registers.
    quartets: Vec<(u32, [u32; 4])>,
    /// The other places.
    singles: Vec<(u32, u32)>,
}

impl Transfer {
    pub(super) fn new(basis: &'static Lagrange, components: usize, nodes: usize) -> Transfer {
        Transfer { basis, components, nodes, routes: basis.shape().symmetries().map(|_| OnceLock::new()).collect() }
    }

    /// The number of nodal values.
    pub fn size(&self) -> usize {
        self.nodes * self.components
    }

    /// The place among a cell's values of each nodal value, when the cell is seen through `symmetry`.
    pub fn places(&self, symmetry: Symmetry) -> &[u32] {
        &self.route(symmetry).places
    }

    #[inline]
    fn route(&self, symmetry: Symmetry) -> &Route {
        self.routes[symmetry.index()].get_or_init(|| {
            let (nodes, components) = (&self.basis.permutation(symmetry)[..self.nodes], self.components as u32);
            let places: Vec<u32> = nodes.iter().flat_map(|node| node * components..(node + 1) * components).collect();
            let mut pairs: Vec<(u32, u32)> = places.iter().copied().zip(0..).collect();
            pairs.sort_unstable();
            let split = |overlap: bool| {
                let (mut quartets, mut singles) = (Vec::new(), Vec::new());
                for run in pairs.chunk_by(|a, b| a.0 + 1 == b.0) {
                    let (fours, rest) = run.as_chunks::<4>();
                    let last = run.last_chunk::<4>().filter(|_| overlap && !rest.is_empty());
                    quartets.extend(fours.iter().chain(last).map(|four| (four[0].0, four.map(|pair| pair.1))));
                    singles.extend(rest.iter().filter(|_| last.is_none()));
                }
                Picks { quartets, singles }
            };
            Route { gathered: split(true), scattered: split(false), places }
        })
    }

    /// Sets the start of `nodal` from the vector.
    pub fn gather(&self, level: Level, vector: &[f64], cells: &Lanewise<'_>, nodal: &mut [Lanes]) {
        if cells.turned_alike() {
            return dispatch!(level.0, simd => self.gather_alike(simd, vector, cells, nodal));
        }
        for (lane, (&start, &symmetry)) in cells.starts.iter().zip(cells.symmetries).enumerate() {
            for (value, &place) in nodal.iter_mut().zip(self.places(symmetry)) {
                value.0[lane] = vector[start + place as usize];
            }
        }
    }

    #[inline(always)]
    fn gather_alike<S: Simd>(&self, simd: S, vector: &[f64], cells: &Lanewise<'_>, nodal: &mut [Lanes]) {
        let (route, values) = (&self.route(cells.symmetries[0]).gathered, self.split(vector, cells));
        for &(place, targets) in &route.quartets {
            let mut pairs = [f64x8::splat(simd, 0.0); 4];
            for (pair, values) in pairs.iter_mut().zip(values.as_chunks::<2>().0) {
                let low = f64x4::from_slice(simd, &values[0][place as usize..place as usize + 4]);
                *pair =
                    simd.combine_f64x4(low, f64x4::from_slice(simd, &values[1][place as usize..place as usize + 4]));
            }
            let (even_low, odd_low) = simd.deinterleave_f64x8(pairs[0], pairs[1]);
            let (even_high, odd_high) = simd.deinterleave_f64x8(pairs[2], pairs[3]);
            let (first, third) = simd.deinterleave_f64x8(even_low, even_high);
            let (second, fourth) = simd.deinterleave_f64x8(odd_low, odd_high);
            for (target, value) in targets.into_iter().zip([first, second, third, fourth]) {
                nodal[target as usize].store(value);
            }
        }
        for &(place, target) in &route.singles {
            nodal[target as usize].store(f64x8::load_array(simd, std::array::from_fn(|l| values[l][place as usize])));
        }
    }

    /// Writes the start of `nodal` to the vector. Returns its sum, which is finite in the lanes where all values are.
    pub fn scatter(
        &self,
        level: Level,
        nodal: &[Lanes],
        cells: &Lanewise<'_>,
        store: Store,
        vector: &[Cell<f64>],
    ) -> Lanes {
        if cells.turned_alike() && cells.count == LANES {
            return match store {
                Store::Replace => {
                    dispatch!(level.0, simd => self.scatter_alike::<_, false>(simd, nodal, cells, vector))
                }
                Store::Add => dispatch!(level.0, simd => self.scatter_alike::<_, true>(simd, nodal, cells, vector)),
            };
        }
        let mut sum = Lanes::ZERO;
        for lane in 0..cells.count {
            for (value, &place) in nodal.iter().zip(self.places(cells.symmetries[lane])) {
                let target = &vector[cells.starts[lane] + place as usize];
                target.set(if store == Store::Add { target.get() + value.0[lane] } else { value.0[lane] });
                sum.0[lane] += value.0[lane];
            }
        }
        sum
    }

    /// Adds rows to a matrix, as [`Self::scatter`] would one by one. `places` are those of the rows in each cell.
    pub fn add_rows(
        &self,
        level: Level,
        rows: Rows<'_>,
        (corners, places): (&Corners, &[&[u32]; LANES]),
        mut cells: Lanewise<'_>,
        matrix: &[Cell<f64>],
    ) -> Lanes {
        let is_regular = cells.turned_alike() && cells.count == LANES;
        dispatch!(level.0, simd => {
            let (mut sums, mut row) = (Lanes::ZERO, rows.first);
            for values in rows.values.chunks_exact(self.size()) {
                for (lane, start) in cells.starts.iter_mut().enumerate() {
                    *start = corners.starts[lane] + places[lane][row] as usize * corners.lengths[lane] as usize;
                }
                sums += match is_regular {
                    true => self.scatter_alike::<_, true>(simd, values, &cells, matrix),
                    false => self.scatter(level, values, &cells, Store::Add, matrix),
                };
                row += rows.step;
            }
            sums
        })
    }

    #[inline(always)]
    fn scatter_alike<S: Simd, const ADD: bool>(
        &self,
        simd: S,
        nodal: &[Lanes],
        cells: &Lanewise<'_>,
        vector: &[Cell<f64>],
    ) -> Lanes {
        let (route, values) = (&self.route(cells.symmetries[0]).scattered, self.split(vector, cells));
        let mut sum = f64x8::splat(simd, 0.0);
        for &(place, [a, b, c, d]) in &route.quartets {
            let (first, second) = (nodal[a as usize].load(simd), nodal[b as usize].load(simd));
            let (third, fourth) = (nodal[c as usize].load(simd), nodal[d as usize].load(simd));
            sum += (first + second) + (third + fourth);
            let (even_low, even_high) = simd.interleave_f64x8(first, third);
            let (odd_low, odd_high) = simd.interleave_f64x8(second, fourth);
            let (low, high) = (simd.interleave_f64x8(even_low, odd_low), simd.interleave_f64x8(even_high, odd_high));
            for (pair, values) in [low.0, low.1, high.0, high.1].into_iter().zip(values.as_chunks::<2>().0) {
                let halves = simd.split_f64x8(pair);
                put::<S, ADD>(simd, &values[0][place as usize..place as usize + 4], halves.0);
                put::<S, ADD>(simd, &values[1][place as usize..place as usize + 4], halves.1);
            }
        }
        for &(place, source) in &route.singles {
            let source = &nodal[source as usize];
            sum += source.load(simd);
            for (values, &value) in values.iter().zip(&source.0) {
                let target = &values[place as usize];
                target.set(if ADD { target.get() + value } else { value });
            }
        }
        Lanes(sum.to_array())
    }

    /// The values of each cell. They have one length, so one bounds check serves all eight.
    #[inline(always)]
    fn split<'a, T>(&self, vector: &'a [T], cells: &Lanewise<'_>) -> [&'a [T]; LANES] {
        let (length, mut values) = (self.basis.size() * self.components, [vector; LANES]);
        for (values, &start) in values.iter_mut().zip(&cells.starts) {
            *values = &vector[start..][..length];
        }
        values
    }
}

#[inline(always)]
fn put<S: Simd, const ADD: bool>(simd: S, target: &[Cell<f64>], mut values: f64x4<S>) {
    if ADD {
        values += f64x4::load_array(simd, [target[0].get(), target[1].get(), target[2].get(), target[3].get()]);
    }
    for (target, value) in target.iter().zip(values.to_array()) {
        target.set(value);
    }
}
