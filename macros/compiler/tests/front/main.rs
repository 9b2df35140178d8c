//! Tests of the front end: from text to the scalar graph.

mod cases;
mod derivatives;
mod errors;
mod expressions;
mod items;
mod library;
mod limits;
mod sides;
mod summation;
mod support;
