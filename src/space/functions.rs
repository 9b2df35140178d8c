//! A scalar space whose functions are not those of the nodes of single cells.

use crate::solve::sparse::by_rows;
use nalgebra::DMatrix;
use sprs::CsMat;

/// The basis functions of a space: which of them live on each cell, and their values at the nodes there.
///
/// The values are the cell's *extraction operator*, a Kronecker product of `rank` small matrices with the first index
/// fastest. With no matrices, each function is one at its own node and zero at the others.
pub(crate) struct Functions {
    /// The number of functions on the whole mesh.
    pub count: usize,
    /// Where the numbers of each cell start, and where the last end.
    pub(super) starts: Vec<usize>,
    pub(super) numbers: Vec<u32>,
    pub(super) rank: usize,
    /// Each has a row for each node and a column for each function.
    pub(super) factors: Vec<CsMat<f64>>,
    /// The `rank` factors of each cell. One that is beyond the list is the identity.
    pub(super) choices: Vec<u32>,
}

/// A factor by its rows. Most of one with hanging nodes is the identity.
pub(super) fn factor(dense: &DMatrix<f64>) -> CsMat<f64> {
    by_rows(dense.shape(), |i, row| {
        row.extend((0..dense.ncols()).map(|j| (j, dense[(i, j)])).filter(|entry| entry.1 != 0.0))
    })
}

impl Functions {
    /// Functions that are each one at a node of their cells.
    pub(super) fn nodal(starts: Vec<usize>, numbers: Vec<u32>) -> Functions {
        let count = numbers.iter().max().map_or(0, |&last| last as usize + 1);
        Functions { count, starts, numbers, rank: 0, factors: Vec::new(), choices: Vec::new() }
    }

    /// The one function that is constant on the whole mesh.
    pub(super) fn constant(cells: usize) -> Functions {
        Functions::nodal((0..=cells).collect(), vec![0; cells])
    }

    pub fn is_nodal(&self) -> bool {
        self.rank == 0
    }

    /// The functions that live on a cell. One may come twice, if the cell spans a period.
    #[inline]
    pub fn on(&self, cell: usize) -> &[u32] {
        &self.numbers[self.starts[cell]..self.starts[cell + 1]]
    }

    /// The functions that are not zero at a node of a cell, with their values. The rank must be at most one.
    pub fn at_node(&self, cell: usize, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let factor = self.choices.get(cell).and_then(|&choice| self.factors.get(choice as usize));
        let row = factor.and_then(|factor| factor.outer_view(node)).map(|row| row.into_raw_storage());
        let values = row.into_iter().flat_map(|(places, values)| places.iter().copied().zip(values.iter().copied()));
        values.chain(row.is_none().then_some((node, 1.0))).map(move |(k, value)| (self.on(cell)[k] as usize, value))
    }

    /// The function whose coefficient is the value at that node, unless the node hangs.
    pub fn owner(&self, cell: usize, node: usize) -> Option<usize> {
        let mut functions = self.at_node(cell, node);
        functions.next().filter(|_| functions.next().is_none()).map(|entry| entry.0)
    }

    /// For each function, the cells that it lives on, ascending.
    pub fn supports(&self) -> Vec<Vec<u32>> {
        let mut supports = vec![Vec::new(); self.count];
        for cell in 0..self.starts.len() - 1 {
            self.on(cell).iter().for_each(|&function| supports[function as usize].push(cell as u32));
        }
        supports
    }

    /// Turns an array `[outer][function][inner]` into `[outer][node][inner]`.
    pub fn extract(&self, cell: usize, inner: usize, values: &mut Vec<f64>, spare: &mut Vec<f64>) {
        self.apply(cell, false, inner, values, spare);
    }

    /// The transpose of [`Self::extract`], which turns integrals against nodal functions into those against these.
    pub fn restrict(&self, cell: usize, inner: usize, values: &mut Vec<f64>, spare: &mut Vec<f64>) {
        self.apply(cell, true, inner, values, spare);
    }

    fn apply(&self, cell: usize, transposed: bool, mut inner: usize, values: &mut Vec<f64>, spare: &mut Vec<f64>) {
        for &choice in &self.choices[cell * self.rank..][..self.rank] {
            let Some(factor) = self.factors.get(choice as usize) else { continue };
            let (to, from) = if transposed { (factor.cols(), factor.rows()) } else { factor.shape() };
            spare.clear();
            spare.resize(values.len() / from * to, 0.0);
            for (source, target) in values.chunks_exact(inner * from).zip(spare.chunks_exact_mut(inner * to)) {
                for (node, row) in factor.outer_iterator().enumerate() {
                    for (function, value) in row.iter() {
                        let (i, j) = if transposed { (function, node) } else { (node, function) };
                        let terms = target[i * inner..][..inner].iter_mut().zip(&source[j * inner..][..inner]);
                        terms.for_each(|(sum, term)| *sum += value * term);
                    }
                }
            }
            std::mem::swap(values, spare);
            inner *= to;
        }
    }

    /// Sets the nodal values of every cell from the coefficients.
    pub(super) fn expand(&self, components: usize, coefficients: &[f64], mut nodal: &mut [f64]) {
        if self.is_nodal() {
            let numbers = self.numbers.iter().map(|&function| function as usize);
            match components {
                1 => nodal.iter_mut().zip(numbers).for_each(|(value, function)| *value = coefficients[function]),
                _ => (nodal.chunks_exact_mut(components).zip(numbers)).for_each(|(values, function)| {
                    values.copy_from_slice(&coefficients[function * components..][..components])
                }),
            }
            return;
        }
        let (mut values, mut spare) = (Vec::new(), Vec::new());
        for cell in 0..self.starts.len() - 1 {
            self.gather(cell, components, coefficients, &mut values, &mut spare);
            nodal.split_off_mut(..values.len()).expect("every cell has its nodes").copy_from_slice(&values);
        }
    }

    /// Sets `values` to the nodal values of one cell.
    pub(super) fn gather(
        &self,
        cell: usize,
        components: usize,
        coefficients: &[f64],
        values: &mut Vec<f64>,
        spare: &mut Vec<f64>,
    ) {
        values.clear();
        values.extend(self.on(cell).iter().flat_map(|&f| &coefficients[f as usize * components..][..components]));
        self.extract(cell, components, values, spare);
    }

    /// The transpose of [`Self::expand`]. The values of the cells follow one another as `starts` do.
    pub(super) fn reduce(&self, components: usize, nodal: &[f64], starts: &[usize], coefficients: &mut [f64]) {
        coefficients.fill(0.0);
        let mut add = |numbers: &[u32], values: &[f64]| {
            if components == 1 {
                return values
                    .iter()
                    .zip(numbers)
                    .for_each(|(value, &function)| coefficients[function as usize] += value);
            }
            for (values, &function) in values.chunks_exact(components).zip(numbers) {
                coefficients[function as usize * components..]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += value);
            }
        };
        if self.is_nodal() {
            return add(&self.numbers, nodal);
        }
        let (mut values, mut spare) = (Vec::new(), Vec::new());
        for (cell, range) in starts.windows(2).enumerate() {
            values.clear();
            values.extend_from_slice(&nodal[range[0] - starts[0]..range[1] - starts[0]]);
            self.restrict(cell, components, &mut values, &mut spare);
            add(self.on(cell), &values);
        }
    }
}
