//! Gmsh's MSH format, versions 2.2 and 4.1, as the chapter "Gmsh file formats" of its reference manual defines it.
//!
//! [`v2`] and [`v4`] read the sections of a file into its [`Contents`], with the file's own tags. Then [`cells`] makes a
//! mesh of the elements of the highest dimension, and [`marks`] gives it its names and periodic sides.

mod cells;
mod contents;
mod element;
mod input;
mod marks;
#[cfg(test)]
mod tests;
mod v2;
mod v4;

use super::Mesh;
use super::plot3d;
use crate::ranks::Ranks;
use crate::{Error, Result};
use contents::Contents;
use input::{Binary, Input, excerpt};
use std::borrow::Cow;
use std::path::Path;

const CONVERT: &str = "convert it with `gmsh FILE -save -format msh41 -o new.msh`";

impl Mesh {
    /// Reads a Gmsh file of format 2.2 or 4.1, ASCII or binary, with straight or curved cells.
    ///
    /// The elements of the highest dimension are the cells, in the order of the file. Physical groups of that
    /// dimension become regions, and those of one less name boundaries and inner faces. An error gives the file, the
    /// line or the element, and the cause.
    ///
    /// Another file is read as by [`Mesh::read_plot3d`] if its name ends in `xyz`, `xy`, `x`, `g`, `grd`, `fmt`, `p3d`,
    /// `p2dfmt` or `p3dfmt`.
    ///
    /// ```no_run
    /// let mesh = dualform::Mesh::read("plate.msh")?;
    /// println!("{mesh:?}"); // its size and its names
    /// # Ok::<(), dualform::Error>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Mesh> {
        Mesh::read_on(Ranks::Alone, path.as_ref())
    }

    pub(super) fn read_on(ranks: Ranks, path: &Path) -> Result<Mesh> {
        match plot3d::has_extension(path) {
            true => {
                Mesh::read_with(ranks, path, |bytes| if is_gmsh(bytes) { parse(bytes) } else { plot3d::parse(bytes) })
            }
            false => Mesh::read_with(ranks, path, parse),
        }
    }
}

fn is_gmsh(bytes: &[u8]) -> bool {
    without_byte_order_mark(bytes).windows(11).take(1 << 16).any(|word| word == b"$MeshFormat")
}

fn parse(bytes: &[u8]) -> Result<Mesh> {
    let bytes = without_byte_order_mark(bytes);
    let mut input = Input::new(&bytes);
    let contents = sections(&mut input)?.ok_or_else(|| other_format(&bytes))?;
    let read = cells::Read::new(&contents, &input)?;
    Ok(marks::apply(read, &contents, &input))
}

/// The file as single bytes. Windows editors put a mark before UTF-8, and PowerShell writes UTF-16.
pub(super) fn without_byte_order_mark(bytes: &[u8]) -> Cow<'_, [u8]> {
    let utf16 = |text: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = text.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units).into_bytes().into()
    };
    match bytes {
        [0xEF, 0xBB, 0xBF, text @ ..] => text.into(),
        [0xFF, 0xFE, text @ ..] => utf16(text, u16::from_le_bytes),
        [0xFE, 0xFF, text @ ..] => utf16(text, u16::from_be_bytes),
        _ => bytes.into(),
    }
}

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

