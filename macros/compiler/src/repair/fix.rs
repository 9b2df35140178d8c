//! Changes to the text of a scheme.

use std::fmt;
use std::rc::Rc;

use super::outline::Form;
use super::parts::Site;
use super::text::{Replacement, leading, like};
use crate::syntax::{self, Entry, Expr, ExprKind, Item, Operator, parse_expr};

/// Summands to append to a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Addition {
    /// The position of the functional that gets them, or none for the residual.
    pub functional: Form,
    /// The head of the block, such as `boundary(wall)`. If there is no such block, it is a new one.
    pub head: String,
    /// The summands, each after `+ ` or `- `.
    pub summands: String,
}

impl Addition {
    /// The summands as an expression of their own.
    pub fn term(&self) -> String {
        leading(&self.summands)
    }

    /// The block inside its form, as in `functional drag { boundary { … } }`.
    pub fn in_its_form(&self, written: &syntax::Scheme) -> String {
        match self.functional.and_then(|k| written.functionals().nth(k)) {
            Some(functional) => format!("functional {} {{ {self} }}", functional.name),
            None => format!("residual {{ {self} }}"),
        }
    }

    pub(super) fn is_in_cells(&self) -> bool {
        self.head.starts_with("cell")
    }
}

impl fmt::Display for Addition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {{ {} }}", self.head, self.term())
    }
}

/// Another summand in place of one that is written.
#[derive(Clone)]
pub struct Edit {
    pub(super) site: Site,
    /// The new summand after `+ ` or `- `, or nothing if the old one is to go.
    pub(super) summand: Option<String>,
    /// The form and the head of the block, if it is a whole summand of one that additions would join.
    pub(super) block: Option<(Form, String)>,
}

impl Edit {
    /// The text to replace.
    pub fn old(&self) -> String {
        let Site { operand, operator, .. } = &self.site;
        operator.map_or(operand.to_string(), |operator| format!("{} {operand}", operator.text()))
    }

    /// The text to put there, unless there is to be none.
    pub fn replacement(&self) -> Option<String> {
        self.summand
            .as_ref()
            .map(|summand| if self.site.operator.is_some() { summand.clone() } else { leading(summand) })
    }

    fn apply(&self, written: &mut syntax::Scheme) -> Option<()> {
        let old = &self.site.operand;
        let value = parse_expr(&self.summand.as_deref().map_or_else(|| format!("0 * ({old})"), leading)).ok()?;
        let mut new = like(old, ExprKind::Parenthesised(value));
        if self.site.operator == Some(Operator::Subtract) {
            new = like(old, ExprKind::Negative(new));
        }
        let replacement = Replacement { old, new };
        for item in &mut written.items {
            match item {
                Item::Definition(definition) => replacement.in_definition(definition),
                Item::Section(section) => section.entries.iter_mut().for_each(|entry| match entry {
                    Entry::Definition(definition) => replacement.in_definition(definition),
                    Entry::Block(block) => replacement.in_block(&mut block.body),
                }),
                Item::Unknown(_) | Item::Library(_) => {}
            }
        }
        Some(())
    }
}

/// Changes that together remove a defect.
#[derive(Clone, Default)]
pub struct Fix {
    /// The summands to replace.
    pub edits: Vec<Edit>,
    /// The summands to add.
    pub additions: Vec<Addition>,
}

impl Fix {
    /// Adds a summand to a block.
    pub(super) fn add(&mut self, functional: Form, head: String, summand: &str) {
        match self.additions.iter_mut().find(|known| known.functional == functional && known.head == head) {
            Some(known) => known.summands += &format!(" {summand}"),
            None => self.additions.push(Addition { functional, head, summands: summand.into() }),
        }
    }

    /// The same, with new summands in the place of one that goes.
    pub(super) fn merged(mut self) -> Fix {
        for edit in self.edits.iter_mut().filter(|edit| edit.summand.is_none()) {
            let joins =
                |new: &Addition| edit.block.as_ref().is_some_and(|b| (b.0, &b.1) == (new.functional, &new.head));
            edit.summand = self.additions.iter().position(joins).map(|k| self.additions.remove(k).summands);
        }
        self
    }

    /// The scheme with the changes made.
    pub(super) fn applied_to(&self, written: &syntax::Scheme) -> Option<syntax::Scheme> {
        let mut written = written.clone();
        for edit in &self.edits {
            edit.apply(&mut written)?;
        }
        for addition in &self.additions {
            written.add_term(addition.functional, &addition.head, &addition.term()).ok()?;
        }
        Some(written)
    }
}

/// Whether `part` is `whole`, or is written inside it.
pub fn encloses(whole: &Rc<Expr>, part: &Rc<Expr>) -> bool {
    Rc::ptr_eq(whole, part) || whole.operands().into_iter().any(|operand| encloses(operand, part))
}
