//! Writes a program as the body of a pointwise function: plain `f64` code in loops over the lanes.

use super::expression::{Notation, Printer};
use super::layout::{Input, Layout, position_of_constant};
use super::listing::Names;
use super::text::Text;
use crate::graph::{Kind, Symbol};
use crate::schedule::{Loop, Operation, Program, Rate, Schedule};

/// The function `run` of the runtime's `Body`, one level deep.
pub fn body(program: &Program, layout: &Layout, names: Names<'_>) -> String {
    let mut writer = Writer::new(program);
    let schedule = Schedule::new(program);
    let unused = if schedule.loops.is_empty() { "_" } else { "" };
    writer.text.open("{");
    writer.text.line("#[inline(always)]");
    writer.text.open(format!("fn run<const FMA: bool>({unused}inputs: &Inputs<'_>, {unused}results: &mut [Lanes]) {{"));
    writer.constants(&schedule.constant, |symbol| {
        format!("inputs.constants[{}]", position_of_constant(&names.scheme.members, symbol))
    });
    if !schedule.loops.is_empty() {
        writer.points(&schedule.loops, layout, names);
    }
    writer.text.close("}");
    writer.text.close("}");
    writer.text.finish()
}

/// The function `signature`, which runs `program` once on plain numbers. `load` gives the expression of an input, and
/// `finish` makes the return value of the results.
pub fn scalar_function(
    signature: &str,
    program: &Program,
    load: impl Fn(Symbol) -> String,
    finish: impl Fn(&[String]) -> String,
) -> String {
    let mut writer = Writer::new(program);
    writer.text.open(format!("fn {signature} {{"));
    writer.constants(&Schedule::new(program).constant, load);
    let results: Vec<String> = program.results.iter().map(|&result| writer.printer.value(result)).collect();
    writer.text.line(finish(&results));
    writer.text.close("}");
    writer.text.finish()
}

struct Writer<'a> {
    program: &'a Program,
    printer: Printer<'a>,
    text: Text,
    /// For each instruction that a loop keeps for later ones, the loop and the position in its array.
    kept: Vec<(usize, usize)>,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program) -> Writer<'a> {
        let printer = Printer::new(program, Notation::Rust);
        Writer { program, printer, text: Text::default(), kept: vec![(0, 0); program.instructions.len()] }
    }

    fn symbol(&self, k: usize) -> Option<Symbol> {
        if let Operation::Load(symbol) = self.program.instructions[k].operation { Some(symbol) } else { None }
    }

    /// Computes what depends on constants alone. It goes into an array, since there is no bound on its length.
    fn constants(&mut self, computed: &[usize], load: impl Fn(Symbol) -> String) {
        let mut statements = Vec::new();
        for k in 0..self.program.instructions.len() {
            if let Some(symbol) = self.symbol(k).filter(|symbol| symbol.kind == Kind::Constant) {
                let name = format!("c[{}]", statements.len());
                statements.push(format!("{name} = {};", load(symbol)));
                self.printer.name(k, name);
            }
        }
        let mut is_read_by_loops = vec![false; self.program.instructions.len()];
        let varying = self.program.instructions.iter().filter(|instruction| instruction.rate != Rate::Constant);
        for operand in varying.flat_map(|instruction| &instruction.operands).chain(&self.program.results) {
            is_read_by_loops[operand.index] = true;
        }
        for &k in computed {
            if let Some(expression) = self.printer.define(k, is_read_by_loops[k]) {
                let name = format!("c[{}]", statements.len());
                statements.push(format!("{name} = {expression};"));
                self.printer.name(k, name);
            }
        }
        if !statements.is_empty() {
            self.text.line(format!("let mut c = [0.0_f64; {}];", statements.len()));
            statements.iter().for_each(|statement| self.text.line(statement));
        }
    }

    fn points(&mut self, loops: &[Loop], layout: &Layout, names: Names<'_>) {
        for (number, lanes) in loops.iter().enumerate().filter(|(_, lanes)| !lanes.exports.is_empty()) {
            self.text.line(format!("let mut kept{number} = [Lanes::ZERO; {}];", lanes.exports.len()));
        }
        self.text.open("for point in 0..inputs.points {");
        for input in Input::ALL {
            let mut imports = loops.iter().flat_map(|lanes| &lanes.imports);
            if imports.any(|&k| self.symbol(k).and_then(Input::of) == Some(input)) {
                let record = if input == Input::Geometry { "shared_record" } else { "record" };
                let (name, length) = (input.name(), layout.list(input).len());
                self.text.line(format!("let {name} = {record}::<{length}>(inputs.{name}, point);"));
            }
        }
        self.text.line(format!("let results = record_mut::<{}>(results, point);", self.program.results.len()));
        let geometric = loops.iter().take_while(|lanes| lanes.rate == Rate::Geometry).count();
        if geometric > 0 {
            self.text.open("if point == 0 || inputs.geometry.len() > geometry.len() {");
            (0..geometric).for_each(|number| self.lanes(number, &loops[number], layout, names));
            self.text.close("}");
        }
        (geometric..loops.len()).for_each(|number| self.lanes(number, &loops[number], layout, names));
        self.text.line("end_point();");
        self.text.close("}");
    }

    fn lanes(&mut self, number: usize, lanes: &Loop, layout: &Layout, names: Names<'_>) {
        self.text.open("for lane in 0..LANES {");
        lanes.imports.iter().for_each(|&k| self.import(k, layout, names));
        let mut count = 0;
        let mut exports = lanes.exports.iter().enumerate().peekable();
        for &k in &lanes.instructions {
            let export = exports.next_if(|&(_, &exported)| exported == k);
            if let Some(expression) = self.printer.define(k, export.is_some()) {
                self.text.line(format!("let t{count} = {expression};"));
                self.printer.name(k, format!("t{count}"));
                if let Some((position, _)) = export {
                    self.text.line(format!("kept{number}[{position}].0[lane] = t{count};"));
                    self.kept[k] = (number, position);
                }
                count += 1;
            }
        }
        for &position in &lanes.results {
            let value = self.printer.value(self.program.results[position]);
            self.text.line(format!("results[{position}].0[lane] = {value};"));
        }
        self.text.line("end_lane::<FMA>();");
        self.text.close("}");
        if !lanes.exports.is_empty() {
            self.text.line(format!("keep(&mut kept{number});"));
        }
    }

    fn import(&mut self, k: usize, layout: &Layout, names: Names<'_>) {
        let (name, line) = if let Some(symbol) = self.symbol(k) {
            let (input, entry) = layout.find(symbol);
            let input = input.name();
            (format!("{input}{entry}"), format!("{input}[{entry}].0[lane]; // {}", names.jet(symbol)))
        } else {
            let (number, position) = self.kept[k];
            (format!("k{number}_{position}"), format!("kept{number}[{position}].0[lane];"))
        };
        self.text.line(format!("let {name} = {line}"));
        self.printer.name(k, name);
    }
}
