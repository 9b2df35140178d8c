//! Writes the module of a scheme in one dimension: the constant `FORM`, and the kernels that it points to.

use super::kernel::{body, scalar_function};
use super::layout::{Input, Layout, entry, position_of_constant};
use super::listing::{Names, head};
use super::text::Text;
use crate::derive::{
    Bilinear, Comparison, Derived, Integrand, Lifts, Linear, Margins, Output, Partials, Residual, Trace,
};
use crate::graph::{Id, Kind, Symbol};
use crate::model::{Name, Region, Scheme};
use crate::schedule::Program;

/// The items of the module, as Rust source that expects the names of `dualform::__private::generated`.
pub fn module(scheme: &mut Scheme, derived: &Derived) -> String {
    let mut writer = Writer { scheme, table: Text::default(), items: Vec::new(), bodies: Vec::new() };
    writer.form(derived);
    let mut items = vec![writer.table.finish()];
    items.append(&mut writer.items);
    items.join("\n")
}

struct Writer<'a> {
    scheme: &'a mut Scheme,
    table: Text,
    /// The items that follow the table.
    items: Vec<String>,
    /// The distinct bodies so far. Equal kernels, such as the two products of a symmetric form, are compiled once.
    bodies: Vec<String>,
}

/// What the kernels of one integrand have in common.
struct Site<'a> {
    /// The form that they belong to.
    owner: &'a str,
    region: &'a Region,
    shared: Layout,
    /// The runtime's function that chooses their instruction sets.
    levels: &'static str,
}

impl Site<'_> {
    /// The same, for a kernel that is compiled for one instruction set.
    fn portable(&self) -> Self {
        Site { shared: self.shared.clone(), levels: "portable", ..*self }
    }
}

/// The kernels of an integrand.
trait Kernels {
    /// The runtime's type.
    const TYPE: &'static str;
    /// Whether they run often enough to be worth compiling for each instruction set.
    const IS_HOT: bool;

    /// The results of all of them.
    fn results(&self) -> Vec<Id>;

    /// Writes the fields of the runtime's type.
    fn write(&self, writer: &mut Writer<'_>, site: &Site<'_>);
}

impl Kernels for Residual {
    const TYPE: &'static str = "ResidualKernels";
    const IS_HOT: bool = true;

    fn results(&self) -> Vec<Id> {
        let Residual { residual, jacobian, tangent, transposed, lifts, partials, .. } = self;
        [
            &residual.coefficients[..],
            &jacobian.coefficients,
            &tangent.coefficients,
            &transposed.coefficients,
            sources(lifts),
            &partials.results(),
        ]
        .concat()
    }

    fn write(&self, writer: &mut Writer<'_>, site: &Site<'_>) {
        writer.linear("residual", &self.residual, site);
        writer.bilinear("jacobian", &self.jacobian, site);
        writer.linear("tangent", &self.tangent, site);
        writer.linear("transposed", &self.transposed, site);
        writer.lifts(&self.lifts, site);
        writer.curvature(&self.curvature, site);
        writer.partials(&self.partials, site);
    }
}

impl Kernels for Output {
    const TYPE: &'static str = "OutputKernels";
    const IS_HOT: bool = true;

    fn results(&self) -> Vec<Id> {
        [&[self.value], &self.derivative.coefficients[..], sources(&self.lifts), &self.partials.results()].concat()
    }

    fn write(&self, writer: &mut Writer<'_>, site: &Site<'_>) {
        writer.kernel("value", "value", &[self.value], site);
        writer.linear("derivative", &self.derivative, site);
        writer.lifts(&self.lifts, site);
        writer.curvature(&self.curvature, site);
        writer.partials(&self.partials, site);
    }
}

impl Kernels for Trace {
    const TYPE: &'static str = "Essential";
    const IS_HOT: bool = false;

    fn results(&self) -> Vec<Id> {
        vec![self.value]
    }

    fn write(&self, writer: &mut Writer<'_>, site: &Site<'_>) {
        writer.table.line(format!("unknown: {},", self.jet.function));
        writer.table.line(format!("component: {},", self.jet.component));
        writer.kernel("value", "value", &[self.value], site);
        writer.partials(&self.partials, site);
    }
}

impl Kernels for Comparison {
    const TYPE: &'static str = "Fact";
    const IS_HOT: bool = false;

    fn results(&self) -> Vec<Id> {
        self.sides.clone()
    }

