//! Takes items and a rank for each; gives them in order.
//!
//! The standard sorts are compiled anew for every type and key, which came to a tenth of this crate's build. Sorting
//! ranks of one type needs one copy.

/// Items of equal rank keep their order.
pub(crate) fn sort_by_rank<Item, Rank: Into<i128>>(items: &mut [Item], rank: impl Fn(&Item) -> Rank) {
    items.sort_by_cached_key(|item| rank(item).into());
}
