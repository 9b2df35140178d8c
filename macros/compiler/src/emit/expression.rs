//! Instructions as nested expressions, with the parentheses that keep the order of their roundings.

use crate::graph::Function;
use crate::schedule::{Operand, Operation, Program};

/// The most operations in one expression. Nesting saves rustc a variable, but deep nesting costs it stack.
const MAX_NESTED: usize = 8;

/// Who reads an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// rustc.
    Rust,
    /// A person who knows the language of schemes.
    Scheme,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    #[default]
    Sum,
    Product,
    Atom,
}

/// How a value is written where it is used.
#[derive(Clone, Debug, Default)]
struct Spelling {
    text: String,
    precedence: Precedence,
    /// Whether the value is the negative of the text.
    negated: bool,
    operations: usize,
}

impl Spelling {
    fn atom(text: String) -> Spelling {
        Spelling { text, precedence: Precedence::Atom, ..Spelling::default() }
    }
}

/// Writes the instructions of a program, in an order that has operands first.
pub struct Printer<'a> {
    program: &'a Program,
    notation: Notation,
    uses: Vec<u32>,
    spellings: Vec<Spelling>,
}

impl<'a> Printer<'a> {
    /// A printer that can spell the numbers of `program`. Its inputs must be given a [`name`](Printer::name).
    pub fn new(program: &'a Program, notation: Notation) -> Printer<'a> {
        let spellings = program.instructions.iter().map(|instruction| match instruction.operation {
            Operation::Number(number) => Spelling { negated: number < 0.0, ..Spelling::atom(literal(number.abs())) },
            _ => Spelling::default(),
        });
        Printer { program, notation, uses: program.uses(), spellings: spellings.collect() }
    }

    /// Spells instruction `k` as `name` from now on.
    pub fn name(&mut self, k: usize, name: String) {
        self.spellings[k] = Spelling::atom(name);
    }

    /// Takes in instruction `k`. If it is not to be nested in its one use, this returns its expression, which the
    /// caller must store under a [`name`](Printer::name).
    pub fn define(&mut self, k: usize, must_be_stored: bool) -> Option<String> {
        let instruction = &self.program.instructions[k];
        let (text, precedence) = self.spell(instruction.operation, &instruction.operands);
        let nested: usize = instruction.operands.iter().map(|operand| self.spellings[operand.index].operations).sum();
        if must_be_stored || self.uses[k] > 1 || nested >= MAX_NESTED {
            return Some(text);
        }
        self.spellings[k] = Spelling { text, precedence, negated: false, operations: nested + 1 };
        None
    }

    /// The expression of an operand.
    pub fn value(&self, operand: Operand) -> String {
        self.signed(operand, Precedence::Sum)
    }

    fn is_negated(&self, operand: Operand) -> bool {
        operand.negated != self.spellings[operand.index].negated
    }

    /// An operand without its sign, binding at least as tightly as `least`.
    fn magnitude(&self, operand: Operand, least: Precedence) -> String {
        let Spelling { text, precedence, .. } = &self.spellings[operand.index];
        if *precedence < least { format!("({text})") } else { text.clone() }
    }

    fn signed(&self, operand: Operand, least: Precedence) -> String {
        if !self.is_negated(operand) {
            return self.magnitude(operand, least);
        }
        let magnitude = self.magnitude(operand, least.max(Precedence::Product));
        if magnitude.starts_with('-') { format!("-({magnitude})") } else { format!("-{magnitude}") }
    }

    fn spell(&self, operation: Operation, operands: &[Operand]) -> (String, Precedence) {
        let is_rust = self.notation == Notation::Rust;
        let value = |k: usize| self.value(operands[k]);
        let sign = |k: usize| if self.is_negated(operands[k]) { '-' } else { '+' };
        let call = |name: &str| {
            let arguments: Vec<String> = (0..operands.len()).map(value).collect();
            (format!("{name}({})", arguments.join(", ")), Precedence::Atom)
        };
        let method = |name: &str| if is_rust { call(&format!("f64::{name}")) } else { call(name) };
        let product = |symbol: char| {
            let (a, b) = (self.signed(operands[0], Precedence::Product), self.signed(operands[1], Precedence::Atom));
            (format!("{a} {symbol} {b}"), Precedence::Product)
        };
        match operation {
            Operation::Add => (
                format!("{} {} {}", value(0), sign(1), self.magnitude(operands[1], Precedence::Product)),
                Precedence::Sum,
            ),
            Operation::Multiply => product('*'),
            Operation::Divide => product('/'),
            Operation::MultiplyAdd if is_rust => call("fma::<FMA>"),
            Operation::MultiplyAdd => {
                let a = self.magnitude(operands[0], Precedence::Product);
                let b = self.signed(operands[1], Precedence::Product);
                (format!("{} {} {a} * {b}", value(2), sign(0)), Precedence::Sum)
            }
            Operation::Sqrt => method("sqrt"),
            Operation::Pow => method(if is_rust { "powf" } else { "pow" }),
            Operation::Call(function) => method(name_of(function)),
            Operation::Atan2 => call("atan2"),
            Operation::Guard => call("guard"),
            Operation::Select => {
                (format!("select({} > {}, {}, {})", value(0), value(1), value(2), value(3)), Precedence::Atom)
            }
            Operation::Number(_) | Operation::Load(_) => unreachable!("a leaf has a name and no definition"),
        }
    }
}

/// A number that is not negative, with just the digits that give it back exactly.
fn literal(number: f64) -> String {
    match number {
        f64::INFINITY => "f64::INFINITY".to_owned(),
        _ if number.is_nan() => "f64::NAN".to_owned(),
        _ => format!("{number:?}"),
    }
}

fn name_of(function: Function) -> &'static str {
    match function {
        Function::Exp => "exp",
        Function::Ln => "ln",
        Function::Sin => "sin",
        Function::Cos => "cos",
        Function::Tan => "tan",
        Function::Asin => "asin",
        Function::Acos => "acos",
        Function::Atan => "atan",
        Function::Sinh => "sinh",
        Function::Cosh => "cosh",
        Function::Tanh => "tanh",
        Function::Abs => "abs",
    }
}
