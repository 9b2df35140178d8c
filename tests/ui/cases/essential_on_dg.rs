dualform::scheme! {
    #[dim(2)]
    struct Laplace { g: Field }
    unknown u: f64 in Dg, test v;
    residual {
        cell { dot(grad(u), grad(v)) }
        essential(wall) { u = g; }
    }
}

fn main() {}
