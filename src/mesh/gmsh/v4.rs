//! The sections of version 4.1, in which nodes and elements come in blocks, and entities carry the physical tags.

use super::contents::Contents;
use super::element::Type;
use super::input::Input;
use crate::Result;

pub(super) fn entities(input: &mut Input, contents: &mut Contents, partitioned: bool) -> Result<()> {
    let counts = (0..4).map(|_| input.size("a number of entities")).collect::<Result<Vec<_>>>()?;
    for (dim, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let (start, tag) = (input.position(), input.int("the tag of an entity")?);
            let mut parent = None;
            if partitioned {
                parent = Some((input.int("a dimension")? as usize, input.int("a parent entity")?));
                input.ints("a partition")?;
            }
            input.skip_reals(if dim == 0 { 3 } else { 6 }, "a coordinate")?;
            let mut physical = input.ints("a physical tag")?;
            if dim > 0 {
                input.ints("a bounding entity")?;
            }
            input.end_record(start, "entity");
            match parent {
                // A cut between partitions. Some releases give it the tags of its parent, which name other groups here.
                Some((parent_dim, _)) if parent_dim > dim => physical.clear(),
                Some(parent) if physical.is_empty() => {
                    physical.extend(contents.entities.get(&parent).into_iter().flatten())
                }
                _ => {}
            }
            contents.entities.insert((dim, tag), physical);
        }
    }
    Ok(())
}

pub(super) fn partitioned_entities(input: &mut Input, contents: &mut Contents) -> Result<()> {
    input.size("the number of partitions")?;
    for _ in 0..input.size("the number of ghost entities")? {
        contents.ghosts.insert(input.int("a ghost entity")?);
        input.int("a partition")?;
    }
    entities(input, contents, true)
}

/// Reads a section of blocks. `block` reads one and returns its length.
fn blocks(input: &mut Input, items: &str, mut block: impl FnMut(&mut Input) -> Result<u64>) -> Result<()> {
    let header = input.position();
    let (blocks, total) = (input.size("the number of blocks")?, input.size(&format!("the number of {items}"))?);
    input.size("the lowest tag")?;
    input.size("the highest tag")?;
    let found = (0..blocks).map(|_| block(input)).sum::<Result<u64>>()?;
    if found != total {
        return Err(input.error_at(header, format!("the header counts {total} {items}, but its blocks hold {found}")));
    }
    Ok(())
}

pub(super) fn nodes(input: &mut Input, contents: &mut Contents) -> Result<()> {
    blocks(input, "nodes", |input| {
        let (dim, _) = (input.dimension()?, input.int("the entity of a block")?);
        let parameters = match input.int("the parametric flag")? {
            0 => 0,
            1 => dim as u64,
            other => return Err(input.error(format!("the parametric flag of a block is 0 or 1, not {other}"))),
        };
        let count = input.size("the length of a block")?;
        for _ in 0..count {
            contents.node_tags.push(input.size("the tag of a node")?);
        }
        for _ in 0..count {
            let start = input.position();
            contents.points.push(input.point()?);
            input.skip_reals(parameters, "a parametric coordinate")?;
            input.end_record(start, "node");
        }
        Ok(count)
    })
}

pub(super) fn elements(input: &mut Input, contents: &mut Contents) -> Result<()> {
    blocks(input, "elements", |input| {
        let (dim, entity, kind) = (input.dimension()?, input.int("the entity of a block")?, Type::read(input)?);
        if kind.dim() != dim {
            return Err(input.error(format!("a block of dimension {dim} has elements of dimension {}", kind.dim())));
        }
        let count = input.size("the length of a block")?;
        for _ in 0..count {
            let (at, tag) = (input.position(), input.size("the tag of an element")?);
            contents.read_element(input, at, tag, kind, entity)?;
        }
        Ok(count)
    })
}

pub(super) fn periodic(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..input.size("the number of periodic links")? {
        let (dim, _, _) = (input.dimension()?, input.int("an entity")?, input.int("an entity")?);
        let entries = input.size("the size of an affine map")?;
        input.skip_reals(entries, "an entry of an affine map")?;
        contents.read_link(input, dim)?;
    }
    Ok(())
}
