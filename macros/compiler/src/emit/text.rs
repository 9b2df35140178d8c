//! Indented text.

/// Lines of code, indented by their depth.
#[derive(Debug, Default)]
pub struct Text {
    text: String,
    depth: usize,
}

impl Text {
    /// Adds a line.
    pub fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        if !line.is_empty() {
            (0..self.depth).for_each(|_| self.text.push_str("    "));
            self.text.push_str(line);
        }
        self.text.push('\n');
    }

    /// Adds a line, and indents those that follow.
    pub fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.depth += 1;
    }

    /// Ends an indented block with a line.
    pub fn close(&mut self, line: impl AsRef<str>) {
        self.depth -= 1;
        self.line(line);
    }

    /// Adds the field `name: &[…],` with an item to a line.
    pub fn slice(&mut self, name: &str, items: impl IntoIterator<Item = String>) {
        let mut items = items.into_iter().peekable();
        if items.peek().is_none() {
            return self.line(format!("{name}: &[],"));
        }
        self.open(format!("{name}: &["));
        items.for_each(|item| self.line(item + ","));
        self.close("],");
    }

    /// The text.
    pub fn finish(self) -> String {
        self.text
    }
}
