//! Names, and the definitions that bind them.

use std::rc::Rc;

use super::Lowering;
use super::builtin::Builtin;
use super::value::{Fault, Outcome, Value};
use crate::diagnostic::{Diagnostic, Source};
use crate::syntax::{Definition, Library, Pattern, Word};

/// The names that are visible at one point of the source.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// The position of the newest binding, from which the others are linked.
    newest: Option<usize>,
    /// Inside a library, the number of bindings made before it. Those do not hide built-in names from it.
    library: Option<usize>,
}

impl Scope {
    pub fn is_in_library(self) -> bool {
        self.library.is_some()
    }
}

/// A name and its meaning.
pub struct Binding {
    name: Rc<str>,
    value: Outcome<Value>,
    /// The operator such as `avg` that the value was made with, if any, which confines it to interior faces.
    sided: Option<Builtin>,
    previous: Option<usize>,
}

impl Lowering {
    pub fn bind(&mut self, scope: &mut Scope, name: &Word, value: Outcome<Value>) {
        if &*name.text != "_" {
            self.bindings.push(Binding { name: name.text.clone(), value, sided: self.sided, previous: scope.newest });
            scope.newest = Some(self.bindings.len() - 1);
        }
    }

    /// The meaning of `name`.
    pub fn look_up(&mut self, scope: Scope, name: &Word) -> Outcome<Value> {
        let mut next = scope.newest;
        while let Some(position) = next {
            if *self.bindings[position].name == *name.text {
                break;
            }
            next = self.bindings[position].previous;
            self.work += 1;
        }
        if next.is_none_or(|position| scope.library.is_some_and(|start| position < start))
            && let Some(value) = self.builtin(&name.text)
        {
            return Ok(value);
        }
        let Some(position) = next else {
            return Diagnostic::new(name.source, format!("cannot find `{name}`"))
                .help("a library sees its own names, the built-in ones, and those that the scheme has before its `use`")
                .fail();
        };
        let Binding { value, sided, .. } = &self.bindings[position];
        let (value, sided) = (value.clone(), *sided);
        let value = value.map_err(|fault| if scope.is_in_library() { fault } else { out_of_library(fault, name) })?;
        if let Some(operator) = sided {
            self.use_sides(operator, name.source, Some(name))?;
        }
        Ok(value)
    }

    /// Binds the names of a definition. After a mistake they are still bound, so that their uses add no errors.
    pub fn define(&mut self, scope: &mut Scope, definition: &Definition) -> Outcome<()> {
        // A `let` that takes sides is a mistake only where it is used.
        let outer = (self.sided.take(), self.place.take());
        let outcome = match definition {
            Definition::Fn(function) => {
                self.bind(scope, &function.name, Ok(Value::Function(function.clone(), *scope)));
                Ok(())
            }
            Definition::Let(pattern, value) => {
                let value = self.evaluate(value, *scope);
                value.and_then(|value| self.destructure(scope, pattern, value)).inspect_err(|fault| {
                    self.poison(scope, pattern, if scope.is_in_library() { fault } else { &Fault::Reported });
                })
            }
        };
        (self.sided, self.place) = outer;
        outcome
    }

    fn poison(&mut self, scope: &mut Scope, pattern: &Pattern, fault: &Fault) {
        match pattern {
            Pattern::Name(name) => self.bind(scope, name, Err(fault.clone())),
            Pattern::Array(patterns, _) => patterns.iter().for_each(|pattern| self.poison(scope, pattern, fault)),
        }
    }

    pub fn destructure(&mut self, scope: &mut Scope, pattern: &Pattern, value: Value) -> Outcome<()> {
        match (pattern, value) {
            (Pattern::Name(name), value) => self.bind(scope, name, Ok(value)),
            (Pattern::Array(patterns, _), Value::Tensor(tensor)) if tensor.shape.first() == Some(&patterns.len()) => {
                for (index, pattern) in patterns.iter().enumerate() {
                    self.destructure(scope, pattern, Value::Tensor(tensor.row(index)))?;
                }
            }
            (Pattern::Array(patterns, source), value) => {
                let message =
                    format!("this pattern has length {}, but the value is {}", patterns.len(), value.describe());
                return Diagnostic::new(*source, message).help("give one name, or `_`, for each entry").fail();
            }
        }
        Ok(())
    }

    /// Binds the names of a library. A mistake in it, such as a shape for another dimension, waits for a use.
    pub fn import(&mut self, scope: &mut Scope, library: &Library) -> Outcome<()> {
        let mut inside = Scope { library: Some(self.bindings.len()), ..*scope };
        for definition in &library.definitions {
            if let Err(fault) = self.define(&mut inside, definition)
                && self.is_exhausted
            {
                return Err(out_of_library(fault, &Word::from(&library.name)));
            }
        }
        scope.newest = inside.newest;
        Ok(())
    }
}

/// Moves an error from a library's tokens, which rustc may be unable to show, to the name that led there.
pub fn out_of_library(fault: Fault, name: &Word) -> Fault {
    let Fault::Mistake(error) = fault else { return fault };
    let note = format!("the mistake shows inside `{name}`, at {}", position(error.source));
    Diagnostic::new(name.source, error.message).note(note).into()
}

fn position(source: Source) -> String {
    let start = source.first.start();
    format!("{}:{}:{}", source.first.file(), start.line, start.column + 1)
}
