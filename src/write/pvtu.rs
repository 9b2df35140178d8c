//! VTK's index of the VTU files that hold the pieces of one grid.

use super::{atomic, xml};
use crate::{Error, Result};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The names of an index and of its pieces.
pub(super) struct Index {
    path: PathBuf,
    stem: String,
    pieces: usize,
}

impl Index {
    /// The index for a path that ends in `.vtu`, in `.pvtu` or in neither.
    pub fn new(path: &Path, pieces: usize) -> Result<Index> {
        let name = path.file_name().and_then(|name| name.to_str()).filter(|name| name.chars().all(xml::is_allowed));
        let name = name.ok_or_else(|| {
            Error::Invalid(format!("{}: a PVTU file needs a name in plain UTF-8, such as `u.pvtu`", path.display()))
        })?;
        let stem = [".pvtu", ".vtu"].into_iter().find_map(|extension| name.strip_suffix(extension)).unwrap_or(name);
        Ok(Index { path: path.with_file_name(format!("{stem}.pvtu")), stem: stem.into(), pieces })
    }

    fn name_of(&self, piece: usize) -> String {
        format!("{}_p{piece}.vtu", self.stem)
    }

    pub fn piece(&self, piece: usize) -> PathBuf {
        self.path.with_file_name(self.name_of(piece))
    }

    /// Writes the index, with the name and the width of each array of points and of cells.
    pub fn write(&self, points: &[(&str, usize)], cells: &[(&str, usize)]) -> Result<()> {
        atomic::replace(&self.path, |out| {
            writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
            writeln!(
                out,
                r#"<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
            )?;
            writeln!(out, r#"<PUnstructuredGrid GhostLevel="0">"#)?;
            declare(out, "PPoints", &[("Points", 3)])?;
            declare(out, "PPointData", points)?;
            declare(out, "PCellData", cells)?;
            for piece in 0..self.pieces {
                writeln!(out, r#"<Piece Source="{}"/>"#, xml::escaped(&self.name_of(piece)))?;
            }
            writeln!(out, "</PUnstructuredGrid>\n</VTKFile>")
        })
    }
}

fn declare(out: &mut dyn Write, element: &str, arrays: &[(&str, usize)]) -> io::Result<()> {
    writeln!(out, "<{element}>")?;
    for (name, width) in arrays {
        writeln!(out, r#"<PDataArray type="Float64" Name="{}" NumberOfComponents="{width}"/>"#, xml::escaped(name))?;
    }
    writeln!(out, "</{element}>")
}
