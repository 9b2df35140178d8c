//! Decides where each instruction runs: before all points, once for each record of the geometry, or at each point.
//!
//! The last two are loops over the lanes. LLVM leaves a loop scalar if it touches too many addresses or calls the
//! mathematical library, so a long loop is split and library calls get loops of their own.

use super::{Program, Rate};

/// The most addresses that one loop reads and writes. LLVM's alias analysis gives up at 250.
const MAX_ACCESSES: usize = 160;
/// The most instructions in one loop. Each `let` opens a scope, and thousands of those overflow rustc's stack.
const MAX_INSTRUCTIONS: usize = 1000;

/// The place of each instruction that is not a number or an input.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The instructions that run once, on plain numbers.
    pub constant: Vec<usize>,
    /// The loops over the lanes, in order. Those at the rate of the geometry come first.
    pub loops: Vec<Loop>,
}

/// One loop over the lanes.
#[derive(Clone, Debug)]
pub struct Loop {
    /// How often it runs.
    pub rate: Rate,
    /// The instructions, in order.
    pub instructions: Vec<usize>,
    /// The positions of the results that it stores.
    pub results: Vec<usize>,
    /// The values that it reads from the inputs and from earlier loops.
    pub imports: Vec<usize>,
    /// The values that it keeps for later loops.
    pub exports: Vec<usize>,
}

impl Loop {
    fn new(rate: Rate) -> Loop {
        Loop { rate, instructions: Vec::new(), results: Vec::new(), imports: Vec::new(), exports: Vec::new() }
    }
}

impl Schedule {
    /// Lays out `program`.
    pub fn new(program: &Program) -> Schedule {
        let instructions = &program.instructions;
        let computed_at = |rate: Rate| {
            (0..instructions.len())
                .filter(move |&k| instructions[k].rate == rate && !instructions[k].operation.is_leaf())
        };
        let mut planner = Planner::new(program);

        // Cheap functions of the geometry take less time to recompute than to keep.
        if computed_at(Rate::Geometry).any(|k| instructions[k].operation.is_costly()) {
            planner.start(Rate::Geometry);
            planner.place_library_calls(computed_at(Rate::Geometry));
            computed_at(Rate::Geometry).for_each(|k| planner.place(k));
        }
        planner.start(Rate::Point);
        planner.place_library_calls(computed_at(Rate::Point));
        for (position, result) in program.results.iter().enumerate() {
            planner.place(result.index);
            planner.read(result.index);
            planner.current.results.push(position);
            planner.split_if_long();
        }
        planner.start(Rate::Point);
        Schedule { constant: computed_at(Rate::Constant).collect(), loops: planner.finished }
    }
}

/// Fills one loop after another.
struct Planner<'a> {
    program: &'a Program,
    finished: Vec<Loop>,
    current: Loop,
    /// For each instruction, the uses that are not yet placed.
    pending: Vec<u32>,
    /// For each instruction, the loop that computes it.
    home: Vec<Option<usize>>,
    /// For each instruction, the last loop that imported it.
    importer: Vec<Option<usize>>,
    /// The number of values that the current loop would have to export if it ended now.
    live: usize,
}

impl<'a> Planner<'a> {
    fn new(program: &'a Program) -> Planner<'a> {
        let size = program.instructions.len();
        Planner {
            program,
            finished: Vec::new(),
            current: Loop::new(Rate::Point),
            pending: program.uses(),
            home: vec![None; size],
            importer: vec![None; size],
            live: 0,
        }
    }

    /// Ends the current loop, and starts another.
    fn start(&mut self, rate: Rate) {
        let mut ended = std::mem::replace(&mut self.current, Loop::new(rate));
        ended.exports = ended.instructions.iter().copied().filter(|&k| self.pending[k] > 0).collect();
        if !ended.instructions.is_empty() || !ended.results.is_empty() {
            self.finished.push(ended);
        }
        self.live = 0;
    }

    fn split_if_long(&mut self) {
        let Loop { rate, instructions, results, imports, .. } = &self.current;
        if imports.len() + results.len() + self.live >= MAX_ACCESSES || instructions.len() >= MAX_INSTRUCTIONS {
            self.start(*rate);
        }
    }

    /// Places the library calls among `candidates` in rounds: first the arguments, then the calls by themselves.
    fn place_library_calls(&mut self, candidates: impl Iterator<Item = usize>) {
        let (instructions, rate) = (&self.program.instructions, self.current.rate);
        let mut rounds: Vec<Vec<usize>> = Vec::new();
        let mut depths = vec![0; instructions.len()];
        for k in candidates {
            depths[k] = instructions[k].operands.iter().map(|operand| depths[operand.index]).max().unwrap_or(0);
            if instructions[k].operation.is_scalar() {
                rounds.resize(rounds.len().max(depths[k] + 1), Vec::new());
                rounds[depths[k]].push(k);
                depths[k] += 1;
            }
        }
        for calls in rounds {
            calls.iter().flat_map(|&k| &instructions[k].operands).for_each(|operand| self.place(operand.index));
            self.start(rate);
            calls.iter().for_each(|&k| self.place(k));
            self.start(rate);
        }
    }

    fn is_available(&self, k: usize) -> bool {
        let instruction = &self.program.instructions[k];
        self.home[k].is_some() || instruction.rate == Rate::Constant || instruction.operation.is_leaf()
    }

    /// Places an instruction after all that it needs, depth first, which keeps few values live.
    fn place(&mut self, root: usize) {
        let mut stack = if self.is_available(root) { Vec::new() } else { vec![root] };
        while let Some(&k) = stack.last() {
            let operands = &self.program.instructions[k].operands;
            if let Some(missing) = operands.iter().find(|operand| !self.is_available(operand.index)) {
                stack.push(missing.index);
                continue;
            }
            stack.pop();
            operands.iter().for_each(|operand| self.read(operand.index));
            self.home[k] = Some(self.finished.len());
            self.current.instructions.push(k);
            self.live += 1;
            self.split_if_long();
        }
    }

    /// Notes one use of an instruction by the current loop.
    fn read(&mut self, k: usize) {
        let (instruction, here) = (&self.program.instructions[k], Some(self.finished.len()));
        self.pending[k] -= 1;
        if self.home[k] == here {
            self.live -= usize::from(self.pending[k] == 0);
        } else if self.importer[k] != here && instruction.rate != Rate::Constant {
            self.importer[k] = here;
            self.current.imports.push(k);
        }
    }
}
