//! Derivatives by forward and reverse accumulation (Griewank and Walther, Evaluating Derivatives, 2008, chapter 3).
//!
//! In both, a branch that is not taken is selected away and never multiplied by zero, so it leaks no NaN.

use super::{Function, Graph, Id, Kind, Memo, Node, Symbol, symbol};

impl Graph {
    /// The derivatives of `roots`, where `leaf` gives the derivative of each jet. A `memo` serves one rule only.
    pub fn forward(
        &mut self,
        roots: &[Id],
        memo: &mut Memo,
        mut leaf: impl FnMut(&mut Graph, Symbol) -> Id,
    ) -> Vec<Id> {
        self.map(roots, memo, |graph, id, memo| match graph.node(id) {
            Node::Symbol(symbol) => leaf(graph, symbol),
            _ => graph.chain(id, memo),
        })
    }

    /// The partial derivatives of `roots` with respect to one jet.
    pub fn partials(&mut self, roots: &[Id], jet: Symbol) -> Vec<Id> {
        self.forward(roots, &mut Memo::default(), |_, symbol| if symbol == jet { Id::ONE } else { Id::ZERO })
    }

    /// The partial derivative of `root` with respect to one jet.
    pub fn partial(&mut self, root: Id, jet: Symbol) -> Id {
        self.partials(&[root], jet)[0]
    }

    /// The derivative of `root` in space, along a Cartesian axis.
    pub fn total(&mut self, root: Id, axis: usize) -> Id {
        let mut memo = std::mem::take(&mut self.totals[axis]);
        let found = self.map(&[root], &mut memo, |graph, id, memo| match graph.node(id) {
            Node::Symbol(symbol) => graph.total_of_symbol(symbol, axis),
            Node::Lift(a, side, derivative) => graph.lift(a, side, symbol::raised(derivative, axis)),
            _ => graph.chain(id, memo),
        });
        self.totals[axis] = memo;
        found[0]
    }

    /// The derivative of a jet in space, along a Cartesian axis.
    pub fn total_of_symbol(&mut self, symbol: Symbol, axis: usize) -> Id {
        match symbol.kind {
            Kind::Unknown | Kind::Test | Kind::Seed if self.uniform.contains(&symbol.function) => Id::ZERO,
            Kind::Unknown | Kind::Test | Kind::Seed | Kind::Field | Kind::Piecewise => {
                self.symbol(symbol.differentiated(axis))
            }
            Kind::Xi | Kind::Normal | Kind::AuxiliaryField => self.symbol(symbol.differentiated(axis)),
            Kind::X if symbol.component as usize == axis => Id::ONE,
            Kind::X | Kind::Constant | Kind::AuxiliaryConstant => Id::ZERO,
            Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree => Id::ZERO,
        }
    }

    /// One step of the chain rule, where `memo` holds the derivatives of the operands.
    fn chain(&mut self, id: Id, memo: &Memo) -> Id {
        match self.node(id) {
            Node::Constant(_) | Node::Symbol(_) => Id::ZERO,
            Node::Add(a, b) => self.add(memo.get(a), memo.get(b)),
            Node::Neg(a) => self.neg(memo.get(a)),
            Node::Select(test, a, b) => self.select(test, memo.get(a), memo.get(b)),
            Node::Guard(test, a) => self.guard(test, memo.get(a)),
            Node::Lift(a, side, derivative) => self.lift(memo.get(a), side, derivative),
            Node::Call(_, a) => self.times_slope(memo.get(a), id, 0),
            Node::Mul(a, b) | Node::Pow(a, b) | Node::Atan2(a, b) => {
                let (first, second) = (self.times_slope(memo.get(a), id, 0), self.times_slope(memo.get(b), id, 1));
                self.add(first, second)
            }
        }
    }

    /// `factor` times the derivative of the operation `id` with respect to its operand number `k`.
    fn times_slope(&mut self, factor: Id, id: Id, k: usize) -> Id {
        if factor.0 == 0 {
            return Id::ZERO;
        }
        let slope = match (self.node(id), k) {
            (Node::Neg(_), _) => return self.neg(factor),
            (Node::Mul(_, other), 0) | (Node::Mul(other, _), _) => other,
            (Node::Call(f, a), _) => self.slope_of_function(f, a, id),
            (Node::Pow(a, b), 0) => self.slope_of_power(a, b),
            (Node::Pow(a, _), _) => {
                let logarithm = self.call(Function::Ln, a);
                let slope = self.mul(id, logarithm);
                self.guard(a, slope)
            }
            (Node::Atan2(y, x), _) => {
                let (radius, numerator) = (self.dot(&[x, y], &[x, y]), if k == 0 { x } else { self.neg(y) });
                self.div(numerator, radius)
            }
            _ => return factor,
        };
        self.mul(factor, slope)
    }

    /// b a^(b - 1), which unlike b a^b / a holds at zero.
    fn slope_of_power(&mut self, a: Id, b: Id) -> Id {
        let lower = self.sub(b, Id::ONE);
        let power = self.pow(a, lower);
        let slope = self.mul(b, power);
        let slope = self.guard(b, slope);
        let is_root = self.as_constant(b).is_none_or(|k| 0.0 < k && k < 1.0);
        if is_root && self.rests_at_zero(a) { self.guard(a, slope) } else { slope }
    }

