//! The parts that join the guard to a service.

mod client;
mod executor;
mod http;
mod policy_file;
mod review;
mod service;
mod sockets;
