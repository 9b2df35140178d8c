dualform::scheme! {
    #[dim(1, 2, 3)]
    struct Transport<const DIM: usize>;
    unknown u: f64 in Dg, test v;
    residual {
        cell { grad(u)[1] * v }
        boundary { u }
    }
}

fn main() {}
