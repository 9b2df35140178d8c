dualform::scheme! {
    #[dim(2)]
    struct Penalty;
    unknown u: f64 in Dg, test v;
    residual { boundary { u * v / avg(h) } }
}

fn main() {}
