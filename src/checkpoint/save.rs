//! Writing the file.

use super::record::{self, Head};
use super::{MAGIC, VERSION, unknowns};
use crate::solution::Function;
use crate::write::replace;
use crate::{Error, Result};
use std::io::{self, Write};
use std::path::Path;

/// About the number of values that rank 0 gathers at once.
const BATCH: usize = 1 << 22;

/// Saves a function and its time.
pub(crate) fn save(function: &Function, time: f64, path: &Path) -> Result<()> {
    let ranks = function.space.ranks();
    ranks.together("saving a solution", || {
        function.check_copies()?;
        let complete = function.complete();
        if let Some(k) = complete.iter().position(|value| !value.is_finite()) {
            let (path, value, place) = (path.display(), complete[k], function.space.describe(k));
            return Err(Error::NotFinite(format!("{path} is left as it was, since {place} is {value}")));
        }
        let write = |out: &mut dyn Write| write(function, &complete, time, out);
        // The others send their cells and write nothing.
        let elsewhere = || write(&mut io::sink()).map_err(|source| Error::Io { path: path.into(), source });
        if ranks.rank() == 0 { replace(path, write) } else { elsewhere() }
    })
}

fn write(function: &Function, complete: &[f64], time: f64, out: &mut dyn Write) -> io::Result<()> {
    let (space, mesh, mut checksum) = (&function.space, function.space.mesh(), crc32fast::Hasher::new());
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        out.write_all(bytes)
    };
    let (text, total) = (unknowns(space), mesh.total_cells());
    put(&[&MAGIC[..], &VERSION.to_le_bytes(), &(mesh.dim() as u32).to_le_bytes()].concat())?;
    put([total as u64, time.to_bits(), text.len() as u64].map(u64::to_le_bytes).as_flattened())?;
    put(text.as_bytes())?;

    let step = (BATCH / (space.total_dofs().div_ceil(total) + Head::BYTES)).max(1);
    let mut own = mesh.owned_cells().peekable();
    for end in (step..total + step).step_by(step) {
        let mut sent = vec![Vec::new(); mesh.ranks().size()];
        while let Some((cell, number)) = own.next_if(|&(_, number)| number < end) {
            sent[0].push(number as u64);
            record::write(function, complete, cell, &mut sent[0]);
        }
        let (received, mut records) = (mesh.ranks().all_to_all(sent).map_err(io::Error::other)?, Vec::new());
        for mut words in received.iter().map(Vec::as_slice) {
            while let [number, rest @ ..] = words {
                let record;
                (record, words) = rest.split_at(Head::BYTES / 8 + rest[0] as usize);
                records.push((number, record));
            }
        }
        records.sort_unstable_by_key(|record| record.0);
        put(&records.iter().flat_map(|record| record.1).flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}
