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
    /// The root of a search tree of bindings. Binding a name copies one path of it, so older scopes stay as they were.
    root: Option<usize>,
    /// Inside a library, the number of bindings made before it. Those do not hide built-in names from it.
    library: Option<usize>,
}

impl Scope {
    pub fn is_in_library(self) -> bool {
        self.library.is_some()
    }
}

/// A name and its meaning.
struct Binding {
    name: Rc<str>,
    value: Outcome<Value>,
    /// The operator such as `avg` that the value was made with, if any, which confines it to interior faces.
    sided: Option<Builtin>,
    is_imported: bool,
}

/// A node of a digital search tree, where each bit of a name's hash chooses a child.
#[derive(Clone, Copy)]
struct Branch {
    binding: usize,
    children: [Option<usize>; 2],
}

/// Every binding made so far. A [`Scope`] picks some of them.
#[derive(Default)]
pub struct Bindings {
    list: Vec<Binding>,
    branches: Vec<Branch>,
}

impl Bindings {
    /// The position of the binding of `name`.
    fn find(&self, scope: Scope, name: &str) -> Option<usize> {
        let (mut branch, mut turns) = (self.branches[scope.root?], hash(name));
        while *self.list[branch.binding].name != *name {
            (branch, turns) = (self.branches[branch.children[turns as usize & 1]?], turns.rotate_right(1));
        }
        Some(branch.binding)
    }

    /// Makes the binding at this position visible in `scope`.
    fn reveal(&mut self, scope: &mut Scope, binding: usize) {
        let name = &*self.list[binding].name;
        let (mut next, mut turns) = (scope.root.replace(self.branches.len()), hash(name));
        while let Some(position) = next {
            let mut copy = self.branches[position];
            if *self.list[copy.binding].name == *name {
                return self.branches.push(Branch { binding, ..copy });
            }
            next = copy.children[turns as usize & 1].replace(self.branches.len() + 1);
            turns = turns.rotate_right(1);
            self.branches.push(copy);
        }
        self.branches.push(Branch { binding, children: [None; 2] });
    }
}

/// The FNV-1a hash.
fn hash(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

impl Lowering {
    pub fn bind(&mut self, scope: &mut Scope, name: &Word, value: Outcome<Value>) {
        if &*name.text != "_" {
            let binding =
                Binding { name: name.text.clone(), value, sided: self.sided, is_imported: scope.is_in_library() };
            self.bindings.list.push(binding);
            self.bindings.reveal(scope, self.bindings.list.len() - 1);
            self.work += 16;
        }
    }

    /// The meaning of `name`.
    pub fn look_up(&mut self, scope: Scope, name: &Word) -> Outcome<Value> {
        let found = self.bindings.find(scope, &name.text);
        if found.is_none_or(|position| scope.library.is_some_and(|start| position < start))
            && let Some(value) = self.builtin(&name.text)
        {
            return Ok(value);
        }
        let Some(position) = found else {
            return Diagnostic::new(name.source, format!("cannot find `{name}`"))
                .help("a library sees its own names, the built-in ones, and those that the scheme has before its `use`")
                .fail();
        };
        let Binding { value, sided, .. } = &self.bindings.list[position];
        let (value, sided) = (value.clone(), *sided);
        let value = value.map_err(|fault| if scope.is_in_library() { fault } else { out_of_library(fault, name) })?;
        if let Some(operator) = sided {
            self.use_sides(operator, name.source, Some(name))?;
        }
        Ok(value)
    }

    /// Binds the names of a definition. After a mistake they are still bound, so that their uses add no errors.
    pub fn define(&mut self, scope: &mut Scope, definition: &Definition) -> Outcome<()> {
        let outer = self.sided.take();
        let outcome = match definition {
            Definition::Fn(function) => {
                self.bind(scope, &function.name, Ok(Value::Function(function.clone(), *scope)));
                Ok(())
            }
            Definition::Let(pattern, value) => {
                let value = self.evaluate(value, *scope);
                value.and_then(|value| self.destructure(scope, pattern, value)).inspect_err(|fault| {
                    let fault = if scope.is_in_library() { fault } else { &Fault::Reported };
                    pattern.names().into_iter().for_each(|name| self.bind(scope, name, Err(fault.clone())));
                })
            }
        };
        self.sided = outer;
        outcome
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
        let mut inside = Scope { library: Some(self.bindings.list.len()), ..*scope };
        for definition in &library.definitions {
            if let Err(fault) = self.define(&mut inside, definition)
                && self.is_exhausted
            {
                return Err(out_of_library(fault, &Word::from(&library.name)));
            }
        }
        // As with a glob import in Rust, the scheme's own names win.
        for name in library.definitions.iter().flat_map(Definition::names) {
            let is_own = self.bindings.find(*scope, &name.text).is_some_and(|k| !self.bindings.list[k].is_imported);
            if let Some(binding) = self.bindings.find(inside, &name.text).filter(|_| !is_own) {
                self.bindings.reveal(scope, binding);
            }
        }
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
