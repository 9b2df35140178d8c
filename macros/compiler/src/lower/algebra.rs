//! Products of tensors, and functions of matrices.

use super::Lowering;
use super::builtin::Call;
use super::expression::checked_shape;
use super::value::{Outcome, Tensor};

use crate::graph::{Function, Graph, Id};
use crate::limits::MAX_INVERSE;

impl Lowering {
    pub fn dot(&mut self, call: &Call, a: &Tensor, b: &Tensor) -> Outcome<Tensor> {
        let (Some((&length, rows)), Some((&other, columns))) = (a.shape.split_last(), b.shape.split_first()) else {
            return call.misfit("two vectors or matrices", &[a, b]).help("multiply by a scalar with `*`").fail();
        };
        if length != other {
            return call.misfit("the last index of one to be as long as the first of the other", &[a, b]).fail();
        }
        let (shape, width) = (checked_shape(rows, columns, call.source)?, b.entries.len() / length);
        self.spend(a.entries.len() * width, call.source)?;
        let graph = &mut self.scheme.graph;
        Ok(Tensor::from_fn(shape, |k| {
            let column: Vec<Id> = (0..length).map(|i| b.entries[i * width + k % width]).collect();
            graph.dot(&a.entries[k / width * length..][..length], &column)
        }))
    }

    pub fn inner(&mut self, call: &Call, a: &Tensor, b: &Tensor) -> Outcome<Tensor> {
        if a.shape != b.shape {
            return call.misfit("two tensors of one shape", &[a, b]).help("`dot` contracts one index only").fail();
        }
        Ok(Tensor::scalar(self.scheme.graph.dot(&a.entries, &b.entries)))
    }

    pub fn outer(&mut self, call: &Call, a: &Tensor, b: &Tensor) -> Outcome<Tensor> {
        let (shape, width) = (checked_shape(&a.shape, &b.shape, call.source)?, b.entries.len());
        Ok(Tensor::from_fn(shape, |k| self.scheme.graph.mul(a.entries[k / width], b.entries[k % width])))
    }

    pub fn cross(&mut self, call: &Call, a: &Tensor, b: &Tensor) -> Outcome<Tensor> {
        let graph = &mut self.scheme.graph;
        cross_product(graph, &a.shape, &b.shape, |graph, i, j| graph.mul(a.entries[i], b.entries[j]))
            .ok_or_else(|| call.misfit("two vectors of length 3, or of length 2", &[a, b]).into())
    }

    pub fn norm(&mut self, a: &Tensor) -> Tensor {
        let graph = &mut self.scheme.graph;
        Tensor::scalar(if let [only] = a.entries[..] {
            graph.call(Function::Abs, only)
        } else {
            let square = graph.dot(&a.entries, &a.entries);
            graph.powf(square, 0.5)
        })
    }

    pub fn transpose(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let [rows, columns] = a.shape[..] else {
            return call
                .misfit("a matrix", &[a])
                .help("a vector is neither row nor column: use `dot` or `outer`")
                .fail();
        };
        Ok(Tensor::from_fn(vec![columns, rows], |k| a.entries[k % rows * columns + k / rows]))
    }

    pub fn sym(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        order(call, a)?;
        Ok(self.transpose(call, a)?.zip(a, |p, q| mean(&mut self.scheme.graph, p, q)))
    }

    pub fn trace(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let order = order(call, a)?;
        Ok(Tensor::scalar(self.scheme.graph.sum(a.entries.iter().copied().step_by(order + 1))))
    }

    pub fn det(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let all = self.indices_to_expand(call, a)?;
        Ok(Tensor::scalar(minor(&mut self.scheme.graph, a, &all, &all)))
    }

    pub fn inv(&mut self, call: &Call, a: &Tensor) -> Outcome<Tensor> {
        let all = self.indices_to_expand(call, a)?;
        let graph = &mut self.scheme.graph;
        let determinant = minor(graph, a, &all, &all);
        Ok(Tensor::from_fn(a.shape.clone(), |k| {
            let (i, j) = (k / all.len(), k % all.len());
            let minor = minor(graph, a, &without(&all, j), &without(&all, i));
            let cofactor = if (i + j) % 2 == 0 { minor } else { graph.neg(minor) };
            graph.div(cofactor, determinant)
        }))
    }

    /// The indices of a matrix that is small enough to expand in cofactors.
    fn indices_to_expand(&mut self, call: &Call, a: &Tensor) -> Outcome<Vec<usize>> {
        let order = order(call, a)?;
        if order > MAX_INVERSE {
            return call.misfit(&format!("a matrix within the limit of {MAX_INVERSE} rows"), &[a]).fail();
        }
        self.spend(4 * (1..=order + 1).product::<usize>(), call.source)?;
        Ok((0..order).collect())
    }
}

/// (a + b) / 2.
pub fn mean(graph: &mut Graph, a: Id, b: Id) -> Id {
    let sum = graph.add(a, b);
    graph.scale(0.5, sum)
}

/// a × b, where `product(i, j)` is component i of a times component j of b. Beside a vector of length 2, a scalar
/// stands for a vector normal to the plane.
pub fn cross_product(
    graph: &mut Graph,
    a: &[usize],
    b: &[usize],
    mut product: impl FnMut(&mut Graph, usize, usize) -> Id,
) -> Option<Tensor> {
    let mut wedge = |i, j| {
        let (first, second) = (product(graph, i, j), product(graph, j, i));
        graph.sub(first, second)
    };
    Some(match (a, b) {
        ([3], [3]) => Tensor::vector(vec![wedge(1, 2), wedge(2, 0), wedge(0, 1)]),
        ([2], [2]) => Tensor::scalar(wedge(0, 1)),
        ([2], []) => {
            let (first, second) = (product(graph, 1, 0), product(graph, 0, 0));
            Tensor::vector(vec![first, graph.neg(second)])
        }
        ([], [2]) => {
            let (first, second) = (product(graph, 0, 1), product(graph, 0, 0));
            Tensor::vector(vec![graph.neg(first), second])
        }
        _ => return None,
    })
}

/// The number of rows of a square matrix.
fn order(call: &Call, a: &Tensor) -> Outcome<usize> {
    match a.shape[..] {
        [rows, columns] if rows == columns => Ok(rows),
        _ => call.misfit("a square matrix", &[a]).fail(),
    }
}

/// The determinant of these rows and columns of `a`, expanded along the first row.
fn minor(graph: &mut Graph, a: &Tensor, rows: &[usize], columns: &[usize]) -> Id {
    let Some((&row, below)) = rows.split_first() else { return Id::ONE };
    let mut sum = Id::ZERO;
    for (k, &column) in columns.iter().enumerate() {
        let rest = minor(graph, a, below, &without(columns, k));
        let term = graph.mul(a.entries[row * a.shape[1] + column], rest);
        sum = if k % 2 == 0 { graph.add(sum, term) } else { graph.sub(sum, term) };
    }
    sum
}

fn without(indices: &[usize], position: usize) -> Vec<usize> {
    [&indices[..position], &indices[position + 1..]].concat()
}
