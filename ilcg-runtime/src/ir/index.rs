//! Takes a name; gives a typed index into a table, so that indices of different tables cannot be mixed up.

macro_rules! typed_index {
    ($(#[$documentation:meta])* $visibility:vis $name:ident) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        $visibility struct $name(u32);

        impl $name {
            /// The entry at this position of its table.
            $visibility const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The entry's position in its table.
            $visibility const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

pub(crate) use typed_index;
