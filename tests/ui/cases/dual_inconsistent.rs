// The non-symmetric interior penalty method, with each level of the lint.

dualform::scheme! {
    #[dim(2)]
    #[allow(dual_inconsistent)]
    struct Nipg { f: Field }
    unknown u: f64 in Dg, test v;
    fn dn(w) { dot(grad(w), n) }
    strong {
        cell { -div(grad(u)) + u == f; }
        boundary { dn(u) == 0; }
    }
    residual {
        cell { dot(grad(u), grad(v)) + (u - f) * v }
        interior { jump(u) * jump(v) / avg(h) - avg(dn(u)) * jump(v) + avg(dn(v)) * jump(u) }
    }
    functional allowed { cell { u } }
    #[expect(dual_inconsistent)]
    functional expected { cell { u } }
    #[warn(dual_inconsistent)]
    functional warned { cell { u } }
    #[deny(dual_inconsistent)]
    functional denied { cell { u } }
}

fn main() {}
