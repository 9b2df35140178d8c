//! Tests of the front end: from text to the scalar graph.

mod cases;
