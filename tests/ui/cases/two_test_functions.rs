dualform::scheme! {
    #[dim(2)]
    struct Mass;
    unknown u: f64 in Dg, test v;
    residual { cell { u * v + v * v } }
}

fn main() {}
