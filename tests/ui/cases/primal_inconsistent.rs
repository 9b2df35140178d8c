dualform::scheme! {
    #[dim(1)]
    struct Reaction { f: Field }
    unknown u: f64 in Dg, test v;
    strong { cell { u == f; } }
    residual { cell { u * v + f * v } }
    functional mean { cell { u } }
}

fn main() {}
