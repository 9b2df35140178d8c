//! The derived forms of a scheme, for people to read.

use super::expression::{Notation, Printer};
use super::text::Text;
use crate::derive::{Derived, Linear};
use crate::graph::{Id, Kind, Side, Symbol};
use crate::model::{Name, Region, Scheme};
use crate::schedule::{Operation, Program};

/// The residual and the outputs of `scheme`, with their derivatives, as the coefficient of each jet.
///
/// `u_xy` is a derivative in space, `δu` a change of `u`, and `seed(u)` the vector that an operator is applied to.
pub fn derived_forms(scheme: &mut Scheme, derived: &Derived) -> String {
    let mut text = Text::default();
    for integrand in &derived.residual {
        let (region, kernels) = (&integrand.region, &integrand.kernels);
        linear(&mut text, scheme, region, "residual", &kernels.residual);
        let names = Names::new(scheme, region);
        let entries = kernels.jacobian.entries.iter().map(|entry| {
            let label = format!("{} δ{}", names.jet(entry.test), names.jet(entry.trial));
            (label, kernels.jacobian.coefficients[entry.coefficient])
        });
        match &kernels.lifts {
            Some(lifts) => linear(&mut text, scheme, region, "lifts", &lifts.sources),
            None => {
                let entries = entries.collect();
                section(&mut text, scheme, region, "Jacobian", entries)
            }
        }
        linear(&mut text, scheme, region, "Jacobian product", &kernels.tangent);
        linear(&mut text, scheme, region, "transposed product", &kernels.transposed);
    }
    for (position, integrands) in derived.functionals.iter().enumerate() {
        let name = scheme.functionals[position].name.clone();
        for integrand in integrands {
            let (region, kernels) = (&integrand.region, &integrand.kernels);
            section(&mut text, scheme, region, &name, vec![("value".to_owned(), kernels.value)]);
            linear(&mut text, scheme, region, &format!("derivative of {name}"), &kernels.derivative);
        }
    }
    text.finish()
}

fn linear(text: &mut Text, scheme: &mut Scheme, region: &Region, title: &str, form: &Linear) {
    let names = Names::new(scheme, region);
    let label = |jet: Symbol| format!("{}{}", if jet.kind == Kind::Unknown { "δ" } else { "" }, names.jet(jet));
    let rows = form.jets.iter().map(|&jet| label(jet)).zip(form.coefficients.iter().copied()).collect();
    section(text, scheme, region, title, rows);
}

fn section(text: &mut Text, scheme: &mut Scheme, region: &Region, title: &str, rows: Vec<(String, Id)>) {
    let (labels, values): (Vec<String>, Vec<Id>) = rows.into_iter().unzip();
    let program = Program::new(&mut scheme.graph, &values);
    let mut printer = Printer::new(&program, Notation::Scheme);
    let mut count = 0;
    text.open(format!("{title}, {}", head(region)));
    for (k, instruction) in program.instructions.iter().enumerate() {
        match instruction.operation {
            Operation::Number(_) => {}
            Operation::Load(symbol) => printer.name(k, Names::new(scheme, region).jet(symbol)),
            _ => {
                if let Some(expression) = printer.define(k, false) {
                    text.line(format!("let t{count} = {expression}"));
                    printer.name(k, format!("t{count}"));
                    count += 1;
                }
            }
        }
    }
    for (label, &result) in labels.iter().zip(&program.results) {
        text.line(format!("{label}: {}", printer.value(result)));
    }
    text.close("");
}

/// The head of a block on `region`.
pub fn head(region: &Region) -> String {
    let with = |word: &str, names: &[Name], rest: bool| {
        let names = names.iter().map(|name| name.to_string().escape_debug().to_string());
        let names: Vec<String> = names.chain(rest.then(|| "_".to_owned())).collect();
        if names.is_empty() { word.to_owned() } else { format!("{word}({})", names.join(", ")) }
    };
    match region {
        Region::Cells(names) => with("cell", names, false),
        Region::Interior(names) => with("interior", names, false),
        Region::Boundary => "boundary".to_owned(),
        Region::Parts { names, rest } => with("boundary", names, *rest),
        Region::Point(_) => "point".to_owned(),
    }
}

/// The names of the jets on one region.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    /// The scheme that declares them.
    pub scheme: &'a Scheme,
    has_sides: bool,
}

impl<'a> Names<'a> {
    /// The names on `region`.
    pub fn new(scheme: &'a Scheme, region: &Region) -> Names<'a> {
        Names { scheme, has_sides: matches!(region, Region::Interior(_)) }
    }

    /// A jet, as in `plus(u[1]_xy)`.
    pub fn jet(self, symbol: Symbol) -> String {
        let (scheme, function) = (self.scheme, symbol.function as usize);
        // A second seed follows the unknowns, where a scheme has no lifts.
        let function = if symbol.kind == Kind::Seed && function > scheme.unknowns.len() {
            function - scheme.unknowns.len()
        } else {
            function
        };
        let (vector, unbounded) = ([scheme.dim], [usize::MAX]);
        let (name, shape): (&str, &[usize]) = match symbol.kind {
            Kind::Unknown | Kind::Seed if function == scheme.unknowns.len() => ("lift", &unbounded),
            Kind::Test if function == scheme.unknowns.len() => ("source", &unbounded),
            Kind::Unknown | Kind::Seed => (&scheme.unknowns[function].name, &scheme.unknowns[function].shape),
            Kind::Test => (&scheme.unknowns[function].test, &scheme.unknowns[function].shape),
            Kind::Constant | Kind::Field | Kind::Piecewise => {
                (&scheme.members[function].name, &scheme.members[function].shape)
            }
            Kind::X => ("x", &vector),
            Kind::Xi => ("xi", &vector),
            Kind::Normal => ("n", &vector),
            Kind::Diameter => ("h", &[]),
            Kind::CellVolume => ("cell_volume", &[]),
            Kind::FaceArea => ("face_area", &[]),
            Kind::Degree => ("degree", &[]),
            Kind::AuxiliaryField | Kind::AuxiliaryConstant => ("auxiliary", &[]),
        };
        let mut text = if symbol.kind == Kind::Seed { format!("seed({name})") } else { name.to_owned() };
        for (axis, length) in shape.iter().enumerate() {
            let stride: usize = shape[axis + 1..].iter().product();
            text += &format!("[{}]", symbol.component as usize / stride % length);
        }
        if symbol.order() > 0 {
            text.push('_');
            for (axis, count) in ["x", "y", "z"].into_iter().zip(symbol.derivative) {
                text += &axis.repeat(count.into());
            }
        }
        match symbol.side.filter(|_| self.has_sides) {
            Some(Side::Plus) => format!("plus({text})"),
            Some(Side::Minus) => format!("minus({text})"),
            None => text,
        }
    }
}
