//! A hash table in several parts, one for each stretch of an arena.
//!
//! One table for a long procedure would outgrow the processor's caches, and every search would then miss them. A walk
//! meets trees in roughly the order in which they were made, so it needs only a few of these parts at a time.

use rustc_hash::FxHashMap;

/// How many entries of the arena share a part. Most procedures have fewer.
pub(crate) const STRETCH: usize = 1 << 11;

#[derive(Clone, Debug)]
pub(crate) struct Shards<Key, Value>(Vec<FxHashMap<Key, Value>>);

impl<Key, Value> Default for Shards<Key, Value> {
    fn default() -> Self {
        Shards(Vec::new())
    }
}

impl<Key, Value> Shards<Key, Value> {
    /// The part for this position of the arena. Equal keys have to be given equal positions.
    pub(crate) fn at(&mut self, position: usize) -> &mut FxHashMap<Key, Value> {
        let shard = position / STRETCH;
        if self.0.len() <= shard {
            self.0.resize_with(shard + 1, FxHashMap::default);
        }
        &mut self.0[shard]
    }
}
