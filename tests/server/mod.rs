//! The HTTP API and the console.

mod access;
mod api;
mod auditing;
mod console;
mod repeats;
mod today;
