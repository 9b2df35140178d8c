//! Messages, and the tokens that they point at.

use proc_macro2::Span;

/// A stretch of the user's tokens. Stable Rust cannot join spans, so it keeps both ends.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// The first token.
    pub first: Span,
    /// The last token.
    pub last: Span,
}

impl Source {
    /// From the start of this to the end of `other`.
    pub fn to(self, other: impl Into<Source>) -> Source {
        Source { first: self.first, last: other.into().last }
    }

    /// Whether `other` starts at the same line and column.
    pub fn starts_with(self, other: Source) -> bool {
        self.first.start() == other.first.start()
    }
}

impl From<Span> for Source {
    fn from(span: Span) -> Source {
        Source { first: span, last: span }
    }
}

/// An error or a warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// What it underlines.
    pub source: Source,
    /// The text. Its first line says what is wrong.
    pub message: String,
}

impl Diagnostic {
    /// A message under `source`.
    pub fn new(source: impl Into<Source>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { source: source.into(), message: message.into() }
    }

    /// Adds a line that says what to do.
    pub fn help(mut self, help: impl AsRef<str>) -> Diagnostic {
        self.message = format!("{}\nhelp: {}", self.message, help.as_ref());
        self
    }

    /// Adds a line of context.
    pub fn note(mut self, note: impl AsRef<str>) -> Diagnostic {
        self.message = format!("{}\nnote: {}", self.message, note.as_ref());
        self
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

impl From<syn::Error> for Diagnostic {
    fn from(error: syn::Error) -> Diagnostic {
        Diagnostic::new(error.span(), error.to_string())
    }
}

/// The result of a pass that stops at the first mistake.
pub type Result<T> = std::result::Result<T, Diagnostic>;