    /// f'(a), where `value` is f(a).
    fn slope_of_function(&mut self, f: Function, a: Id, value: Id) -> Id {
        match f {
            Function::Exp => value,
            Function::Ln => self.powf(a, -1.0),
            Function::Sin => self.call(Function::Cos, a),
            Function::Cos => {
                let sine = self.call(Function::Sin, a);
                self.neg(sine)
            }
            Function::Sinh => self.call(Function::Cosh, a),
            Function::Cosh => self.call(Function::Sinh, a),
            Function::Tan => self.one_plus_square(1.0, value, 1.0),
            Function::Tanh => self.one_plus_square(-1.0, value, 1.0),
            Function::Atan => self.one_plus_square(1.0, a, -1.0),
            Function::Asin => self.one_plus_square(-1.0, a, -0.5),
            Function::Acos => {
                let slope = self.one_plus_square(-1.0, a, -0.5);
                self.neg(slope)
            }
            Function::Abs => self.sign(a),
        }
    }

    /// (1 + sign a²)^k.
    fn one_plus_square(&mut self, sign: f64, a: Id, k: f64) -> Id {
        let square = self.mul(a, a);
        let square = self.scale(sign, square);
        let sum = self.add(Id::ONE, square);
        self.powf(sum, k)
    }

    /// The partial derivatives of `root` with respect to all the jets that `wanted` accepts, in one reverse sweep.
    /// They are sorted by jet, and none is the constant zero. For a linear form they are its coefficients.
    ///
    /// There must be no `lift` of a wanted jet.
    pub fn gradient(&mut self, root: Id, wanted: impl Fn(Symbol) -> bool) -> Vec<(Symbol, Id)> {
        let order = self.below(&[root]);
        let active = self.depending_on(&order, wanted);
        let mut shares: Vec<Share> = vec![Share { value: Id::ONE, taken: Id::ONE, next: 0 }];
        // One more than the position in `shares` of the head of each node's list.
        let mut heads = vec![0u32; self.size()];
        heads[root.index()] = 1;
        let mut found = Vec::new();
        for &id in order.iter().rev().filter(|id| active[id.index()]) {
            let (adjoint, taken) = self.collect(&shares, heads[id.index()]);
            let node = self.node(id);
            debug_assert!(!matches!(node, Node::Lift(..)), "a lift has no partial derivatives");
            if let Node::Symbol(symbol) = node {
                found.push((symbol, self.select(taken, adjoint, Id::ZERO)));
            }
            let (operands, count) = node.operands();
            for (k, operand) in operands[..count].iter().enumerate().filter(|(_, operand)| active[operand.index()]) {
                let taken = match (node, k) {
                    (Node::Select(..) | Node::Guard(..), 0) => continue,
                    (Node::Select(test, ..), 1) => self.select(test, taken, Id::ZERO),
                    (Node::Select(test, ..), _) => self.select(test, Id::ZERO, taken),
                    (Node::Guard(test, _), _) => self.guard(test, taken),
                    _ => taken,
                };
                shares.push(Share { value: self.times_slope(adjoint, id, k), taken, next: heads[operand.index()] });
                heads[operand.index()] = shares.len() as u32;
            }
        }
        found.retain(|&(_, slope)| slope != Id::ZERO);
        found.sort_unstable();
        found
    }

    /// For each node of `order`, whether there is a jet below it that `wanted` accepts. The index is that of the id.
    pub fn depending_on(&self, order: &[Id], wanted: impl Fn(Symbol) -> bool) -> Vec<bool> {
        let mut active = vec![false; self.size()];
        for &id in order {
            active[id.index()] = match self.node(id) {
                Node::Constant(_) => false,
                Node::Symbol(symbol) => wanted(symbol),
                node => {
                    let ([a, b, c], _) = node.operands();
                    active[a.index()] || active[b.index()] || active[c.index()]
                }
            };
        }
        active
    }

    /// Adds up a list of shares. It returns the adjoint, and the indicator of where that is meaningful.
    fn collect(&mut self, shares: &[Share], head: u32) -> (Id, Id) {
        let list = || std::iter::successors(head.checked_sub(1), |&k| shares[k as usize].next.checked_sub(1));
        let mut taken = Id::ZERO;
        for k in list() {
            let other = shares[k as usize].taken;
            taken = if taken == other || taken == Id::ZERO { other } else { self.select(taken, Id::ONE, other) };
        }
        let mut adjoint = Id::ZERO;
        for k in list() {
            let share = shares[k as usize];
            let value =
                if share.taken == taken { share.value } else { self.select(share.taken, share.value, Id::ZERO) };
            adjoint = self.add(adjoint, value);
        }
        (adjoint, taken)
    }
}

/// What one use of a node adds to its adjoint.
#[derive(Clone, Copy)]
struct Share {
    /// The share, which may be NaN where it is not taken.
    value: Id,
    /// 1 where the branches that lead to this use are taken, and 0 elsewhere.
    taken: Id,
    /// One more than the position of the node's next share, or zero.
    next: u32,
}
