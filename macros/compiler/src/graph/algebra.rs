//! Constructors, which fold constants and put each node in a standard form.
//!
//! Signs move outwards and operands are sorted, so that `a - b` and `b - a`, or `-a * b` and `a * -b`, share a node.

use super::{Function, Graph, Id, MultiIndex, Node, Side, Symbol, evaluate};

impl Graph {
    /// A number.
    pub fn constant(&mut self, c: f64) -> Id {
        // Adding zero turns -0 into 0.
        if c.is_nan() { Id::NAN } else { self.intern(Node::Constant(c + 0.0)) }
    }

    /// A jet.
    pub fn symbol(&mut self, symbol: Symbol) -> Id {
        self.intern(Node::Symbol(symbol))
    }

    /// -a.
    pub fn neg(&mut self, a: Id) -> Id {
        match self.node(a) {
            Node::Constant(c) => self.constant(-c),
            Node::Neg(a) => a,
            _ => self.intern(Node::Neg(a)),
        }
    }

    /// `a` without its sign, and whether it had one.
    #[inline(always)]
    fn unsigned(&mut self, a: Id) -> (Id, bool) {
        match self.node(a) {
            Node::Neg(a) => (a, true),
            Node::Constant(c) if c < 0.0 => (self.constant(-c), true),
            _ => (a, false),
        }
    }

    #[inline(always)]
    fn signed(&mut self, a: Id, negative: bool) -> Id {
        if negative { self.neg(a) } else { a }
    }

