//! Vectors whose entries several ranks hold.
//!
//! Each entry has one *original*, and may have *copies* on any rank. A vector is *consistent* if every copy equals its
//! original, as all do between calls. So arithmetic entry by entry needs no message. An assembly gives *partial* vectors,
//! which [`Sharing::sum`] makes consistent.

use super::Ranks;
use super::engine::Engine;
use crate::Result;
use std::collections::BTreeMap;
use std::ops::Range;

/// What the rank of an original knows it by.
pub(crate) type Key = [u64; 3];

/// For each other rank, some runs of entries, in an order that both ranks agree on.
type Links = BTreeMap<usize, Vec<Range<usize>>>;

/// Which entries of a vector are copies, and where their originals are.
pub(crate) struct Sharing {
    pub ranks: Ranks,
    copies: Links,
    /// Those that have copies.
    originals: Links,
    /// All the originals, ascending.
    owned: Vec<Range<usize>>,
}

/// The parts of an assembly, in order. Only the first writes to shared entries, so messages travel during the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Rim,
    Inner,
    Last,
}

impl Stage {
    pub const ALL: [Stage; 3] = [Stage::Rim, Stage::Inner, Stage::Last];
}

impl Sharing {
    /// That of every vector that is not distributed.
    pub fn none() -> &'static Sharing {
        static NONE: Sharing = Sharing::ALONE;
        &NONE
    }

    pub const ALONE: Sharing =
        Sharing { ranks: Ranks::Alone, copies: Links::new(), originals: Links::new(), owned: Vec::new() };

    /// From the runs of copies, each with the rank of its originals and their key. There, `find` gives their run.
    pub fn new(
        ranks: Ranks,
        length: usize,
        mut runs: Vec<(Range<usize>, usize, Key)>,
        find: impl Fn(Key) -> Range<usize>,
    ) -> Result<Sharing> {
        runs.sort_by_key(|run| run.0.start);
        let (mut copies, mut keys) = (Links::new(), vec![Vec::new(); ranks.size()]);
        let (mut owned, mut next) = (Vec::new(), 0);
        for (run, rank, key) in runs {
            owned.push(std::mem::replace(&mut next, run.end)..run.start);
            copies.entry(rank).or_default().push(run);
            keys[rank].extend(key);
        }
        owned.push(next..length);
        owned.retain(|run| !run.is_empty());
        let asked = ranks.all_to_all(keys)?.into_iter().enumerate().filter(|(_, keys)| !keys.is_empty());
        let originals = asked.map(|(rank, keys)| (rank, keys.as_chunks().0.iter().copied().map(&find).collect()));
        Ok(Sharing { ranks, copies, originals: originals.collect(), owned })
    }

    /// The runs of originals among some entries.
    pub fn owned(&self, among: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let all = self.ranks.is_alone().then(|| among.clone());
        let within = self.owned.iter().map(move |run| run.start.max(among.start)..run.end.min(among.end));
        within.filter(|run| !run.is_empty()).chain(all)
    }

    /// The sum over all ranks of `term`, for the runs of originals among some entries.
    pub fn total(&self, among: Range<usize>, term: impl Fn(Range<usize>) -> f64) -> f64 {
        self.ranks.sum(self.owned(among).map(term).sum())
    }

    /// The runs of copies.
    pub fn copies(&self) -> impl Iterator<Item = Range<usize>> {
        self.copies.values().flatten().cloned()
    }

    /// The runs that are sent or received.
    pub fn shared(&self) -> impl Iterator<Item = Range<usize>> {
        self.copies().chain(self.originals.values().flatten().cloned())
    }

    /// Makes a partial vector consistent. After a failure it is NaN, and the task ends with the error.
    pub fn sum(&self, vector: &mut [f64]) {
        self.or_nan("add up", vector, |engine, vector| {
            self.send(engine, Way::Home, (vector, 1), &mut |_| {});
            self.send(engine, Way::Out, (vector, 1), &mut |_| {});
        });
    }

    /// Adds to a consistent vector what `work` adds to a partial one.
    pub fn add(&self, vector: &mut [f64], work: impl FnOnce(&mut [f64])) {
        self.clear_copies(vector, 1);
        work(vector);
        self.sum(vector);
    }

    fn clear_copies(&self, vector: &mut [f64], width: usize) {
        self.copies().for_each(|run| vector[run.start * width..run.end * width].fill(0.0));
    }

    /// Sets the copies to their originals.
    pub fn spread(&self, vector: &mut [f64]) {
        self.or_nan("spread", vector, |engine, vector| self.send(engine, Way::Out, (vector, 1), &mut |_| {}));
    }

    /// Adds the copies to their originals, and leaves them zero. Each entry is `width` numbers.
    pub fn collect(&self, vector: &mut [f64], width: usize) {
        self.or_nan("collect", vector, |engine, vector| {
            self.send(engine, Way::Home, (vector, width), &mut |_| {});
            self.clear_copies(vector, width);
        });
    }

    /// Assembles a partial vector stage by stage, and makes it consistent meanwhile.
    pub fn assemble(&self, out: &mut [f64], work: &mut dyn FnMut(Stage, &mut [f64]) -> Result<()>) -> Result<()> {
        if self.ranks.is_alone() {
            return Stage::ALL.into_iter().try_for_each(|stage| work(stage, out));
        }
        self.ranks.together("an assembly", || {
            work(Stage::Rim, out)?;
            self.ranks.meet(("assemble", 0), |engine| {
                // Both messages are sent whatever happens, since no round comes between them.
                let mut outcome = Ok(());
                for (way, stage) in [(Way::Home, Stage::Inner), (Way::Out, Stage::Last)] {
                    self.send(engine, way, (out, 1), &mut |out| {
                        if outcome.is_ok() {
                            outcome = work(stage, out);
                        }
                    });
                }
                outcome
            })?
        })
    }

    fn or_nan(&self, purpose: &'static str, vector: &mut [f64], call: impl FnOnce(&dyn Engine, &mut [f64])) {
        if !self.ranks.is_alone() && self.ranks.meet((purpose, 0), |engine| call(engine, vector)).is_err() {
            vector.fill(f64::NAN);
        }
    }

    fn send(
        &self,
        engine: &dyn Engine,
        way: Way,
        (vector, width): (&mut [f64], usize),
        meanwhile: &mut dyn FnMut(&mut [f64]),
    ) {
        let (from, to) =
            if way == Way::Home { (&self.copies, &self.originals) } else { (&self.originals, &self.copies) };
        let places = |run: &Range<usize>| run.start * width..run.end * width;
        let length = |runs: &[Range<usize>]| width * runs.iter().map(Range::len).sum::<usize>();
        let pack = |(&rank, runs): (&usize, &Vec<Range<usize>>)| {
            let mut values = Vec::with_capacity(length(runs));
            runs.iter().for_each(|run| values.extend_from_slice(&vector[places(run)]));
            (rank, values)
        };
        let sent: Vec<_> = from.iter().map(pack).collect();
        let mut received: Vec<_> = to.iter().map(|(&rank, runs)| (rank, vec![0.0; length(runs)])).collect();
        engine.exchange(&sent, &mut received, &mut || meanwhile(vector));
        for (runs, (_, values)) in to.values().zip(&received) {
            let mut values = values.iter();
            for run in runs {
                let pairs = vector[places(run)].iter_mut().zip(&mut values);
                pairs.for_each(|(entry, value)| *entry = if way == Way::Home { *entry + value } else { *value });
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// Copies are added to their originals.
    Home,
    /// Originals replace their copies.
    Out,
}
