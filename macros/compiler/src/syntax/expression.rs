//! Parses expressions, blocks and definitions.

use std::rc::Rc;

use proc_macro2::{Delimiter, TokenTree};

use super::cursor::Cursor;
use super::{Block, Definition, Expr, ExprKind, Function, Operator, Pattern, Statement};
use crate::diagnostic::{Diagnostic, Result};

/// What a block holds beside its definitions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// One expression at the end, or none.
    Value,
    /// Equations and inequalities.
    Facts,
    /// `left = right;`
    Assignments,
}

impl Cursor {
    pub fn expr(&mut self) -> Result<Rc<Expr>> {
        self.above(0)
    }

    /// An expression whose operators bind more tightly than `floor`.
    fn above(&mut self, floor: u8) -> Result<Rc<Expr>> {
        let start = self.position;
        let mut left = self.unary()?;
        while let Some(level) = self.operator()?.map(Operator::precedence).filter(|&level| level > floor) {
            let mut rest = Vec::new();
            while let Some(operator) = self.operator()?.filter(|operator| operator.precedence() == level) {
                if level == Operator::COMPARISON && !rest.is_empty() {
                    return Err(self.error("comparisons cannot be chained").help("write `a < b && b < c`"));
                }
                self.position += operator.text().len();
                rest.push((operator, self.above(level)?));
            }
            left = self.node(start, ExprKind::Chain(left, rest));
        }
        Ok(left)
    }

    fn node(&self, start: usize, kind: ExprKind) -> Rc<Expr> {
        Rc::new(Expr { kind, source: self.source_since(start) })
    }

    /// The binary operator that is next, if any.
    fn operator(&self) -> Result<Option<Operator>> {
        let Some(TokenTree::Punct(punct)) = self.peek(0) else {
            if self.sees_word("as") {
                return Err(self.error("a scheme has no casts").help("every number is real already: remove the `as`"));
            }
            return Ok(None);
        };
        Ok(Some(match punct.as_char() {
            '^' | '*' if self.sees("^") || self.sees("**") => {
                return Err(self.error("there is no operator for powers").help("write `pow(a, b)` or `a.powi(2)`"));
            }
            '+' => Operator::Add,
            '-' => Operator::Subtract,
            '*' => Operator::Multiply,
            '/' => Operator::Divide,
            '<' if self.sees("<=") => Operator::LessOrEqual,
            '>' if self.sees(">=") => Operator::GreaterOrEqual,
            '<' => Operator::Less,
            '>' => Operator::Greater,
            '=' if self.sees("==") => Operator::Equal,
            '!' if self.sees("!=") => Operator::NotEqual,
            '&' if self.sees("&&") => Operator::And,
            '|' if self.sees("||") => Operator::Or,
            _ => return Ok(None),
        }))
    }

    fn unary(&mut self) -> Result<Rc<Expr>> {
        let (start, depth) = (self.position, self.depth);
        self.descend()?;
        let expr = if self.eat("-") {
            let operand = self.unary()?;
            self.node(start, ExprKind::Negative(operand))
        } else if self.eat("!") {
            let operand = self.unary()?;
            self.node(start, ExprKind::Not(operand))
        } else {
            self.postfix()?
        };
        self.depth = depth;
        Ok(expr)
    }

    fn postfix(&mut self) -> Result<Rc<Expr>> {
        let start = self.position;
        let mut expr = self.atom()?;
        loop {
            let kind = if let Some(mut inside) = self.group(Delimiter::Bracket) {
                let index = inside.expr()?;
                if inside.sees(",") {
                    return Err(inside.error("each index has its own brackets").help("write `t[i][j]`"));
                }
                inside.finish()?;
                ExprKind::Index(expr, index)
            } else if self.sees(".") && !self.sees("..") {
                self.method(expr)?
            } else {
                return Ok(expr);
            };
            self.descend()?;
            expr = self.node(start, kind);
        }
    }

    fn method(&mut self, receiver: Rc<Expr>) -> Result<ExprKind> {
        self.expect(".")?;
        let start = self.position;
        if let Ok(name) = self.word("a method")
            && let Some(mut inside) = self.group(Delimiter::Parenthesis)
        {
            let mut arguments = inside.list(Cursor::expr)?;
            arguments.insert(0, receiver);
            return Ok(ExprKind::Method(name, arguments));
        }
        self.position = start;
        Err(self
            .expected("a method such as `sin()`")
            .help("write a member by its name alone, and a component as `t[0]`"))
    }

