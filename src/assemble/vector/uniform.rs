//! Products with a Jacobian whose coefficients are the same throughout each affine cell.
//!
//! The chain rule, the kernel and the measure then make one small matrix between reference derivatives, the *geometry
//! tensor*. It is stored without its zeros, and derivatives that it does not read are not evaluated: on a face of a box,
//! those along the face. Nor is quadrature needed: the tensor acts at the nodes, and a mass matrix follows.

use crate::assemble::kernel::access::{gather, scatter};
use crate::assemble::sites::class::Class;
use crate::assemble::sites::integral::{Call, Integral, Visit, room};
use crate::space::Space;
use dualform_runtime::element::{Combination, Interpolation, Points, Records, Store, Term, Transfer};
use dualform_runtime::kernel::{Bilinear, Inputs, Jet};
use dualform_runtime::reference::{Lagrange, order};
use dualform_runtime::{LANES, Lanes, Level};
use rayon::prelude::*;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

/// The most entries of the tensor, for each jet, at which it is faster than the separate steps.
const ENTRIES_PER_JET: usize = 3;

/// Which argument of the Jacobian a product supplies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Transposed,
}

/// The plan for one integrand on one class.
pub(crate) struct UniformProduct {
    sources: Vec<Tables>,
    targets: Vec<Tables>,
    map: Combination,
    /// Where the targets start in the work array, and its length.
    work: [usize; 2],
    /// For each run of the domain, its tensors.
    tensors: Vec<Tensors>,
}

/// The tensors of a run, which a batch shares with the one before it if they are equal.
#[derive(Default)]
struct Tensors {
    starts: Vec<u32>,
    entries: Vec<Lanes>,
}

/// Some reference derivatives of one unknown on one side.
struct Tables {
    function: (usize, usize),
    transfer: Transfer,
    interpolation: Interpolation,
    /// Where its part of the work array starts, and where its tables end. The next part starts there.
    first: usize,
    end: usize,
}

/// A coefficient of the integrand, with the entries of the two metrics that multiply it.
struct Share {
    result: usize,
    factors: [Option<(usize, usize)>; 2],
}

impl UniformProduct {
    /// The plan, if there is one and it is the faster. It writes to each of `tests`, an unknown and a side.
    pub fn new(
        space: &Space,
        (integral, index): (&Integral, usize),
        jacobian: &Bilinear,
        constants: &[f64],
        direction: Direction,
        tests: impl Iterator<Item = (usize, usize)>,
    ) -> Option<UniformProduct> {
        let class = &integral.domain.classes[index];
        if !jacobian.is_uniform || !class.kind.affine || class.kind.coarse.is_some() || integral.lifts.is_some() {
            return None;
        }
        let mut shares = shares(class, jacobian, direction);
        let tensors = |shares: &BTreeMap<_, _>, run: usize| match integral.domain.runs[run].class == index {
            true => Tensors::new(integral, run, jacobian, constants, shares.values()),
            false => Tensors::default(),
        };
        let (runs, count) = (|| (0..integral.domain.runs.len()).into_par_iter(), shares.len());
        let used = runs().map(|run| {
            let entries = tensors(&shares, run).entries;
            (0..entries.len()).filter(|&k| entries[k] != Lanes::ZERO).fold(vec![false; count], |mut used, k| {
                used[k % count] = true;
                used
            })
        });
        let mut used = used.reduce_with(|a, b| a.iter().zip(b).map(|(a, b)| a | b).collect())?.into_iter();
        shares.retain(|_, _| used.next() == Some(true));
        let jets: BTreeSet<_> = jacobian.entries.iter().flat_map(|entry| [(0, entry.test), (1, entry.trial)]).collect();
        let functions: BTreeSet<_> = shares.keys().map(|[target, _]| function(target)).collect();
        if shares.len() > ENTRIES_PER_JET * jets.len() || !tests.eq(functions) {
            return None;
        }

        // A group of tables has the same number of components, so that one stride serves them all.
        let components = |k: usize| {
            let mut all = shares.keys().map(|pair| space.unknowns()[function(&pair[k]).0].components());
            all.next().filter(|&first| all.all(|other| other == first))
        };
        let degree = shares.keys().flatten().map(|jet| space.degree_for(function(jet).0, class.kind.degree())).max()?;
        let points = [0, 1].map(|side| {
            let rule = &class.rules[side];
            Points::nodes(Lagrange::get(class.kind.shapes[side], degree), rule).unwrap_or_else(|| Points::of(rule))
        });
        let mut map = Combination::new(points[0].count(), components(1)?, components(0)?);
        let [(targets, written), (sources, read)] =
            [0, 1].map(|k| plan(space, class, &points, shares.keys().map(|pair| pair[k])));
        for (target, place) in written {
            let terms = shares.keys().enumerate().filter(|(_, pair)| pair[0] == target);
            map.sum(place, terms.map(|(factor, pair)| Term { factor, source: read[&pair[1]] }));
        }
        let reach = |all: &[Tables]| all.iter().map(|of| of.first + of.interpolation.work()).max().unwrap_or(0);
        let split = sources.last().map_or(0, |last| last.end);
        let work = [split, reach(&sources).max(split + reach(&targets))];
        Some(UniformProduct { sources, targets, map, work, tensors: runs().map(|run| tensors(&shares, run)).collect() })
    }