    fn write(&self, writer: &mut Writer<'_>, site: &Site<'_>) {
        writer.table.line(format!("text: {:?},", self.text));
        writer.table.line(format!("relation: Relation::{:?},", self.relation));
        writer.kernel("sides", "sides", &self.sides, site);
    }
}

impl Kernels for Margins {
    const TYPE: &'static str = "Inequalities";
    const IS_HOT: bool = false;

    fn results(&self) -> Vec<Id> {
        self.0.clone()
    }

    fn write(&self, writer: &mut Writer<'_>, site: &Site<'_>) {
        writer.kernel("margins", "margins", &self.0, site);
    }
}

impl Writer<'_> {
    fn form(&mut self, derived: &Derived) {
        let (table, scheme) = (&mut self.table, &*self.scheme);
        table.open("pub(super) const FORM: &Form = &Form {");
        table.line(format!("name: {:?},", scheme.name));
        table.line(format!("dim: {},", scheme.dim));
        table.line(format!("members: &{:?},", scheme.members.iter().map(|member| &member.name).collect::<Vec<_>>()));
        let unknowns = scheme.unknowns.iter().map(|u| {
            let space = format!("family: Family::{:?}, degree: Degree::{:?}", u.family, u.degree);
            format!("Unknown {{ name: {:?}, shape: &{:?}, {space}, eliminated: {} }}", u.name, u.shape, u.eliminated)
        });
        table.slice("unknowns", unknowns);
        table.line(format!("parts: {},", names(&scheme.parts())));
        table.line(format!("has_rest: {},", scheme.has_rest()));
        table.line(format!("sided: {},", names(&scheme.sided)));
        table.line(format!("lacks_kernels: {:?},", derived.lacks_kernels));
        self.quadrature();
        self.integrands("residual", "the residual", &derived.residual);
        self.table.open("functionals: &[");
        for (position, integrands) in derived.functionals.iter().enumerate() {
            let name = self.scheme.functionals[position].name.clone();
            self.table.open("Functional {");
            self.table.line(format!("name: {name:?},"));
            self.integrands("integrands", &format!("functional {name}"), integrands);
            self.table.close("},");
        }
        self.table.close("],");
        self.integrands("essential", "an essential condition", &derived.essential);
        self.integrands("facts", "a fact", &derived.facts);
        self.integrands("inequalities", "the inequalities", &derived.inequalities);
        self.table.close("};");
    }

    fn quadrature(&mut self) {
        let Some(rule) = self.scheme.quadrature else {
            return self.table.line("quadrature: None,");
        };
        // Here the degree is a plain number, as constants are.
        let graph = &mut self.scheme.graph;
        let rule = graph.substitute(&[rule], |graph, _| Some(graph.symbol(Symbol::new(Kind::Constant, 0, 0))));
        let argument = if graph.symbols(&rule).is_empty() { "_" } else { "degree" };
        let program = Program::new(graph, &rule);
        let signature = format!("quadrature({argument}: f64) -> f64");
        self.items.push(scalar_function(&signature, &program, |_| argument.to_owned(), |results| results.concat()));
        self.table.line("quadrature: Some(quadrature),");
    }

    fn region(&mut self, region: &Region) -> String {
        match region {
            Region::Cells(list) => format!("Region::Cells({})", names(list)),
            Region::Interior(list) => format!("Region::Interior({})", names(list)),
            Region::Boundary => "Region::Boundary".to_owned(),
            Region::Parts { names: list, rest } => format!("Region::Parts {{ names: {}, rest: {rest} }}", names(list)),
            Region::Point(coordinates) => {
                let mut point = [Id::ZERO; 3];
                point[..coordinates.len()].copy_from_slice(coordinates);
                let argument = if self.scheme.graph.symbols(&point).is_empty() { "_" } else { "constants" };
                let program = Program::new(&mut self.scheme.graph, &point);
                let name = format!("point{}", self.items.len());
                self.items.push(scalar_function(
                    &format!("{name}({argument}: &[f64]) -> [f64; 3]"),
                    &program,
                    |symbol| format!("constants[{}]", position_of_constant(&self.scheme.members, symbol)),
                    |results| format!("[{}]", results.join(", ")),
                ));
                format!("Region::Point({name})")
            }
        }
    }

    fn integrands<K: Kernels>(&mut self, field: &str, owner: &str, integrands: &[Integrand<K>]) {
        if integrands.is_empty() {
            return self.table.slice(field, []);
        }
        self.table.open(format!("{field}: &["));
        for Integrand { region, kernels } in integrands {
            let shared = Layout::new(self.scheme.graph.symbols(&kernels.results()));
            let place = self.region(region);
            self.table.open("Integrand {");
            self.table.line(format!("region: {place},"));
            self.table.slice("geometry", shared.entries(Input::Geometry));
            self.table.slice("data", shared.entries(Input::Data));
            self.table.open(format!("kernels: {} {{", K::TYPE));
            kernels.write(
                self,
                &Site { owner, region, shared, levels: if K::IS_HOT { "vectorised" } else { "portable" } },
            );
            self.table.close("},");
            self.table.close("},");
        }
        self.table.close("],");
    }

    fn linear(&mut self, field: &str, form: &Linear, site: &Site<'_>) {
        self.table.open(format!("{field}: Linear {{"));
        self.kernel("kernel", field, &form.coefficients, site);
        self.table.slice("jets", form.jets.iter().map(|&jet| entry(jet)));
        self.table.close("},");
    }

    fn lifts(&mut self, lifts: &Option<Lifts>, site: &Site<'_>) {
        let Some(Lifts { count, depth, differentiated, sources }) = lifts else {
            return self.table.line("lifts: None,");
        };
        self.table.open("lifts: Some(Lifts {");
        self.table.line(format!("count: {count}, depth: {depth}, differentiated: {differentiated},"));
        self.linear("sources", sources, site);
        self.table.close("}),");
    }

    fn curvature(&mut self, curvature: &Option<Linear>, site: &Site<'_>) {
        let Some(form) = curvature else { return self.table.line("curvature: None,") };
        self.table.open("curvature: Some(Linear {");
        self.kernel("kernel", "curvature", &form.coefficients, &site.portable());
        self.table.slice("jets", form.jets.iter().map(|&jet| entry(jet)));
        self.table.close("}),");
    }

    /// They run once for a whole adjoint solve, so they are compiled for one instruction set.
    fn partials(&mut self, partials: &Partials, site: &Site<'_>) {
        self.table.open("partials: Partials {");
        self.kernel("kernel", "partials", &partials.results(), &site.portable());
        let variable = |&(symbol, _): &(Symbol, Id)| match Input::of(symbol) {
            None => format!("Variable::Constant({})", position_of_constant(&self.scheme.members, symbol)),
            Some(Input::Data) => format!("Variable::Datum({})", entry(symbol)),
            Some(input) => format!("Variable::{input:?}({})", entry(symbol)),
        };
        self.table.slice("of", partials.slopes.iter().map(variable).chain(["Variable::Measure".into()]));
        self.table.close("},");
    }

    fn bilinear(&mut self, field: &str, form: &Bilinear, site: &Site<'_>) {
        self.table.open(format!("{field}: Bilinear {{"));
        self.kernel("kernel", field, &form.coefficients, site);
        let entries = form.entries.iter().map(|product| {
            format!(
                "Entry {{ test: {}, trial: {}, result: {} }}",
                entry(product.test),
                entry(product.trial),
                product.coefficient
            )
        });
        self.table.slice("entries", entries);
        let read = Layout::new(self.scheme.graph.symbols(&form.coefficients));
        self.table
            .line(format!("is_uniform: {},", read.list(Input::Data).is_empty() && read.list(Input::State).is_empty()));
        self.table.close("},");
    }

    fn kernel(&mut self, field: &str, role: &str, results: &[Id], site: &Site<'_>) {
        let layout = Layout::new(self.scheme.graph.symbols(results)).sharing(&site.shared);
        let program = Program::new(&mut self.scheme.graph, results);
        let body = body(&program, &layout, Names::new(self.scheme, site.region));
        let number = self.bodies.iter().position(|known| *known == body).unwrap_or_else(|| {
            let number = self.bodies.len();
            let comment = format!("// {}, {}: {role}", site.owner, head(site.region));
            self.items.push(format!("{comment}\nenum Body{number} {{}}\nimpl Body for Body{number} {body}"));
            self.bodies.push(body);
            number
        });
        self.table.open(format!("{field}: Kernel {{"));
        self.table.slice("state", layout.entries(Input::State));
        self.table.slice("seed", layout.entries(Input::Seed));
        self.table.line(format!("results: {},", results.len()));
        self.table.line(format!("code: {}::<Body{number}>(),", site.levels));
        self.table.close("},");
    }
}

fn sources(lifts: &Option<Lifts>) -> &[Id] {
    lifts.as_ref().map_or(&[], |lifts| &lifts.sources.coefficients)
}

fn names(names: &[Name]) -> String {
    let names: Vec<String> = names.iter().map(|name| format!("Name::{name:?}")).collect();
    format!("&[{}]", names.join(", "))
}
