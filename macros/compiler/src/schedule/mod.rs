//! From expressions to a straight-line program, laid out in loops that LLVM vectorises.
//!
//! The passes: `powers` rewrites powers so that they share roots and reciprocals, `select` picks the instructions,
//! and `loops` decides where each runs.

mod loops;
mod powers;
mod select;

pub use loops::{Loop, Schedule};

use crate::graph::{Function, Graph, Id, Symbol};

/// Instructions that refer to earlier ones by position.
#[derive(Clone, Debug)]
pub struct Program {
    /// The instructions. Each is used by a later one or by a result.
    pub instructions: Vec<Instruction>,
    /// The results.
    pub results: Vec<Operand>,
}

impl Program {
    /// The program that computes `results`, below which there is no `lift`.
    pub fn new(graph: &mut Graph, results: &[Id]) -> Program {
        let results = powers::reduce(graph, results);
        select::instructions(graph, &results)
    }

    /// The number of instructions whose operation passes `test`.
    pub fn count(&self, test: impl Fn(Operation) -> bool) -> usize {
        self.instructions.iter().filter(|instruction| test(instruction.operation)).count()
    }

    /// How many times each instruction is an operand or a result.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.instructions.len()];
        for operand in self.instructions.iter().flat_map(|instruction| &instruction.operands).chain(&self.results) {
            uses[operand.index] += 1;
        }
        uses
    }
}

/// An operation and its operands.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// What it does.
    pub operation: Operation,
    /// What it does that to.
    pub operands: Vec<Operand>,
    /// How often its value changes.
    pub rate: Rate,
}

/// The value of an instruction, with a sign. A sign costs nothing, since it folds into the instruction that reads it.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    /// The position of the instruction.
    pub index: usize,
    /// Whether the value is negated.
    pub negated: bool,
}

/// What an instruction does to its operands a, b, c and d.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    /// A number.
    Number(f64),
    /// An input.
    Load(Symbol),
    /// a + b.
    Add,
    /// a b.
    Multiply,
    /// a b + c, rounded once where the machine can.
    MultiplyAdd,
    /// a / b.
    Divide,
    /// The square root of a.
    Sqrt,
    /// a to the power b.
    Pow,
    /// f(a).
    Call(Function),
    /// The angle of the point (b, a).
    Atan2,
    /// c where a > b, and d elsewhere.
    Select,
    /// b, but zero where a is zero.
    Guard,
}

impl Operation {
    /// Whether it is a number or an input.
    pub fn is_leaf(self) -> bool {
        matches!(self, Operation::Number(_) | Operation::Load(_))
    }

    /// Whether it calls the mathematical library, which takes one lane at a time.
    pub fn is_scalar(self) -> bool {
        match self {
            Operation::Call(function) => function != Function::Abs,
            _ => matches!(self, Operation::Pow | Operation::Atan2),
        }
    }

    /// Whether it takes many times as long as a product.
    pub fn is_costly(self) -> bool {
        self.is_scalar() || matches!(self, Operation::Divide | Operation::Sqrt)
    }
}

/// How often a value changes within a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Never, not even from lane to lane.
    Constant,
    /// With the geometry, which all points of an affine cell or a flat face share.
    Geometry,
    /// At every point.
    Point,
}
