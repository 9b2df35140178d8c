// A warning is the use of something deprecated. Denying that makes this file fail, so that its output is compared.
#![deny(deprecated)]

dualform::scheme! {
    #[dim(2)]
    struct Unchecked;
    unknown u: f64 in Dg, test v;
    residual { cell { u * v } }
    functional flux { interior { avg(dot(grad(u), n)) } }
}

dualform::scheme! {
    #[dim(2)]
    #[expect(unchecked)]
    struct Expected;
    unknown u: f64 in Dg, test v;
    residual { cell { u * v } }
    #[expect(side_dependent)]
    functional flux { interior { avg(dot(grad(u), n)) } }
    #[expect(dual_inconsistent)]
    functional mean { cell { u } }
}

fn main() {}
