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
