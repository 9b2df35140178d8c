// An output on a named surface, across which the slope of the adjoint jumps.

dualform::scheme! {
    #[dim(2)]
    pub struct Screen { pub f: Field }

    unknown u: f64 in Cg, test v;

    strong { cell { -div(grad(u)) == f; } boundary { u == 0; } }
    residual { cell { dot(grad(u), grad(v)) - f * v } essential { u = 0; } }

    functional screen { interior(screen) { u * u } }
}