    /// a + b.
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        if a.0 == 0 || b.0 == 0 {
            return Id(a.0 + b.0);
        }
        let (mut a, mut b) = match (self.node(a), self.node(b)) {
            (Node::Constant(a), Node::Constant(b)) => return self.constant(a + b),
            _ => (self.unsigned(a), self.unsigned(b)),
        };
        if a.0.0 == b.0.0 {
            let factor = if a.1 == b.1 { 2.0 } else { 0.0 };
            return self.scale(if a.1 { -factor } else { factor }, a.0);
        }
        if a.0.0 > b.0.0 {
            (a, b) = (b, a);
        }
        let second = self.signed(b.0, a.1 != b.1);
        let sum = self.intern(Node::Add(a.0, second));
        self.signed(sum, a.1)
    }

    /// a - b.
    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        let b = self.neg(b);
        self.add(a, b)
    }

    /// The sum of `terms`.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        terms.into_iter().fold(Id::ZERO, |sum, term| self.add(sum, term))
    }

    /// a b. A factor that is the constant zero wins over any other.
    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        if a.0 == 0 || b.0 == 0 {
            return Id::ZERO;
        }
        if a.0 == 1 || b.0 == 1 {
            return Id(a.0 + b.0 - 1);
        }
        let ((a, a_negative), (b, b_negative)) = (self.unsigned(a), self.unsigned(b));
        let product = match (self.node(a), self.node(b)) {
            (Node::Constant(a), Node::Constant(b)) => self.constant(a * b),
            (Node::Constant(c), _) => self.multiple(c, b),
            (_, Node::Constant(c)) => self.multiple(c, a),
            _ => self.intern(if a.0 < b.0 { Node::Mul(a, b) } else { Node::Mul(b, a) }),
        };
        self.signed(product, a_negative != b_negative)
    }

    /// c a, for a positive c and an `a` with no sign. The constant comes first.
    fn multiple(&mut self, mut c: f64, mut a: Id) -> Id {
        if let Node::Mul(first, rest) = self.node(a)
            && let Node::Constant(inner) = self.node(first)
            && (c * inner).is_normal()
        {
            (c, a) = (c * inner, rest);
        }
        if c == 1.0 {
            return a;
        }
        let c = self.constant(c);
        self.intern(Node::Mul(c, a))
    }

    /// c a.
    pub fn scale(&mut self, c: f64, a: Id) -> Id {
        let c = self.constant(c);
        self.mul(c, a)
    }

    /// The sum of the products of `a` and `b`, entry by entry.
    pub fn dot(&mut self, a: &[Id], b: &[Id]) -> Id {
        let mut sum = Id::ZERO;
        for (&a, &b) in a.iter().zip(b) {
            let product = self.mul(a, b);
            sum = self.add(sum, product);
        }
        sum
    }

    /// a / b, as a product with the reciprocal, which all quotients by `b` share.
    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if let (Node::Constant(a), Node::Constant(b)) = (self.node(a), self.node(b)) {
            return self.constant(a / b);
        }
        let reciprocal = self.powf(b, -1.0);
        self.mul(a, reciprocal)
    }

    /// a to the power b.
    pub fn pow(&mut self, a: Id, b: Id) -> Id {
        match (self.node(a), self.node(b)) {
            (_, Node::Constant(0.0)) => Id::ONE,
            (_, Node::Constant(1.0)) => a,
            (Node::Constant(a), Node::Constant(k)) => self.constant(evaluate::power(a, k)),
            (Node::Neg(a), Node::Constant(k)) if k.fract() == 0.0 => {
                let power = self.intern(Node::Pow(a, b));
                self.signed(power, k % 2.0 != 0.0)
            }
            _ => self.intern(Node::Pow(a, b)),
        }
    }

    /// a to the power k.
    pub fn powf(&mut self, a: Id, k: f64) -> Id {
        let k = self.constant(k);
        self.pow(a, k)
    }

    /// f(a).
    pub fn call(&mut self, f: Function, a: Id) -> Id {
        match (f, self.node(a)) {
            (_, Node::Constant(a)) => self.constant(f.apply(a)),
            (Function::Abs | Function::Cos | Function::Cosh, Node::Neg(a)) => self.intern(Node::Call(f, a)),
            _ => self.intern(Node::Call(f, a)),
        }
    }

    /// The angle of the point (x, y).
    pub fn atan2(&mut self, y: Id, x: Id) -> Id {
        match (self.node(y), self.node(x)) {
            (Node::Constant(y), Node::Constant(x)) => self.constant(y.atan2(x)),
            _ => self.intern(Node::Atan2(y, x)),
        }
    }

    /// `a` where `test` is positive, and `b` elsewhere.
    pub fn select(&mut self, mut test: Id, mut a: Id, mut b: Id) -> Id {
        loop {
            match self.node(test) {
                Node::Constant(c) => return if c > 0.0 { a } else { b },
                Node::Select(inner, Id::ONE, Id::ZERO) => test = inner,
                Node::Select(inner, Id::ZERO, Id::ONE) => (test, a, b) = (inner, b, a),
                _ => break,
            }
        }
        if let Node::Select(inner, taken, _) = self.node(a)
            && inner == test
        {
            a = taken;
        }
        if let Node::Select(inner, _, taken) = self.node(b)
            && inner == test
        {
            b = taken;
        }
        if a == b { a } else { self.intern(Node::Select(test, a, b)) }
    }

    /// The larger of a and b.
    pub fn max(&mut self, a: Id, b: Id) -> Id {
        let excess = self.sub(b, a);
        self.select(excess, b, a)
    }

    /// The smaller of a and b.
    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let excess = self.sub(a, b);
        self.select(excess, b, a)
    }

    /// 1, 0 or -1.
    pub fn sign(&mut self, a: Id) -> Id {
        let (opposite, minus_one) = (self.neg(a), self.constant(-1.0));
        let otherwise = self.select(opposite, minus_one, Id::ZERO);
        self.select(a, Id::ONE, otherwise)
    }

    /// `value`, but zero where `test` is zero.
    pub fn guard(&mut self, test: Id, value: Id) -> Id {
        match self.node(test) {
            _ if value == Id::ZERO || test == Id::ZERO => Id::ZERO,
            Node::Constant(_) => value,
            _ => self.intern(Node::Guard(test, value)),
        }
    }

    /// A derivative of `lift(a)`.
    pub fn lift(&mut self, a: Id, side: Option<Side>, derivative: MultiIndex) -> Id {
        if a == Id::ZERO { a } else { self.intern(Node::Lift(a, side, derivative)) }
    }
}
