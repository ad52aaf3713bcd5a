//! Closed forms against numerical integration, and solvers against their optimality conditions.

mod bases;