/// What the sections hold, if one of them declares the format. They may come in any order after it, and repeat.
fn sections(input: &mut Input) -> Result<Option<Contents>> {
    let (mut version, mut contents) = (None, Contents::default());
    while let Some(name) = input.next_section() {
        match (name, version) {
            (b"MeshFormat", _) => version = Some(input.with_text(format)?),
            (b"NOD" | b"NOE", None) => return Err(input.error(format!("this is Gmsh's format 1: {CONVERT}"))),
            (b"Nodes" | b"Elements" | b"Entities", None) => {
                return Err(input.error(format!("`$MeshFormat` must come before `${}`", excerpt(name))));
            }
            (b"PhysicalNames", _) => input.with_text(|input| physical_names(input, &mut contents))?,
            (b"Nodes", Some(Version::Two)) => v2::nodes(input, &mut contents, false)?,
            (b"ParametricNodes", Some(Version::Two)) => v2::nodes(input, &mut contents, true)?,
            (b"Elements", Some(Version::Two)) => v2::elements(input, &mut contents)?,
            (b"Periodic", Some(Version::Two)) => input.with_text(|input| v2::periodic(input, &mut contents))?,
            (b"Entities", Some(Version::Four)) => v4::entities(input, &mut contents, false)?,
            (b"PartitionedEntities", Some(Version::Four)) => v4::partitioned_entities(input, &mut contents)?,
            (b"Nodes", Some(Version::Four)) => v4::nodes(input, &mut contents)?,
            (b"Elements", Some(Version::Four)) => v4::elements(input, &mut contents)?,
            (b"Periodic", Some(Version::Four)) => v4::periodic(input, &mut contents)?,
            (_, None) if input.skip_section(name).is_err() => return Ok(None),
            (_, None) => continue,
            _ => {
                input.skip_section(name)?;
                continue;
            }
        }
        input.close(name)?;
    }
    Ok(version.map(|_| contents))
}

fn format(input: &mut Input) -> Result<Version> {
    input.binary = None;
    let version = match input.real("the version of the format")? {
        // Versions 2.0 and 2.1 differ from 2.2 only in tags that a mesh does not need.
        2.0..=2.2 => Version::Two,
        4.1 => Version::Four,
        other => return Err(input.error(format!("this is Gmsh's format {other:?}, not 2.2 or 4.1: {CONVERT}"))),
    };
    let (file_type, data_size) = (input.int("the file type")?, input.int("the data size")?);
    let width = match (file_type, version, data_size) {
        (0, ..) => return Ok(version),
        // The data size is that of a double in version 2, and that of a tag in version 4.
        (1, Version::Two, 8) | (1, Version::Four, 4) => 4,
        (1, Version::Four, 8) => 8,
        (1, ..) => return Err(input.error(format!("a binary file cannot have a data size of {data_size}"))),
        _ => return Err(input.error(format!("the file type is 0 for ASCII or 1 for binary, not {file_type}"))),
    };
    input.line();
    let big_endian = match input.raw("the byte order")? {
        [1, 0, 0, 0] => false,
        [0, 0, 0, 1] => true,
        _ => return Err(input.error("the header says that the file is binary, but no binary 1 follows it".into())),
    };
    input.binary = Some(Binary { big_endian, width });
    Ok(version)
}

fn physical_names(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..input.size("the number of names")? {
        let first = input.int("the dimension of a name")?;
        // Before version 2.1 a name had no dimension, and served all.
        let (dims, tag) =
            if input.continues_with(b"\"") { (0..=3, first) } else { (first..=first, input.int("a physical tag")?) };
        let name = match input.line().trim_ascii() {
            [b'"', rest @ ..] => match rest.iter().rposition(|&byte| byte == b'"') {
                Some(end) => decode(&rest[..end]),
                None => return Err(input.error("the name has no closing quote".into())),
            },
            bare => decode(bare),
        };
        if !name.is_empty() {
            contents.names.extend(dims.map(|dim| ((dim as usize, tag.unsigned_abs()), name.clone())));
        }
    }
    Ok(())
}

/// Gmsh writes a name as the bytes that it was given. Latin-1 text with accents is hardly ever valid UTF-8.
fn decode(name: &[u8]) -> String {
    str::from_utf8(name).map_or_else(|_| name.iter().copied().map(char::from).collect(), str::to_owned)
}

fn other_format(bytes: &[u8]) -> Error {
    let cure = match bytes.trim_ascii_start() {
        [] => return Error::Mesh("the file is empty".into()),
        [0x1F, 0x8B, ..] | [b'P', b'K', 3, 4, ..] => "It is compressed: unpack it first",
        [b'(', ..] => "It looks like a Fluent mesh, which has the same extension: export it in Gmsh's format",
        text if text.starts_with(b"version https://git-lfs") => "It is a pointer of Git LFS: run `git lfs pull`",
        _ => "If Gmsh can open it, mesh it there and save it as `.msh`",
    };
    Error::Mesh(format!("this is not a Gmsh mesh, since it has no `$MeshFormat` section. {cure}"))
}
