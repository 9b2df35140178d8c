//! Parses the items of a scheme, and the heads of their blocks.

use proc_macro2::{Delimiter, Ident};

use super::attribute::Attributes;
use super::cursor::Cursor;
use super::declared::{Degree, Family, Lint, Name};
use super::expression::Content;
use super::{Definition, Entry, Head, Item, Library, Names, RegionBlock, Role, Section, Struct, Unknown, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits::MAX_DEGREE;

const KEYWORDS: [&str; 8] = ["struct", "unknown", "let", "fn", "use", "strong", "residual", "functional"];
const SPACES: [&str; 6] = ["Dg", "Cg", "Spline", "Bubble", "Sbp", "Real"];

impl Cursor {
    /// Takes one item. The struct goes into `head`.
    pub fn item(&mut self, head: &mut Option<Struct>) -> Result<Option<Item>> {
        let (attributes, visibility) = (self.attributes()?, self.visibility());
        if let Some(definition) = self.definition()? {
            return attributes.permit(&[]).map(|()| Some(Item::Definition(definition)));
        }
        if let Some(library) = self.imported()? {
            return attributes.permit(&[]).map(|()| Some(Item::Library(library)));
        }
        let keyword = self.ident("an item, such as `unknown` or `residual`")?;
        let (text, error) = (keyword.to_string(), |message: &str| Diagnostic::new(keyword.span(), message));
        Ok(Some(match text.as_str() {
            "struct" if head.is_some() => {
                return Err(error("a scheme has one struct").help("give this one a `scheme!` of its own"));
            }
            "struct" => {
                *head = Some(self.head(attributes, visibility)?);
                return Ok(None);
            }
            "unknown" => Item::Unknown(Box::new(self.unknown(&attributes)?)),
            "strong" => Item::Section(self.section(Role::Strong, keyword, attributes)?),
            "residual" => Item::Section(self.section(Role::Residual, keyword, attributes)?),
            "functional" => {
                let name = self.ident("the name of the functional")?;
                Item::Section(self.section(Role::Functional, name, attributes)?)
            }
            "use" => return Err(error(MALFORMED_USE)),
            "const" | "static" => {
                return Err(error("a scheme names its constants with `let`").help("write `let a = 1.4;`"));
            }
            _ => return Err(error(&format!("expected an item, found `{text}`")).choices(&text, &KEYWORDS)),
        }))
    }

    /// Takes `@name { … }`, into which a library's macro has turned a `use`, if it is next.
    fn imported(&mut self) -> Result<Option<Library>> {
        if !self.eat("@") {
            return Ok(None);
        }
        let name = self.ident("the name of a library")?;
        let definitions = self.expect_group(Delimiter::Brace, "`{`")?.library_body()?;
        Ok(Some(Library { name, definitions }))
    }

    /// Takes all the remaining tokens, as the inside of a library.
    pub fn library_body(&mut self) -> Result<Vec<Definition>> {
        let mut definitions = Vec::new();
        while !self.is_empty() {
            self.attributes()?.permit(&[])?;
            self.visibility();
            if let Some(library) = self.imported()? {
                definitions.extend(library.definitions);
            } else if self.sees_word("use") {
                return Err(self.error(MALFORMED_USE));
            } else {
                definitions.push(self.definition()?.ok_or_else(|| self.expected("`let`, `fn` or `use`"))?);
            }
        }
        Ok(definitions)
    }

    fn unknown(&mut self, attributes: &Attributes) -> Result<Unknown> {
        let usage = |error: Diagnostic| error.help("an unknown is declared as `unknown u: f64 in Dg, test v;`");
        attributes.permit(&["eliminate"])?;
        let name = self.ident("the name of the unknown").map_err(usage)?;
        self.expect(":").map_err(usage)?;
        let lengths = self.tensor_type("an unknown is `f64`, `[f64; N]` or `[[f64; N]; M]`")?;
        if !self.eat_word("in") {
            return Err(usage(self.expected("`in` and a space")));
        }
        let (family, degree) = self.space()?;
        if !(self.eat(",") && self.eat_word("test")) {
            return Err(usage(self.expected("`, test` and the name of the test function")));
        }
        let test = self.ident("the name of the test function").map_err(usage)?;
        self.expect(";")?;
        let eliminate = attributes.find("eliminate");
        if let Some(source) = eliminate.filter(|_| !matches!(family, Family::Dg | Family::Bubble)) {
            let error = Diagnostic::new(source, format!("`{name}` cannot be solved for cell by cell"));
            return Err(error.help("only an unknown in `Dg` or `Bubble` can be eliminated"));
        }
        let docs = attributes.parsed()?;
        Ok(Unknown { docs, name, test, lengths, family, degree, eliminated: eliminate.is_some() })
    }

    fn space(&mut self) -> Result<(Family, Degree)> {
        let name = self.word("a space, such as `Dg`")?;
        let mut arguments = self.group(Delimiter::Parenthesis);
        let family = match &*name.text {
            "Dg" => Family::Dg,
            "Cg" => Family::Cg,
            "Spline" => Family::Spline(arguments.as_mut().and_then(Cursor::continuity).ok_or_else(|| {
                Diagnostic::new(name.source, "a spline needs its continuity").help("write `Spline(C1)`, `Spline(C2)`…")
            })?),
            "Bubble" => Family::Bubble,
            "Sbp" => Family::Sbp,
            "Real" => Family::Real,
            text => return Err(Diagnostic::new(name.source, format!("unknown space `{text}`")).choices(text, &SPACES)),
        };
        let Some(mut inside) = arguments.filter(|inside| !inside.is_empty()) else {
            return Ok((family, Degree::Offset(0)));
        };
        if matches!(family, Family::Bubble | Family::Sbp | Family::Real) {
            return Err(inside.error(format!("`{name}` takes no degree")).help("remove the parentheses"));
        }
        let span = inside.span();
        let degree = inside.degree().ok_or_else(|| {
            Diagnostic::new(span, "the degree of a space is a whole number, or `degree` plus or minus one")
                .help(format!("write it as in `Dg(0)` or `Cg(degree - 1)`, with a number up to {MAX_DEGREE}"))
        })?;
        match (family.continuity(), degree) {
            (Some(order), Degree::Fixed(fixed)) if fixed as usize <= order => {
                Err(Diagnostic::new(span, format!("this space needs a degree of at least {}", order + 1)))
            }
            _ => Ok((family, degree)),
        }
    }

    /// Takes `C1` and any comma after it.
    fn continuity(&mut self) -> Option<u8> {
        let order = self.word("a continuity").ok()?.text.strip_prefix('C')?.parse().ok()?;
        (order < MAX_DEGREE && (self.is_empty() || self.eat(","))).then_some(order)
    }

    fn degree(&mut self) -> Option<Degree> {
        let number = |inside: &mut Cursor| inside.integer::<u8>("a number").ok().filter(|&n| n <= MAX_DEGREE);
        let degree = if !self.eat_word("degree") {
            Degree::Fixed(number(self)?.into())
        } else if self.eat("+") {
            Degree::Offset(number(self)?.into())
        } else if self.eat("-") {
            Degree::Offset(-i32::from(number(self)?))
        } else {
            Degree::Offset(0)
        };
        self.is_empty().then_some(degree)
    }

    fn section(&mut self, role: Role, name: Ident, attributes: Attributes) -> Result<Section> {
        match role {
            Role::Strong => attributes.permit(&[])?,
            Role::Residual => attributes.permit_lints(&[Lint::PrimalInconsistent, Lint::SideDependent])?,
            Role::Functional => attributes.permit_lints(&[Lint::DualInconsistent, Lint::SideDependent])?,
        }
        let mut inside = self.expect_group(Delimiter::Brace, "`{`")?;
        let mut entries = Vec::new();
        while !inside.is_empty() {
            entries.push(inside.entry(role)?);
        }
        Ok(Section { role, docs: attributes.parsed()?, name, lints: attributes.lints, entries })
    }

    /// Takes a block of a section, or a definition between them.
    pub fn entry(&mut self, role: Role) -> Result<Entry> {
        let attributes = self.attributes()?;
        if let Some(definition) = self.definition()? {
            return attributes.permit(&[]).map(|()| Entry::Definition(definition));
        }
        attributes.permit_lints(&[Lint::SideDependent])?;
        let start = self.position;
        let head = self.region(role)?;
        let source = self.source_since(start);
        let content = match (role, &head) {
            (Role::Strong, _) => Content::Facts,
            (_, Head::Essential(_)) => Content::Assignments,
            _ => Content::Value,
        };
        let body = self.expect_group(Delimiter::Brace, "`{`")?.block(content)?;
        Ok(Entry::Block(RegionBlock { head, source, lints: attributes.lints, body }))
    }

    fn region(&mut self, role: Role) -> Result<Head> {
        let keyword = self.word("a region, such as `cell { … }`")?;
        let error = |message: &str| Diagnostic::new(keyword.source, message);
        match (&*keyword.text, role) {
            ("cell", _) => self.names(false).map(|names| Head::Cell(names.names)),
            ("interior", _) => self.names(false).map(|names| Head::Interior(names.names)),
            ("boundary", _) => self.names(true).map(Head::Boundary),
            ("essential", Role::Residual) => self.names(true).map(Head::Essential),
            ("point", Role::Functional) => {
                let mut inside = self.expect_group(Delimiter::Parenthesis, "a position, as in `point([0.5, 0.5])`")?;
                let position = inside.expr()?;
                inside.finish().map(|()| Head::Point(position))
            }
            ("essential", _) => Err(error("`essential` belongs in `residual`").help("use `boundary` here")),
            ("point", _) => Err(error("`point` belongs in a functional")),
            (text, _) => {
                let choices: &[&str] = match role {
                    Role::Strong => &["cell", "interior", "boundary"],
                    Role::Residual => &["cell", "interior", "boundary", "essential"],
                    Role::Functional => &["cell", "interior", "boundary", "point"],
                };
                Err(error(&format!("expected a region, found `{text}`")).choices(text, choices))
            }
        }
    }

    fn names(&mut self, has_rest: bool) -> Result<Names> {
        const WHAT: &str = "a name from the mesh: an identifier, a string or a number";
        let mut names = Names::default();
        let Some(mut inside) = self.group(Delimiter::Parenthesis) else { return Ok(names) };
        if inside.is_empty() {
            return Err(inside.expected(WHAT).help("without the parentheses, the block applies everywhere"));
        }
        inside.list(|inside| {
            let span = inside.span();
            if inside.sees_word("_") && !has_rest {
                return Err(inside.error("only the boundary has a rest").help("list the names, or give none for all"));
            }
            if inside.eat_word("_") {
                names.rest = true;
                return Ok(());
            }
            let name = match inside.literal() {
                None => Name::Text(Word::from(&inside.ident(WHAT)?).text.to_string()),
                Some(syn::Lit::Str(text)) => Name::Text(text.value()),
                Some(syn::Lit::Int(number)) => Name::Number(number.base10_parse()?),
                Some(_) => return Err(Diagnostic::new(span, format!("expected {WHAT}"))),
            };
            if names.names.contains(&name) {
                return Err(Diagnostic::new(span, format!("`{name}` is listed twice")).help("remove one"));
            }
            names.names.push(name);
            Ok(())
        })?;
        Ok(names)
    }
}

/// Every well-formed `use` has been replaced by its library before the parser runs.
const MALFORMED_USE: &str = "`use` takes the path of one whole library, as in `use crate::gas;`";