    fn atom(&mut self) -> Result<Rc<Expr>> {
        let start = self.position;
        let kind = match self.peek(0) {
            Some(TokenTree::Literal(_)) => self.number()?,
            Some(TokenTree::Ident(_)) => self.named()?,
            Some(TokenTree::Group(group)) => {
                let (delimiter, mut inside) = (group.delimiter(), self.inside(group));
                self.position += 1;
                match delimiter {
                    Delimiter::Brace => ExprKind::Block(inside.valued_block()?),
                    Delimiter::Bracket => inside.array()?,
                    Delimiter::Parenthesis | Delimiter::None => inside.parenthesised()?,
                }
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(start, kind))
    }

    fn number(&mut self) -> Result<ExprKind> {
        let span = self.span();
        let is_plain = |suffix: &str| matches!(suffix, "" | "f64" | "i32" | "usize");
        let (digits, text) = match self.literal() {
            Some(syn::Lit::Int(n)) if is_plain(n.suffix()) => (n.base10_digits().to_owned(), n.to_string()),
            Some(syn::Lit::Float(x)) if is_plain(x.suffix()) => (x.base10_digits().to_owned(), x.to_string()),
            Some(syn::Lit::Str(_) | syn::Lit::Char(_)) => {
                let error = Diagnostic::new(span, "an expression holds no text");
                return Err(error.help("the two sides of a face are `plus(u)` and `minus(u)`"));
            }
            _ => return Err(Diagnostic::new(span, "expected a number").help("a product needs its `*`, as in `2 * u`")),
        };
        match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(ExprKind::Number(value, text)),
            _ => Err(Diagnostic::new(span, "this number is too large for `f64`")),
        }
    }

    fn named(&mut self) -> Result<ExprKind> {
        let name = self.word("a name")?;
        let refused = |message: &str, help: &str| Err(Diagnostic::new(name.source, message).help(help));
        match &*name.text {
            "if" => self.branches(),
            "for" | "while" | "loop" => refused("a scheme has no loops", "sum over an index with `dot` or `inner`"),
            "match" => refused("a scheme has no `match`", "use `if` and `else`"),
            "return" => refused("a scheme has no `return`", "the last expression of a block is its value"),
            "let" | "fn" | "else" => {
                refused(&format!("expected an expression, found `{name}`"), "check the line above")
            }
            _ if self.sees("::") => {
                refused("a scheme has no paths", "write the last name alone, as in `PI` or `sin(u)`")
            }
            _ => Ok(match self.group(Delimiter::Parenthesis) {
                Some(mut inside) => ExprKind::Call(name, inside.list(Cursor::expr)?),
                None => ExprKind::Name(name),
            }),
        }
    }

    /// What follows `if`.
    fn branches(&mut self) -> Result<ExprKind> {
        let start = self.position - 1;
        let (condition, taken) = (self.expr()?, self.braced()?);
        if !self.eat_word("else") {
            let error = Diagnostic::new(self.source_since(start), "this `if` has no value where its condition fails");
            return Err(error.help("add `else { 0 }`"));
        }
        self.descend()?;
        let otherwise = if self.sees_word("if") { self.atom()? } else { self.braced()? };
        Ok(ExprKind::If(condition, taken, otherwise))
    }

    fn braced(&mut self) -> Result<Rc<Expr>> {
        let start = self.position;
        let block = self.expect_group(Delimiter::Brace, "`{`")?.valued_block()?;
        Ok(self.node(start, ExprKind::Block(block)))
    }

    fn parenthesised(&mut self) -> Result<ExprKind> {
        let inner = self.expr()?;
        if self.sees(",") {
            return Err(self.error("a scheme has no tuples").help("write a vector in square brackets: `[a, b]`"));
        }
        if self.is_empty() { Ok(ExprKind::Parenthesised(inner)) } else { Err(self.expected("an operator")) }
    }

