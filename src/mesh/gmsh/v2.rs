//! The sections of version 2, in which each element carries its own physical tag.

use super::contents::Contents;
use super::element::Type;
use super::input::Input;
use crate::Result;

/// The count that opens a section. It is a line of text even in a binary file.
fn count(input: &mut Input, what: &str) -> Result<u64> {
    let count = input.with_text(|input| input.size(what))?;
    if input.binary.is_some() {
        input.line();
    }
    Ok(count)
}

pub(super) fn nodes(input: &mut Input, contents: &mut Contents, parametric: bool) -> Result<()> {
    for _ in 0..count(input, "the number of nodes")? {
        let start = input.position();
        contents.node_tags.push(input.size("the tag of a node")?);
        contents.points.push(input.point()?);
        if parametric {
            let (dim, _) = (input.dimension()?, input.int("the entity of a node")?);
            input.skip_reals([0, 1, 2, 0][dim], "a parametric coordinate")?;
        }
        input.end_record(start, "node");
    }
    Ok(())
}

pub(super) fn elements(input: &mut Input, contents: &mut Contents) -> Result<()> {
    let mut left = count(input, "the number of elements")?;
    while left > 0 {
        // A binary file gives the type and the number of tags once for a run of elements.
        let (run, shared) = match input.binary {
            None => (1, None),
            Some(_) => {
                let kind = Type::read(input)?;
                (input.size("the length of a block")?, Some((kind, input.size("the number of tags")?)))
            }
        };
        let too_long = || input.error(format!("a block has {run} elements, but the section has only {left} more"));
        left = left.checked_sub(run).ok_or_else(too_long)?;
        (0..run).try_for_each(|_| element(input, contents, shared))?;
    }
    Ok(())
}

fn element(input: &mut Input, contents: &mut Contents, shared: Option<(Type, u64)>) -> Result<()> {
    let (at, tag) = (input.position(), input.size("the tag of an element")?);
    let (kind, tags) = match shared {
        Some(shared) => shared,
        None => (Type::read(input)?, input.size("the number of tags")?),
    };
    // The first tag is the physical one, and 0 is none. The others give the entity and the partitions.
    let physical = if tags > 0 { input.int("a physical tag")? } else { 0 };
    (1..tags).try_for_each(|_| input.int("a tag").map(drop))?;
    if physical != 0 && contents.elements[kind.dim()].last().is_none_or(|last| last.entity != physical) {
        contents.entities.entry((kind.dim(), physical)).or_insert_with(|| vec![physical]);
    }
    contents.read_element(input, at, tag, kind, physical)
}

pub(super) fn periodic(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..input.size("the number of periodic links")? {
        let (dim, _, _) = (input.dimension()?, input.int("an entity")?, input.int("an entity")?);
        if input.continues_with(b"Affine") {
            input.word();
            input.skip_reals(16, "an entry of an affine map")?;
        }
        contents.read_link(input, dim)?;
    }
    Ok(())
}
