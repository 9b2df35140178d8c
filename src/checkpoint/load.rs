//! Reading the file.

use super::record::{self, Head};
use super::{MAGIC, VERSION, unknowns};
use crate::ranks::Ranks;
use crate::solution::Function;
use crate::space::Space;
use crate::{Error, Result};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// The bytes that rank 0 reads and sends at once.
const CHUNK: u64 = 1 << 24;
/// The CRC-32 of any bytes that end in their own.
const RESIDUE: u32 = 0x2144_DF1C;
/// A longer list of unknowns is damage.
const MAX_TEXT: u64 = 1 << 20;

/// The function in a file, and its time.
pub(crate) fn load(space: &Arc<Space>, path: &Path) -> Result<(Function, f64)> {
    let refuse = |cause: &str| Error::Invalid(format!("{} cannot be loaded: {cause}", path.display()));
    space.ranks().together("loading a solution", || {
        let mut input = Input::new(space.ranks(), path);
        if input.array()? != Some(MAGIC) {
            return Err(refuse("it is not a file that `save` wrote"));
        }
        if let Some(version) = input.array()?.map(u32::from_le_bytes).filter(|&version| version != VERSION) {
            let cause = "either it is damaged, or it needs a later release of dualform";
            return Err(refuse(&format!(
                "its format has version {version}, and this release reads {VERSION}: {cause}"
            )));
        }
        let contents = contents(space, &mut input)?;
        // Damage can look like any misfit, so the checksum comes first.
        let left = input.skip(u64::MAX)?;
        match contents.filter(|contents| contents.is_err() || left == 4) {
            Some(contents) if input.checksum.finalize() == RESIDUE => contents.map_err(|misfit| refuse(&misfit)),
            _ => Err(refuse("it is damaged or cut short, since its checksum is wrong. Use an earlier copy")),
        }
    })
}

/// A function with its time, or why the file is not for the space.
type Contents = Result<(Function, f64), String>;

/// There are none if the file ends too soon.
fn contents(space: &Arc<Space>, input: &mut Input) -> Result<Option<Contents>> {
    let (mesh, Some(dim), Some(words)) = (space.mesh(), input.array()?, input.array::<24>()?) else { return Ok(None) };
    let (dim, [cells, time, length]) =
        (u32::from_le_bytes(dim), [0, 1, 2].map(|k| u64::from_le_bytes(words.as_chunks().0[k])));
    let (saved, own) = (String::from_utf8_lossy(&input.bytes(length.min(MAX_TEXT))?).into_owned(), unknowns(space));
    if (dim as usize, cells) != (mesh.dim(), mesh.total_cells() as u64) {
        let (own_dim, own) = (mesh.dim(), mesh.total_cells());
        return Ok(Some(Err(format!(
            "it is for a {dim}D mesh of {cells} cells, but this is a {own_dim}D mesh of {own}"
        ))));
    } else if saved != own {
        return Ok(Some(Err(format!("its unknowns are `{saved}`, but those of the problem are `{own}`"))));
    }
    let mut complete = vec![0.0; space.num_coefficients()];
    for number in 0..mesh.total_cells() {
        let Some(head) = input.array()?.map(|bytes| Head::parse(&bytes)) else { return Ok(None) };
        let Some(cell) = mesh.numbered(number) else {
            input.skip(head.count.saturating_mul(8))?;
            continue;
        };
        if let Some(misfit) = head.misfit(space, cell) {
            return Ok(Some(Err(misfit)));
        }
        let bytes = input.bytes(8 * head.count)?;
        record::read(space, cell, bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes), &mut complete);
    }
    Ok(Some(Ok((Function::new(space, complete), f64::from_bits(time)))))
}

/// The bytes of a file that rank 0 reads for all. Each rank must take them to the end, at its own pace.
struct Input<'a> {
    ranks: Ranks,
    path: &'a Path,
    file: Option<File>,
    chunk: Vec<u8>,
    position: usize,
    has_ended: bool,
    /// That of all the chunks so far.
    checksum: crc32fast::Hasher,
}

impl<'a> Input<'a> {
    fn new(ranks: Ranks, path: &'a Path) -> Input<'a> {
        Input {
            ranks,
            path,
            file: None,
            chunk: Vec::new(),
            position: 0,
            has_ended: false,
            checksum: Default::default(),
        }
    }

    /// Gives `take` so many bytes, or all that are left, and returns their number.
    fn read(&mut self, count: u64, mut take: impl FnMut(&[u8])) -> Result<u64> {
        let mut done = 0;
        while done < count && (self.position < self.chunk.len() || self.refill()?) {
            let length = (count - done).min((self.chunk.len() - self.position) as u64);
            take(&self.chunk[self.position..][..length as usize]);
            (self.position, done) = (self.position + length as usize, done + length);
        }
        Ok(done)
    }

    /// Returns whether there was more.
    fn refill(&mut self) -> Result<bool> {
        if !self.has_ended {
            let mut read = || {
                let (file, mut chunk) = (self.file.take().map_or_else(|| File::open(self.path), Ok)?, Vec::new());
                self.file.insert(file).take(CHUNK).read_to_end(&mut chunk).map(|_| chunk)
            };
            let chunk =
                self.ranks.broadcast(0, || read().map_err(|source| Error::Io { path: self.path.into(), source }))?;
            self.checksum.update(&chunk);
            (self.has_ended, self.chunk, self.position) = (chunk.is_empty(), chunk, 0);
        }
        Ok(!self.has_ended)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.read(count, |_| {})
    }

    fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read(count, |part| bytes.extend(part)).map(|_| bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<Option<[u8; N]>> {
        Ok(self.bytes(N as u64)?.try_into().ok())
    }
}
