//! Lowers terms beside a scheme, each in the scope of the block that it would join.

use std::rc::Rc;

use super::outline::Form;
use super::text::like;
use crate::check::Trial;
use crate::lower;
use crate::model::{Block, Scheme};
use crate::syntax::{self, Entry, Expr, ExprKind, Item, Operator, Role, parse_block};

/// A term, and the form and the head of its block.
pub type Placed = (Form, String, Rc<Expr>);

/// The scheme, and in its graph each of `terms`.
pub fn lower_beside(written: &syntax::Scheme, dim: usize, terms: &[Placed]) -> Option<(Scheme, Vec<Trial>)> {
    // Each term is put in a node of its own, by whose address its summand is found again.
    let nodes: Vec<Rc<Expr>> = terms.iter().map(|t| like(&t.2, ExprKind::Parenthesised(t.2.clone()))).collect();
    let mut written = written.clone();
    for (k, (form, head, _)) in terms.iter().enumerate() {
        let is_same = |other: &Placed| other.0 == *form && other.1 == *head;
        if !terms[..k].iter().any(is_same) {
            let own = terms.iter().zip(&nodes).filter(|(term, _)| is_same(term));
            let zero = like(&nodes[k], ExprKind::Number(0.0, "0".into()));
            let sum = ExprKind::Chain(zero, own.map(|(_, node)| (Operator::Add, node.clone())).collect());
            insert(&mut written, *form, head, like(&nodes[k], sum))?;
        }
    }
    let mut scheme = lower::leniently(&written, dim)?;
    let mut trials: Vec<Trial> = terms.iter().map(|t| Trial { blocks: Vec::new(), of_output: t.0.is_some() }).collect();
    for block in scheme.residual.iter_mut().chain(scheme.functionals.iter_mut().flat_map(|f| &mut f.blocks)) {
        for summand in std::mem::take(&mut block.items) {
            match nodes.iter().position(|node| Rc::ptr_eq(node, &summand.term)) {
                Some(k) => {
                    trials[k].blocks.push(Block { items: vec![summand], region: block.region.clone(), ..*block })
                }
                None => block.items.push(summand),
            }
        }
    }
    Some((scheme, trials))
}

/// Adds a block with this value, and with the names that [`syntax::Scheme::add_term`] would give it.
fn insert(written: &mut syntax::Scheme, form: Form, head: &str, value: Rc<Expr>) -> Option<()> {
    let role = if form.is_some() { Role::Functional } else { Role::Residual };
    let sections = written.items.iter_mut().filter_map(|item| match item {
        Item::Section(section) if section.role == role => Some(&mut section.entries),
        _ => None,
    });
    let entries = { sections }.nth(form.unwrap_or(0))?;
    let host = entries.iter().enumerate().rev().find_map(|(position, entry)| match entry {
        Entry::Block(block) if block.head.to_string() == head => Some((position, block.clone())),
        _ => None,
    });
    let (position, mut block) =
        host.or_else(|| Some((entries.len(), parse_block(role, &format!("{head} {{ 0 }}")).ok()?)))?;
    block.body.value = Some(value);
    entries.insert(position, Entry::Block(block));
    Some(())
}
