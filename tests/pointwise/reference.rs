//! Compares every kernel of a scheme with the slow evaluator, which is given plain partial derivatives of the
//! integrands and knows nothing of the passes that follow.

use crate::batch::{Batch, POINTS, is_strictly_sorted, of_jet};
use dualform::__private::form::{Integrand, OutputKernels, ResidualKernels};
use dualform::__private::kernel::Linear;
use dualform::__private::{LANES, Level};
use dualform_compiler::graph::{Graph, Id, Kind, Side, Symbol};
use dualform_compiler::model::{Block, Region, Scheme, Summand};
use dualform_compiler::{lower, syntax};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The scheme in `source`, in one dimension.
pub fn lowered(source: &str, dim: usize) -> Scheme {
    lower::lower(&syntax::parse_text(source).unwrap(), dim).unwrap().0
}

/// Checks the kernels of `S` at each instruction set. `spread` takes a number in [0, 1) to a value that suits a jet.
pub fn agrees<S: dualform::Scheme>(source: &str, spread: fn(Symbol, f64) -> f64) {
    let mut scheme = lowered(source, S::FORM.dim);
    let input = |symbol: Symbol, point: usize, lane: usize| {
        let mut hasher = DefaultHasher::new();
        (symbol, point, lane).hash(&mut hasher);
        spread(symbol, (hasher.finish() >> 11) as f64 / (1u64 << 53) as f64)
    };
    let members = scheme.members.iter().enumerate().filter(|(_, member)| member.kind == Kind::Constant);
    let symbols: Vec<Symbol> = members
        .flat_map(|(k, member)| {
            (0..member.components()).map(move |component| Symbol::new(Kind::Constant, k, component))
        })
        .collect();
    let constants: Vec<f64> = symbols.iter().map(|&symbol| input(symbol, 0, 0)).collect();
    let residual = sums(&mut scheme.graph, &scheme.residual);
    let outputs: Vec<Vec<Id>> =
        scheme.functionals.iter().map(|output| sums(&mut scheme.graph, &output.blocks)).collect();
    assert_eq!((S::FORM.residual.len(), S::FORM.functionals.len()), (residual.len(), outputs.len()));

    for (level, is_affine) in Level::available().flat_map(|level| [(level, true), (level, false)]) {
        let batch = Batch { level, constants: &constants, is_affine, input: &input };
        let mut reference = Reference { graph: &mut scheme.graph, batch };
        for (integrand, &sum) in S::FORM.residual.iter().zip(&residual) {
            reference.residual(integrand, sum);
        }
        for (functional, sums) in S::FORM.functionals.iter().zip(&outputs) {
            assert_eq!(functional.integrands.len(), sums.len());
            for (integrand, &sum) in functional.integrands.iter().zip(sums) {
                reference.output(integrand, sum);
            }
        }
    }
}

/// The integrand of each distinct region.
fn sums(graph: &mut Graph, blocks: &[Block<Summand>]) -> Vec<Id> {
    let mut regions: Vec<&Region> = Vec::new();
    for block in blocks {
        if !regions.contains(&&block.region) {
            regions.push(&block.region);
        }
    }
    let sum = |region: &Region| {
        let summands = blocks.iter().filter(|block| block.region == *region).flat_map(|block| &block.items);
        let sum = graph.sum(summands.map(|summand| summand.value));
        graph.on_side(&[sum], Side::Plus)[0]
    };
    regions.into_iter().map(sum).collect()
}

struct Reference<'a> {
    graph: &'a mut Graph,
    batch: Batch<'a>,
}

impl Reference<'_> {
    fn partials(&mut self, root: Id, kind: Kind) -> BTreeMap<Symbol, Id> {
        let jets = self.graph.symbols(&[root]).into_iter().filter(|jet| jet.kind == kind);
        jets.map(|jet| (jet, self.graph.partial(root, jet))).collect()
    }

    fn residual(&mut self, integrand: &Integrand<ResidualKernels>, sum: Id) {
        let residual = self.partials(sum, Kind::Test);
        let (mut jacobian, mut tangent, mut transposed) = (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
        for (&test, &coefficient) in &residual {
            for (trial, slope) in self.partials(coefficient, Kind::Unknown) {
                jacobian.insert((test, trial), slope);
                for (products, row, column) in [(&mut tangent, test, trial), (&mut transposed, trial, test)] {
                    let seed = self.graph.symbol(Symbol { kind: Kind::Seed, ..column });
                    let (total, product) = (products.entry(row).or_insert(Id::ZERO), self.graph.mul(slope, seed));
                    *total = self.graph.add(*total, product);
                }
            }
        }
        let kernels = &integrand.kernels;
        self.linear("residual", integrand, &kernels.residual, Kind::Test, &residual);
        self.linear("tangent", integrand, &kernels.tangent, Kind::Test, &tangent);
        self.linear("transposed", integrand, &kernels.transposed, Kind::Unknown, &transposed);
        assert!(is_strictly_sorted(kernels.jacobian.entries));
        let entries = kernels.jacobian.entries.iter();
        let positions =
            entries.map(|e| ((of_jet(Kind::Test, e.test), of_jet(Kind::Unknown, e.trial)), e.result as usize));
        self.compare("jacobian", integrand, &kernels.jacobian.kernel, &positions.collect(), &jacobian);
    }

    fn output(&mut self, integrand: &Integrand<OutputKernels>, sum: Id) {
        let derivative = self.partials(sum, Kind::Unknown);
        self.compare("value", integrand, &integrand.kernels.value, &[(0, 0)].into(), &[(0, sum)].into());
        self.linear("derivative", integrand, &integrand.kernels.derivative, Kind::Unknown, &derivative);
    }

    fn linear<K>(
        &self,
        name: &str,
        integrand: &Integrand<K>,
        form: &Linear,
        kind: Kind,
        expected: &BTreeMap<Symbol, Id>,
    ) {
        assert!(is_strictly_sorted(form.jets) && form.jets.len() == form.kernel.results);
        let positions = form.jets.iter().map(|&jet| of_jet(kind, jet)).zip(0..).collect();
        self.compare(name, integrand, &form.kernel, &positions, expected);
    }

    /// What either map lacks must be zero.
    fn compare<K, Key: Ord + Debug>(
        &self,
        name: &str,
        integrand: &Integrand<K>,
        kernel: &dualform::__private::kernel::Kernel,
        positions: &BTreeMap<Key, usize>,
        expected: &BTreeMap<Key, Id>,
    ) {
        let results = self.batch.run(integrand, kernel);
        let keys: BTreeSet<&Key> = positions.keys().chain(expected.keys()).collect();
        let roots: Vec<Id> = keys.iter().map(|key| expected.get(key).copied().unwrap_or(Id::ZERO)).collect();
        for (point, lane) in (0..POINTS).flat_map(|point| (0..LANES).map(move |lane| (point, lane))) {
            let slow = self.graph.evaluate(&roots, |symbol| match symbol.kind {
                Kind::Constant => (self.batch.input)(symbol, 0, 0),
                _ => self.batch.value(symbol, point, lane),
            });
            let scale = slow.iter().fold(1.0, |scale: f64, value| scale.max(value.abs()));
            for (key, slow) in keys.iter().zip(slow) {
                let fast = positions.get(key).map_or(0.0, |&position| results[point][position].0[lane]);
                let (region, level) = (integrand.region, self.batch.level);
                assert!(
                    slow.is_finite() && (fast - slow).abs() <= 1e-12 * scale,
                    "{name} on {region:?} at {level:?} gives {fast} for {key:?}, and the evaluator {slow}"
                );
            }
        }
    }
}
