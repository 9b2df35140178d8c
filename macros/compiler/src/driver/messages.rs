//! Collects errors and warnings, so that a mistake that shows in several dimensions is reported once.

use crate::diagnostic::Diagnostic;
use crate::emit;
use proc_macro2::TokenStream;

/// The errors and warnings of one expansion, in order.
#[derive(Default)]
pub struct Messages {
    messages: Vec<Message>,
    /// The dimensions met so far.
    dims: Vec<usize>,
    /// The dimension that new messages belong to.
    current: Option<usize>,
}

struct Message {
    diagnostic: Diagnostic,
    is_error: bool,
    /// The dimensions that it holds in, or none if it does not depend on one.
    dims: Vec<usize>,
}

impl Messages {
    /// The messages that follow hold in dimension `dim`.
    pub fn enter(&mut self, dim: usize) {
        self.current = Some(dim);
        if !self.dims.contains(&dim) {
            self.dims.push(dim);
        }
    }

    /// The messages that follow hold in all dimensions.
    pub fn leave(&mut self) {
        self.current = None;
    }

    /// Adds an error.
    pub fn error(&mut self, diagnostic: Diagnostic) {
        self.add(diagnostic, true);
    }

    /// Adds a warning.
    pub fn warning(&mut self, diagnostic: Diagnostic) {
        self.add(diagnostic, false);
    }

    /// Whether there are warnings at most.
    pub fn is_free_of_errors(&self) -> bool {
        !self.messages.iter().any(|message| message.is_error)
    }

    fn add(&mut self, diagnostic: Diagnostic, is_error: bool) {
        match self.messages.iter_mut().find(|known| is_repeat(&known.diagnostic, &diagnostic)) {
            Some(known) => known.dims.extend(self.current.filter(|dim| !known.dims.contains(dim))),
            None => self.messages.push(Message { diagnostic, is_error, dims: self.current.into_iter().collect() }),
        }
    }

    /// Items that make rustc print the messages.
    pub fn into_items(self) -> TokenStream {
        let item = |Message { mut diagnostic, is_error, dims }| {
            if !dims.is_empty() && dims.len() < self.dims.len() {
                let dims: Vec<String> = dims.iter().map(usize::to_string).collect();
                diagnostic = diagnostic.note(format!("this is for `DIM` = {}", dims.join(" and ")));
            }
            if is_error { emit::error(&diagnostic) } else { emit::warning(&diagnostic) }
        };
        self.messages.into_iter().map(item).collect()
    }
}

/// Whether two messages say the same of the same tokens. Their details may differ with the dimension.
fn is_repeat(a: &Diagnostic, b: &Diagnostic) -> bool {
    let key = |Diagnostic { source, message }: &Diagnostic| {
        (source.first.start(), source.last.end(), message.lines().next().map(str::to_owned))
    };
    key(a) == key(b)
}
