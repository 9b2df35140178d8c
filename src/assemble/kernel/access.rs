//! The way between a vector and the nodal values of one unknown on one side of a batch.

use crate::assemble::sites::integral::{Call, Visit};
use crate::space::{Functions, Placement};
use dualform_runtime::element::{Indexed, Lanewise, Store, Transfer};
use dualform_runtime::reference::Symmetry;
use dualform_runtime::{LANES, Lanes};
use std::cell::{Cell, RefCell};

/// Sets the nodal values of a `function`, which is an unknown and a side.
#[inline(always)]
pub(crate) fn gather(
    call: &Call,
    visit: &Visit,
    function: (usize, usize),
    transfer: &Transfer,
    vector: &[f64],
    nodal: &mut [Lanes],
) {
    match call.of.space.placement(function.0, call.storage) {
        Placement::Cells { shift } => transfer.gather(call.level, vector, &cells(call, visit, function, shift), nodal),
        Placement::Shared { first, functions } => {
            indexed(call, visit, function, transfer, functions, |at| at.gather(call.level, &vector[first..], nodal))
        }
    }
}

/// The transpose of [`gather`], of nodal values with a factor for each lane. Entries that cells share are always added to.
#[inline(always)]
pub(crate) fn scatter(
    call: &Call,
    visit: &Visit,
    function: (usize, usize),
    transfer: &Transfer,
    scaled: (&[Lanes], &Lanes),
    store: Store,
    out: &[Cell<f64>],
) -> Lanes {
    match call.of.space.placement(function.0, call.storage) {
        Placement::Cells { shift } => {
            transfer.scatter(call.level, scaled, &cells(call, visit, function, shift), store, out)
        }
        Placement::Shared { first, functions } => {
            indexed(call, visit, function, transfer, functions, |at| at.scatter(call.level, scaled, &out[first..]))
        }
    }
}

#[inline(always)]
fn cells<'a>(call: &Call, visit: &'a Visit, (unknown, side): (usize, usize), shift: usize) -> Lanewise<'a> {
    let mut cells = visit.batch.lanewise(side, call.of.space.starts(unknown));
    cells.starts.iter_mut().for_each(|start| *start -= shift);
    cells
}

#[inline(never)]
fn indexed<T>(
    call: &Call,
    visit: &Visit,
    (unknown, side): (usize, usize),
    transfer: &Transfer,
    functions: &Functions,
    work: impl FnOnce(Indexed) -> T,
) -> T {
    thread_local!(static TURNED: RefCell<Vec<u32>> = RefCell::default());
    let (space, batch) = (&call.of.space, visit.batch);
    let (count, components) = (batch.count, space.unknowns()[unknown].components());
    let nodes = transfer.size() / components;
    let own: [&[u32]; LANES] = std::array::from_fn(|lane| functions.on(batch.cell(side, lane)));
    if batch.symmetries[side] == [Symmetry::IDENTITY; LANES] {
        return work(Indexed { count, components, functions: own.map(|list| &list[..nodes]) });
    }
    let basis = visit.class.basis(space, unknown, side);
    TURNED.with_borrow_mut(|turned| {
        turned.clear();
        for (own, &symmetry) in own.iter().zip(&batch.symmetries[side]) {
            turned.extend(basis.permutation(symmetry)[..nodes].iter().map(|&node| own[node as usize]));
        }
        work(Indexed { count, components, functions: std::array::from_fn(|lane| &turned[lane * nodes..][..nodes]) })
    })
}