    /// Writes the product on one batch, and returns whether it is finite.
    #[inline(always)]
    pub fn add(&self, call: &Call, visit: &Visit, work: &mut Vec<Lanes>, store: Store, out: &[Cell<f64>]) -> bool {
        let sources = room(work, self.work[1]);
        for Tables { function, transfer, interpolation, first, .. } in &self.sources {
            gather(call, visit, *function, transfer, call.seed, &mut sources[*first..]);
            interpolation.evaluate(call.level, &mut sources[*first..]);
        }
        let tensors = &self.tensors[visit.place.0];
        let tensor = Records { lanes: &tensors.entries[tensors.starts[visit.place.1] as usize..], stride: 0 };
        let (sources, targets) = sources.split_at_mut(self.work[0]);
        self.map.apply(call.level, tensor, sources, targets);
        let mut sums = Lanes::ZERO;
        for Tables { function, transfer, interpolation, first, .. } in self.targets.iter().rev() {
            interpolation.integrate_weighted(call.level, &mut targets[*first..]);
            sums += scatter(call, visit, *function, transfer, (&targets[*first..], &Lanes::ONE), store, out);
        }
        sums.is_finite()
    }
}

impl Tensors {
    fn new<'a>(
        integral: &Integral,
        run: usize,
        jacobian: &Bilinear,
        constants: &[f64],
        shares: impl Iterator<Item = &'a Vec<Share>> + Clone,
    ) -> Tensors {
        let (mut tensors, mut results) = (Tensors::default(), vec![Lanes::ZERO; jacobian.kernel.results]);
        let mut tensor = Vec::new();
        for batch in 0..integral.domain.runs[run].batches.len() {
            let of = integral.batch(run, batch).geometry;
            let inputs = Inputs { points: 1, constants, geometry: of.quantities, data: &[], state: &[], seed: &[] };
            jacobian.kernel.run(Level::best(), &inputs, &mut results);
            let entry = |shares: &Vec<Share>| {
                let (mut sum, mut size) = (Lanes::ZERO, Lanes::ZERO);
                for Share { result, factors } in shares {
                    let [a, b] = factors.map(|factor| factor.map_or(&Lanes::ONE, |(s, k)| of.metrics[s].at(0, k)));
                    let term = Lanes::from_fn(|l| results[*result].0[l] * a.0[l] * b.0[l] * of.measure[0].0[l]);
                    sum += term;
                    size += Lanes(term.0.map(f64::abs));
                }
                // What is left of terms that cancel is rounding, as on a box that is not along the axes.
                let is_noise = (0..LANES).all(|l| sum.0[l].abs() <= 4.0 * f64::EPSILON * size.0[l]) && size.is_finite();
                if is_noise { Lanes::ZERO } else { sum }
            };
            tensor.clear();
            tensor.extend(shares.clone().map(entry));
            if !tensors.entries.ends_with(&tensor) {
                tensors.entries.extend_from_slice(&tensor);
            }
            tensors.starts.push((tensors.entries.len() - tensor.len()) as u32);
        }
        tensors.entries.shrink_to_fit();
        tensors
    }
}

/// The unknown and the side of a jet.
fn function(jet: &Jet) -> (usize, usize) {
    (jet.function.into(), jet.side as usize)
}

/// The terms of each entry of the tensor. Its key is a jet of the result and one of the seed, with reference derivatives.
fn shares(class: &Class, jacobian: &Bilinear, direction: Direction) -> BTreeMap<[Jet; 2], Vec<Share>> {
    let pulled_back = |jet: Jet| -> Vec<(Jet, Option<(usize, usize)>)> {
        if order(jet.derivative) == 0 {
            return vec![(jet, None)];
        }
        let row = class.chain_rule.row(jet.derivative).zip(class.chain_rule.derivatives());
        row.map(|(entry, &derivative)| (Jet { derivative, ..jet }, Some((jet.side as usize, entry)))).collect()
    };
    let mut shares: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for entry in jacobian.entries {
        for (test, a) in pulled_back(entry.test) {
            for (trial, b) in pulled_back(entry.trial) {
                let key = if direction == Direction::Forward { [test, trial] } else { [trial, test] };
                shares.entry(key).or_default().push(Share { result: entry.result as usize, factors: [a, b] });
            }
        }
    }
    shares
}

/// The tables that hold some reference jets, and the place in the work array of every jet that they hold.
fn plan(
    space: &Space,
    class: &Class,
    points: &[Points; 2],
    jets: impl Iterator<Item = Jet>,
) -> (Vec<Tables>, BTreeMap<Jet, usize>) {
    let jets: BTreeSet<Jet> = jets.map(|jet| Jet { component: 0, ..jet }).collect();
    let (mut tables, mut places, mut first) = (Vec::new(), BTreeMap::new(), 0);
    for jets in Vec::from_iter(jets).chunk_by(|a, b| function(a) == function(b)) {
        let (unknown, side) = function(&jets[0]);
        let basis = class.basis(space, unknown, side);
        let components = space.unknowns()[unknown].components();
        let derivatives: Vec<_> = jets.iter().map(|jet| jet.derivative).collect();
        let interpolation = Interpolation::at(basis, components, &points[side], &derivatives);
        for (jet, table) in jets.iter().zip(interpolation.tables()) {
            places.extend((0..components).map(|c| (Jet { component: c as u16, ..*jet }, first + table + c)));
        }
        let transfer = Transfer::new(basis, components, interpolation.nodes());
        let end = first + interpolation.tables().iter().max().unwrap_or(&0) + points[side].count() * components;
        tables.push(Tables { function: (unknown, side), transfer, interpolation, first, end });
        first = end;
    }
    (tables, places)
}
