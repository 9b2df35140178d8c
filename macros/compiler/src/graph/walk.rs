//! Visiting and rewriting the nodes below some roots.

use super::{Graph, Id, Node, Side, Symbol};

/// The image of each node that a pass has visited. Passing the same one again saves repeating the work.
#[derive(Clone, Debug, Default)]
pub struct Memo(Vec<u32>);

impl Memo {
    /// The image of `id`, which must have been visited.
    #[inline(always)]
    pub fn get(&self, id: Id) -> Id {
        Id(self.0[id.0 as usize] - 1)
    }
}

impl Graph {
    /// Every node below `roots`, once, with operands before their uses.
    pub fn below(&self, roots: &[Id]) -> Vec<Id> {
        self.unvisited(roots, &mut vec![0; self.size()])
    }

    /// The nodes below `roots` whose mark is zero, operands first. It marks them.
    fn unvisited(&self, roots: &[Id], marks: &mut [u32]) -> Vec<Id> {
        const OPENED: u32 = 1 << 31;
        let mut order = Vec::new();
        let mut stack: Vec<u32> = roots.iter().rev().map(|id| id.0).collect();
        while let Some(top) = stack.pop() {
            if top & OPENED != 0 {
                order.push(Id(top ^ OPENED));
            } else if marks[top as usize] == 0 {
                marks[top as usize] = 1;
                stack.push(top | OPENED);
                let (operands, mut count) = self.node(Id(top)).operands();
                while count > 0 {
                    count -= 1;
                    if marks[operands[count].0 as usize] == 0 {
                        stack.push(operands[count].0);
                    }
                }
            }
        }
        order
    }

    /// The jets below `roots`, sorted.
    pub fn symbols(&self, roots: &[Id]) -> Vec<Symbol> {
        let mut symbols: Vec<Symbol> = self.below(roots).into_iter().filter_map(|id| self.as_symbol(id)).collect();
        symbols.sort_unstable();
        symbols
    }

    /// Whether there is a `lift` below `roots`.
    pub fn has_lift(&self, roots: &[Id]) -> bool {
        self.below(roots).into_iter().any(|id| matches!(self.node(id), Node::Lift(..)))
    }

    /// The images of `roots`, where `step` gives the image of a node once `memo` holds those of its operands.
    pub fn map(&mut self, roots: &[Id], memo: &mut Memo, mut step: impl FnMut(&mut Graph, Id, &Memo) -> Id) -> Vec<Id> {
        if memo.0.len() < self.size() {
            // Zeroed memory and a copy are quick even unoptimised, which `resize` is not.
            let mut longer = vec![0; self.size() + memo.0.len()];
            longer[..memo.0.len()].copy_from_slice(&memo.0);
            memo.0 = longer;
        }
        for id in self.unvisited(roots, &mut memo.0) {
            memo.0[id.0 as usize] = step(self, id, memo).0 + 1;
        }
        roots.iter().map(|&root| memo.get(root)).collect()
    }

    /// The operation of `id` on the images of its operands.
    pub fn rebuild(&mut self, id: Id, memo: &Memo) -> Id {
        let node = self.node(id);
        let (old, count) = node.operands();
        if count == 0 {
            return id;
        }
        let (a, b, c) = (memo.get(old[0]), memo.get(old[1]), memo.get(old[2]));
        match node {
            _ if a.0 == old[0].0 && b.0 == old[1].0 && c.0 == old[2].0 => id,
            Node::Constant(_) | Node::Symbol(_) => id,
            Node::Add(..) => self.add(a, b),
            Node::Neg(_) => self.neg(a),
            Node::Mul(..) => self.mul(a, b),
            Node::Pow(..) => self.pow(a, b),
            Node::Call(f, _) => self.call(f, a),
            Node::Atan2(..) => self.atan2(a, b),
            Node::Select(..) => self.select(a, b, c),
            Node::Guard(..) => self.guard(a, b),
            Node::Lift(_, side, derivative) => self.lift(a, side, derivative),
        }
    }

    /// `roots` with each jet replaced by what `rule` gives for it, if anything.
    pub fn substitute(&mut self, roots: &[Id], mut rule: impl FnMut(&mut Graph, Symbol) -> Option<Id>) -> Vec<Id> {
        self.map(roots, &mut Memo::default(), |graph, id, memo| match graph.node(id) {
            Node::Symbol(symbol) => rule(graph, symbol).unwrap_or(id),
            _ => graph.rebuild(id, memo),
        })
    }

    /// `roots` on one side of a face. A side that is already there wins, and the operand of a `lift` is left alone.
    pub fn on_side(&mut self, roots: &[Id], side: Side) -> Vec<Id> {
        let mut memo = std::mem::take(&mut self.sides[side as usize]);
        let images = self.map(roots, &mut memo, |graph, id, memo| match graph.node(id) {
            Node::Symbol(symbol) if symbol.side.is_none() && symbol.takes_side() => {
                graph.symbol(Symbol { side: Some(side), ..symbol })
            }
            Node::Lift(a, inner, derivative) => graph.lift(a, inner.or(Some(side)), derivative),
            _ => graph.rebuild(id, memo),
        });
        self.sides[side as usize] = memo;
        images
    }
}
