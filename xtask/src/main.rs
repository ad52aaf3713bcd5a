//! Development tasks: the demo, the checks and the benchmarks.

fn main() {}
