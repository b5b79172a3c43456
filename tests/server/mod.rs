//! The HTTP API and the console.

mod access;
mod api;
mod console;
mod today;
