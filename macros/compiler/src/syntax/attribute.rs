//! Parses attributes, and sorts those of this language from those that rustc is to see.

use std::rc::Rc;

use proc_macro2::{Delimiter, Ident, TokenStream};
use quote::quote;
use syn::parse::Parser;

use super::Expr;
use super::cursor::Cursor;
use super::declared::{Level, Lint, Lints};
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::spelling::closest;

/// The attributes that set the level of a lint.
pub const LEVELS: [&str; 4] = ["allow", "expect", "warn", "deny"];

const LINTS: [(&str, Lint); 4] = [
    ("unchecked", Lint::Unchecked),
    ("dual_inconsistent", Lint::DualInconsistent),
    ("primal_inconsistent", Lint::PrimalInconsistent),
    ("side_dependent", Lint::SideDependent),
];

/// The attributes before one item.
#[derive(Default)]
pub struct Attributes {
    /// The name of each.
    names: Vec<Ident>,
    /// Those for rustc, such as doc comments.
    pub kept: TokenStream,
    /// The lints of rustc and clippy that they name.
    foreign_lints: Vec<Ident>,
    pub lints: Lints,
    pub dims: Vec<usize>,
    pub quadrature: Option<Rc<Expr>>,
}

impl Attributes {
    /// The place of the attribute `name`.
    pub fn find(&self, name: &str) -> Option<Source> {
        self.names.iter().find(|found| *found == name).map(|found| found.span().into())
    }

    /// Fails on any attribute but these and doc comments.
    pub fn permit(&self, permitted: &[&str]) -> Result<()> {
        let Some(name) = self.names.iter().find(|name| *name != "doc" && !permitted.iter().any(|p| name == p)) else {
            return Ok(());
        };
        let text = name.to_string();
        let home = match text.as_str() {
            "dim" | "quadrature" | "repair" | "derive" => "the struct",
            "eliminate" => "an unknown",
            level if LEVELS.contains(&level) => "the struct, `residual`, a functional or one of their blocks",
            _ => {
                let error = Diagnostic::new(name.span(), format!("unknown attribute `{name}`"));
                return Err(if permitted.is_empty() { error } else { error.choices(&text, permitted) });
            }
        };
        Err(Diagnostic::new(name.span(), format!("`#[{name}]` does not apply here")).help(format!("put it on {home}")))
    }

    /// Fails on any attribute but doc comments and the levels of these lints.
    pub fn permit_lints(&self, permitted: &[Lint]) -> Result<()> {
        self.permit(&LEVELS)?;
        let names: Vec<&str> = LINTS.iter().filter(|lint| permitted.contains(&lint.1)).map(|lint| lint.0).collect();
        if let Some(name) = self.foreign_lints.first() {
            return Err(
                Diagnostic::new(name.span(), format!("unknown lint `{name}`")).choices(&name.to_string(), &names)
            );
        }
        self.refuse_lints_but(permitted)
    }

    /// Fails on any lint of this language but these.
    pub fn refuse_lints_but(&self, permitted: &[Lint]) -> Result<()> {
        match self.lints.0.iter().find(|setting| !permitted.contains(&setting.0)) {
            Some(setting) => {
                Err(Diagnostic::new(setting.2, "this lint does not apply here").help("put it on the struct"))
            }
            None => Ok(()),
        }
    }

    /// The attributes for rustc, parsed.
    pub fn parsed(&self) -> Result<Vec<syn::Attribute>> {
        Ok(syn::Attribute::parse_outer.parse2(self.kept.clone())?)
    }

    /// Reads what follows the name of an attribute, and returns whether rustc is to see the whole of it.
    fn read(&mut self, name: &Ident, inside: &mut Cursor) -> Result<bool> {
        let text = name.to_string();
        if matches!(text.as_str(), "dim" | "quadrature") && self.find(&text).is_some() {
            return Err(Diagnostic::new(name.span(), format!("`#[{name}]` is given twice")).help("remove one"));
        }
        match text.as_str() {
            "dim" => self.read_dims(inside.expect_group(Delimiter::Parenthesis, "a dimension, as in `#[dim(2)]`")?)?,
            "quadrature" => {
                let mut argument =
                    inside.expect_group(Delimiter::Parenthesis, "`(`, as in `#[quadrature(2 * degree)]`")?;
                self.quadrature = Some(argument.expr()?);
                argument.finish()?;
            }
            "repair" | "eliminate" => {}
            "allow" => self.read_lints(name, Level::Allow, inside)?,
            "expect" => self.read_lints(name, Level::Expect, inside)?,
            "warn" => self.read_lints(name, Level::Warn, inside)?,
            "deny" => self.read_lints(name, Level::Deny, inside)?,
            _ => return inside.skip_short().map(|()| true),
        }
        inside.finish().map(|()| false)
    }

    fn read_dims(&mut self, mut inside: Cursor) -> Result<()> {
        if inside.is_empty() {
            return Err(inside.expected("a dimension: 1, 2 or 3"));
        }
        let listed = inside.list(|inside| {
            let span = inside.span();
            match inside.integer("a dimension: 1, 2 or 3")? {
                dim if self.dims.contains(&dim) => Err(Diagnostic::new(span, "this dimension is listed twice")),
                dim @ 1..=3 => {
                    self.dims.push(dim);
                    Ok(())
                }
                _ => Err(Diagnostic::new(span, "the dimension must be 1, 2 or 3")),
            }
        });
        listed.map(drop)
    }

    fn read_lints(&mut self, keyword: &Ident, level: Level, inside: &mut Cursor) -> Result<()> {
        let listed = inside.expect_group(Delimiter::Parenthesis, "the name of a lint in parentheses")?.list(|inside| {
            let start = inside.position;
            let name = inside.ident("the name of a lint")?;
            if name == "reason" && inside.eat("=") {
                return inside.literal().map(drop).ok_or_else(|| inside.expected("a string"));
            }
            if let Some(&(_, lint)) = LINTS.iter().find(|lint| name == lint.0) {
                self.lints.0.push((lint, level, name.span().into()));
                return Ok(());
            }
            if let Some(meant) = closest(&name.to_string(), LINTS.map(|lint| lint.0)) {
                let error = Diagnostic::new(name.span(), format!("unknown lint `{name}`"));
                return Err(error.help(format!("did you mean `{meant}`?")));
            }
            while inside.eat("::") {
                inside.ident("the name of a lint")?;
            }
            let path = inside.since(start);
            self.kept.extend(quote!(#[#keyword(#path)]));
            self.foreign_lints.push(name);
            Ok(())
        });
        listed.map(drop)
    }
}

impl Cursor {
    /// Takes the attributes that are next, if any.
    pub fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        while self.sees("#") {
            let start = self.position;
            self.position += 1;
            let mut inside = self.expect_group(Delimiter::Bracket, "`[`")?;
            let name = inside.ident("the name of an attribute")?;
            if attributes.read(&name, &mut inside)? {
                attributes.kept.extend(self.since(start));
            }
            attributes.names.push(name);
        }
        Ok(attributes)
    }

    /// Takes the rest of an attribute that syn is to parse.
    fn skip_short(&mut self) -> Result<()> {
        // Only the expression after `=` is parsed; a list in parentheses stays as tokens.
        let (is_expression, rest) = (self.sees("="), self.rest());
        if is_expression { super::require_short(&rest) } else { Ok(()) }
    }
}
