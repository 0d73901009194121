//! What the passes need to know. Nothing in here changes what a procedure does.

pub(super) mod bounds;
pub(super) mod jumps;
