//! Closed forms against numerical integration, and solvers against their optimality conditions.

mod bases;
mod harmonics;
mod lights;
mod lobes;
mod normal_mips;
mod probes;
mod solvers;
mod support;