    fn array(&mut self) -> Result<ExprKind> {
        let first = self.expr()?;
        if self.eat(";") {
            let length = self.expr()?;
            return self.finish().map(|()| ExprKind::Repeat(first, length));
        }
        if !self.is_empty() {
            self.expect(",")?;
        }
        let mut entries = self.list(Cursor::expr)?;
        entries.insert(0, first);
        Ok(ExprKind::Array(entries))
    }

    fn valued_block(&mut self) -> Result<Block> {
        let block = self.block(Content::Value)?;
        if block.value.is_none() {
            return Err(self.error("this block has no value").help("end it with an expression, and no `;`"));
        }
        Ok(block)
    }

    /// Takes all the remaining tokens, as the inside of a block.
    pub fn block(&mut self, content: Content) -> Result<Block> {
        let mut block = Block::default();
        while !self.is_empty() {
            let attributes = self.attributes()?;
            attributes.permit(&[])?;
            if let Some(definition) = self.definition()? {
                block.statements.push(Statement::Definition(definition));
            } else if content == Content::Value {
                block.value = Some(self.last_expr()?);
            } else {
                block.statements.push(if content == Content::Facts { self.fact()? } else { self.assignment()? });
                if !self.is_empty() {
                    self.expect(";")?;
                }
            }
        }
        Ok(block)
    }

    fn last_expr(&mut self) -> Result<Rc<Expr>> {
        let value = self.expr()?;
        if self.sees(";") {
            let help = if self.peek(1).is_none() { "remove it" } else { "join the terms with `+`" };
            return Err(self.error("this `;` throws away the expression before it").help(help));
        }
        if self.sees("=") {
            let help = "give a name with `let`, or fix a boundary value in an `essential` block";
            return Err(self.error("nothing can be assigned to here").help(help));
        }
        if self.is_empty() { Ok(value) } else { Err(self.expected("an operator")) }
    }

    fn fact(&mut self) -> Result<Statement> {
        let claim = self.expr()?;
        if self.sees("=") {
            return Err(self.error("an equation is written with `==`"));
        }
        Ok(match &claim.kind {
            ExprKind::Call(name, arguments) if &*name.text == "incoming" && arguments.len() == 1 => {
                Statement::Fact { claim: arguments[0].clone(), incoming: Some(name.source) }
            }
            _ => Statement::Fact { claim, incoming: None },
        })
    }

    fn assignment(&mut self) -> Result<Statement> {
        let left = self.above(Operator::COMPARISON)?;
        if self.sees("==") || !self.eat("=") {
            return Err(self.error("an `essential` block assigns values, with one `=`").help("write `u = g;`"));
        }
        Ok(Statement::Assignment(left, self.expr()?))
    }

    /// Takes a `let` or a `fn`, if one is next.
    pub fn definition(&mut self) -> Result<Option<Definition>> {
        if self.eat_word("let") {
            let pattern = self.untyped_pattern()?;
            self.expect("=")?;
            let value = self.expr()?;
            self.expect(";")?;
            return Ok(Some(Definition::Let(pattern, value)));
        }
        if !self.eat_word("fn") {
            return Ok(None);
        }
        let name = self.word("the name of the function")?;
        let parameters = self.expect_group(Delimiter::Parenthesis, "`(`")?.list(Cursor::untyped_pattern)?;
        if self.sees("->") {
            return Err(self.error("a function in a scheme has no return type").help("shapes are inferred: remove it"));
        }
        let mut inside = self.expect_group(Delimiter::Brace, "`{`")?;
        inside.descend()?;
        Ok(Some(Definition::Fn(Rc::new(Function { name, parameters, body: inside.valued_block()? }))))
    }

    fn untyped_pattern(&mut self) -> Result<Pattern> {
        let (start, span) = (self.position, self.span());
        if self.eat_word("mut") {
            return Err(Diagnostic::new(span, "a scheme has no `mut`").help("a second `let` may reuse the name"));
        }
        let pattern = match self.group(Delimiter::Bracket) {
            Some(mut inside) => Pattern::Array(inside.list(Cursor::untyped_pattern)?, self.source_since(start)),
            None => Pattern::Name(self.word("a name, or names in square brackets")?),
        };
        if self.sees(":") {
            return Err(self.error("a name in a scheme has no type").help("shapes are inferred: remove it"));
        }
        Ok(pattern)
    }
}
