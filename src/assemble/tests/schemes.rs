//! Schemes that mean nothing, and use every kind of input on every kind of region.

use crate::data::Member;
use crate::{Field, Piecewise, Scheme};
use dualform_runtime::form::Form;

/// A scheme in one dimension, with its text and its data.
pub struct Specimen {
    pub text: &'static str,
    pub form: &'static Form,
    pub members: Vec<Member>,
}

/// Compiles a scheme that is generic over `DIM`, and defines the function from a dimension to its specimen.
macro_rules! specimen {
    ($function:ident = $name:ident $data:tt, $($scheme:tt)*) => {
        crate::scheme! { $($scheme)* }

        pub fn $function(dim: usize) -> Specimen {
            fn of<const DIM: usize>() -> Specimen
            where
                $name<DIM>: Scheme,
            {
                let members = Scheme::members(&$name::<DIM> $data);
                Specimen { text: stringify!($($scheme)*), form: <$name<DIM>>::FORM, members }
            }
            [of::<1>, of::<2>, of::<3>][dim - 1]()
        }
    };
}

specimen! {
    first_order = FirstOrder {
        k: 0.7,
        wind: std::array::from_fn(|a| 0.4 - 0.3 * a as f64),
        f: Field::new(|x| (x[0] + 2.0 * x[x.len() - 1]).cos()),
        c: Piecewise::from(Field::new(|x| 1.0 + x[0] * x[0])),
    },

    #[dim(1, 2, 3)]
    #[quadrature(2 * degree + 1)]
    #[allow(unchecked, side_dependent)]
    pub struct FirstOrder<const DIM: usize> { k: f64, wind: [f64; DIM], f: Field, c: Piecewise }

    unknown u: f64 in Dg, test v;
    unknown q: [f64; DIM] in Dg(degree + 1), test t;

    let flux = c * (1 + u * u) * grad(u) + u * q;

    residual {
        cell {
            dot(flux, grad(v)) + sin(u + f) * v * h + inner(grad(q) * k + outer(q, wind), grad(t))
                + dot(q * xi[0] - x * div(q), t) * cell_volume
        }
        interior {
            let sigma = degree + face_area / avg(cell_volume) + plus(h) - minus(xi[0]);
            sigma * jump(u) * jump(v) - dot(avg(flux), n) * jump(v) + plus(u) * minus(dot(grad(v), n + x))
                + dot(plus(q) * minus(u), jump(t)) * f
        }
        boundary { (dot(q, n) * u - f) * dot(grad(v), n) + face_area * dot(grad(u), t) * c }
    }

    functional everywhere {
        cell { exp(u) * dot(q, wind) }
        interior { jump(u) * avg(dot(grad(u), n)) }
        boundary { u * dot(q, n) }
    }
}

specimen! {
    constant_coefficients = ConstantCoefficients { wind: std::array::from_fn(|a| 0.4 - 0.3 * a as f64) },

    #[dim(1, 2, 3)]
    #[allow(unchecked, side_dependent)]
    pub struct ConstantCoefficients<const DIM: usize> { wind: [f64; DIM] }

    unknown u: f64 in Dg, test v;
    unknown q: [f64; DIM] in Dg(degree + 1), test t;

    residual {
        cell {
            dot(grad(u) + u * wind + q, grad(v)) + (h * u + dot(wind, grad(u))) * v + div(q) * dot(wind, t)
                + inner(grad(q) + outer(wind, grad(u)), grad(t))
        }
        interior {
            jump(u) * jump(v) - dot(avg(grad(u)), n) * jump(v) + plus(u) * minus(dot(grad(v), wind))
                + plus(div(q)) * minus(dot(grad(v), n)) + dot(plus(q), wind) * dot(jump(t), n)
        }
        boundary { u * dot(grad(v), n) + dot(grad(u), t) }
    }
}

specimen! {
    third_order = ThirdOrder { k: 0.01 },

    #[dim(1, 2, 3)]
    #[quadrature(3)]
    #[allow(unchecked)]
    pub struct ThirdOrder<const DIM: usize> { k: f64 }

    unknown u: f64 in Dg, test v;

    residual {
        cell { (1 + u) * inner(grad(grad(u)), grad(grad(v))) + k * dx(dx(dx(u, 0), 0), DIM - 1) * v }
        interior { avg(dot(dot(grad(grad(u)), n), n)) * jump(dot(grad(v), n)) }
        boundary { dx(dx(u, 0), 0) * v }
    }

    functional bending { boundary { u * div(grad(u)) } }
}

