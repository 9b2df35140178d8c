dualform::scheme! {
    struct Mass { f: Field }
    unknown u: f64 in Dg, test v;
    residual { cell { (u - f) * v } }
}

fn main() {
    let _ = (Mass { f: 1.0.into() }.clone(), Mass::U);
}
