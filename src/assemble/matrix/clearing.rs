//! The zeroing of the rows that belong to the cells of one task.
//!
//! Rows are zeroed just before they are first added to, and are fetched while the cells before them are integrated. So
//! the matrix passes through the cache once, and the processor seldom waits for it.

use crate::assemble::sites::schedule::STRETCH;
use crate::space::Space;
use dualform_runtime::LANES;
use std::cell::Cell;
use std::ops::Range;

/// How many cells beyond those in use have their rows fetched.
const LEAD: usize = STRETCH as usize + LANES;

/// Consecutive values of a matrix, in the rows of at most one batch of cells.
pub(crate) struct Span {
    /// The position of the first of those cells in its task.
    rank: usize,
    values: Range<usize>,
}

/// The spans of some cells of a broken space, in their order. `rows` says where each row starts.
pub(crate) fn spans(space: &Space, rows: &[usize], cells: &[u32]) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for (rank, cells) in (0..).step_by(LANES).zip(cells.chunks(LANES)) {
        let unknowns = 0..space.unknowns().len();
        for own in unknowns.flat_map(|unknown| cells.iter().map(move |&cell| space.whole_block(unknown, cell as usize)))
        {
            let values = rows[own.start]..rows[own.end];
            match spans.last_mut() {
                Some(last) if last.rank == rank && last.values.end == values.start => last.values.end = values.end,
                _ => spans.push(Span { rank, values }),
            }
        }
    }
    spans.shrink_to_fit();
    spans
}

/// How far a task has come through its spans.
pub(crate) struct Clearing<'a> {
    spans: &'a [Span],
    values: &'a [Cell<f64>],
    /// How many of the first cells are in use.
    cells: usize,
    /// How many spans have been zeroed, and how many have been handed out to be fetched.
    zeroed: usize,
    fetched: usize,
    ahead: Range<usize>,
}

impl<'a> Clearing<'a> {
    pub fn new(spans: &'a [Span], values: &'a [Cell<f64>]) -> Clearing<'a> {
        Clearing { spans, values, cells: 0, zeroed: 0, fetched: 0, ahead: 0..0 }
    }

    /// Makes the rows of the first cells ready to be added to.
    #[inline]
    pub fn reach(&mut self, cells: usize) {
        self.cells = self.cells.max(cells);
        while let Some(span) = self.spans.get(self.zeroed).filter(|span| span.rank < cells) {
            self.values[span.values.clone()].iter().for_each(|value| value.set(0.0));
            self.zeroed += 1;
            if span.values.contains(&self.ahead.start) {
                self.ahead.start = span.values.end;
            }
        }
        if self.fetched <= self.zeroed {
            (self.fetched, self.ahead) = (self.zeroed, 0..0);
        }
    }

    /// Zeroes the rows that no batch has reached.
    pub fn finish(&mut self) {
        self.reach(usize::MAX);
    }

    /// The values to fetch next. The caller takes those that it fetches out of the range.
    #[inline]
    pub fn ahead(&mut self) -> &mut Range<usize> {
        while let Some(span) = self.spans.get(self.fetched).filter(|span| span.rank < self.cells + LEAD) {
            if self.ahead.is_empty() {
                self.ahead = span.values.clone();
            } else if self.ahead.end == span.values.start {
                self.ahead.end = span.values.end;
            } else {
                break;
            }
            self.fetched += 1;
        }
        &mut self.ahead
    }
}
