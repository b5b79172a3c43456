//! What the pages and the API have in common: routes, the values that they take, and what can go wrong.

pub mod call;
pub mod fields;
pub mod input;
pub mod names;
pub mod problem;
pub mod route;