specimen! {
    lifted = Lifted { k: 0.3 },

    #[dim(1, 2, 3)]
    #[quadrature(2 * degree + 1)]
    #[allow(unchecked, side_dependent)]
    pub struct Lifted<const DIM: usize> { k: f64 }

    unknown u: f64 in Dg, test v;
    unknown r: f64 in Cg, test s;

    residual {
        cell { u * v + r * s }
        interior {
            let slope = lift(jump(u) * r * n);
            avg((1 + u * u) * dot(slope, n)) * jump(v) + k * plus(lift(sin(minus(slope[0]) / 50))) * s
                + k * avg(dot(slope, lift(jump(v) * n))) + minus(u * lift(plus(lift(jump(v) * r))))
        }
        boundary { k * (u * div(lift(u * n)) * v + r * dx(lift(s * u), 0)) }
    }

    functional flux { interior { avg(u * pow(lift(jump(u)), 2)) } boundary { lift(r * lift(u)) } }
}

specimen! {
    shared = Shared { k: 0.3 },

    #[dim(1, 2, 3)]
    #[quadrature(2 * degree + 2)]
    #[allow(unchecked)]
    pub struct Shared<const DIM: usize> { k: f64 }

    unknown mean: f64 in Real, test m;
    unknown u: [f64; DIM] in Cg(degree + 1), test v;
    unknown b: [f64; 2] in Bubble, test z;
    unknown p: f64 in Dg(degree - 1), test q;

    residual {
        cell {
            inner(grad(u) * (1 + p * mean), grad(v)) + (div(u) + b[0] * mean) * q + p * p * m
                + inner(grad(b), grad(z)) + u[0] * b[0] * z[1] + b[1] * div(v)
        }
        interior { k * inner(jump(grad(u)), jump(grad(v))) + jump(p) * jump(dx(z[0], 0) * mean + q) }
        boundary { dot(u, n) * (m + dot(u, v)) }
    }

    functional work { cell { mean * p * b[1] } boundary { dot(u, u) } }
}

specimen! {
    splines = Splines { k: 0.01 },

    #[dim(1, 2, 3)]
    #[quadrature(2 * degree)]
    #[allow(unchecked)]
    pub struct Splines<const DIM: usize> { k: f64 }

    unknown u: [f64; 2] in Spline(C1), test v;
    unknown r: f64 in Spline(C0), test s;

    residual {
        cell { (1 + r) * inner(grad(u), grad(v)) + h * u[0] * u[1] * s }
        interior { k * jump(dx(r, 0)) * jump(dx(s, 0)) }
        boundary { r * v[1] }
    }

    functional size { cell { r * dot(u, u) } }
}

specimen! {
    reduced = Reduced { g: Field::new(|x| x[0].cos()) },

    #[dim(1, 2, 3)]
    #[allow(unchecked)]
    pub struct Reduced<const DIM: usize> { g: Field }

    #[eliminate]
    unknown q: [f64; DIM] in Dg, test t;
    unknown u: f64 in Dg, test v;
    #[eliminate]
    unknown b: f64 in Bubble, test z;
    unknown r: [f64; 2] in Cg, test s;

    residual {
        cell {
            dot((1 + dot(q, q)) * q - grad(u) / 4, t) + dot(grad(b + r[0]), grad(z)) + (sinh(b) - q[0]) * z
                + dot(q, grad(v)) + inner(grad(r), grad(s)) + b * u * s[1]
        }
        interior { jump(u) * dot(avg(t), n) / 4 - dot(avg(q), n) * jump(v) + jump(b) * jump(z) }
        essential { r[1] = g; }
    }

    functional energy { cell { dot(q, q) * u + b * r[1] } }
}

specimen! {
    transport = Transport { k: 0.7, c: 0.0 },

    #[dim(1, 2, 3)]
    #[quadrature(2 * degree + 2)]
    #[allow(unchecked)]
    pub struct Transport<const DIM: usize> { k: f64, c: f64 }

    unknown u: f64 in Cg, test v;

    residual {
        cell { k * dot(grad(u), grad(v)) + c * (u * v + 2 * dx(u, 0) * v + (3 * u + dx(u, 0)) * dx(v, DIM - 1)) }
        boundary { c * u * v }
    }

    functional total { cell { u } }
}

/// [`transport`] with more than its isotropic term.
pub fn skew_transport(dim: usize) -> Specimen {
    Specimen { members: Transport::<1> { k: 0.7, c: 0.4 }.members(), ..transport(dim) }
}
