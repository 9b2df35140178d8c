// A `Real` multiplier, and an output on a region.

dualform::scheme! {
    #[dim(2)]
    pub struct Neumann { pub f: Field }

    unknown u: f64 in Cg, test v;
    unknown c: f64 in Real, test d;

    strong { cell { -div(grad(u)) + c == f; } boundary { dot(grad(u), n) == 0; } }
    residual { cell { dot(grad(u), grad(v)) + (c - f) * v + u * d } }

    functional core { cell(core) { u * u } }
}
