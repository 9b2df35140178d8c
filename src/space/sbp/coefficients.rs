//! The diagonal-norm operators D = H⁻¹ Q of Kreiss and Scherer (1974) and Strand (1994), on nodes a unit apart.
//!
//! Q + Qᵀ = diag(-1, 0, …, 0, 1), so the entries above the diagonal give Q. The far end mirrors the near one. The free
//! parameters are Q₄₅ for order 3, and Q₅₆, Q₅₇ and Q₆₇ for order 4.

/// The operator of one boundary order.
pub(super) struct Coefficients {
    /// Q between a node and those after it, unless both are among the first.
    pub interior: &'static [f64],
    /// H at the first nodes. It is one at the others.
    pub weights: &'static [f64],
    /// Q between each of the first nodes and those of them that come after it.
    pub upper: &'static [&'static [f64]],
}

/// For the boundary orders 1 to 4.
#[rustfmt::skip]
pub(super) const OPERATORS: [Coefficients; 4] = [
    Coefficients {
        interior: &[1.0 / 2.0],
        weights: &[1.0 / 2.0],
        upper: &[],
    },
    Coefficients {
        interior: &[2.0 / 3.0, -1.0 / 12.0],
        weights: &[17.0 / 48.0, 59.0 / 48.0, 43.0 / 48.0, 49.0 / 48.0],
        upper: &[
            &[59.0 / 96.0, -1.0 / 12.0, -1.0 / 32.0],
            &[59.0 / 96.0, 0.0],
            &[59.0 / 96.0],
        ],
    },
    Coefficients {
        interior: &[3.0 / 4.0, -3.0 / 20.0, 1.0 / 60.0],
        weights: &[
            13649.0 / 43200.0, 12013.0 / 8640.0, 2711.0 / 4320.0, 5359.0 / 4320.0, 7877.0 / 8640.0,
            43801.0 / 43200.0,
        ],
        upper: &[
            &[
                104009.0 / 172800.0, 30443.0 / 259200.0, -33311.0 / 86400.0, 5621.0 / 28800.0, -601.0 / 20736.0,
            ],
            &[-311.0 / 51840.0, 6743.0 / 5760.0, -24337.0 / 34560.0, 36661.0 / 259200.0],
            &[-2231.0 / 5184.0, 41287.0 / 51840.0, -7333.0 / 28800.0],
            &[4147.0 / 17280.0, 25427.0 / 259200.0],
            &[342523.0 / 518400.0],
        ],
    },
    Coefficients {
        interior: &[4.0 / 5.0, -1.0 / 5.0, 4.0 / 105.0, -1.0 / 280.0],
        weights: &[
            1498139.0 / 5080320.0, 1107307.0 / 725760.0, 20761.0 / 80640.0, 1304999.0 / 725760.0,
            299527.0 / 725760.0, 103097.0 / 80640.0, 670091.0 / 725760.0, 5127739.0 / 5080320.0,
        ],
        upper: &[
            &[
                37235117.0 / 56448000.0, 615869.0 / 169344000.0, -76783003.0 / 304819200.0, 166139.0 / 8467200.0,
                507179.0 / 4838400.0, -989521.0 / 31104000.0, -678649.0 / 169344000.0,
            ],
            &[
                240347.0 / 2419200.0, 1026929.0 / 1209600.0, -742751.0 / 6220800.0, -3245491.0 / 12096000.0,
                56771.0 / 604800.0, 156839.0 / 30481920.0,
            ],
            &[
                -83353.0 / 2419200.0, 1138903.0 / 4838400.0, -40927.0 / 448000.0, -1447.0 / 67200.0,
                84337.0 / 5644800.0,
            ],
            &[8671.0 / 322560.0, 1757087.0 / 2419200.0, -941867.0 / 5443200.0, -296771.0 / 16934400.0],
            &[74689.0 / 691200.0, 353387.0 / 4838400.0, -4581401.0 / 304819200.0],
            &[649.0 / 1000.0, -13.0 / 125.0],
            &[151.0 / 200.0],
        ],
    },
];
