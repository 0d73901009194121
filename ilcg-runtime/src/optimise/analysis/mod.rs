//! What the passes need to know. Nothing in here changes what a procedure does.

pub(super) mod aliases;
pub(super) mod bounds;
pub(super) mod changes;
pub(super) mod costs;
pub(super) mod flow;
pub(super) mod jumps;
pub(super) mod linear;
pub(super) mod live;
pub(super) mod origins;
pub(super) mod shape;
pub(super) mod summary;
