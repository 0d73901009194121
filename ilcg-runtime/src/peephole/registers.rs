//! Takes a machine's registers; gives the bits that a name or an operand stands for, so that aliases need no care.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use rustc_hash::FxHashMap;

use super::text::find_in_either_case;
use crate::ir::index::typed_index;
use crate::ir::order::sort_by_rank;
use crate::machine::{Register, RegisterId};

/// A set of storage units: memory, and the smallest pieces into which aliases cut the registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Units([u64; 4]);

impl Units {
    pub const NONE: Units = Units([0; 4]);
    pub const ALL: Units = Units([u64::MAX; 4]);
    /// All of memory is one unit, which no store overwrites whole.
    pub const MEMORY: Units = Units([1, 0, 0, 0]);
    /// Units for which there is no room share this one, which is likewise never overwritten whole.
    const OVERFLOW: Units = Units([0, 0, 0, 1 << 63]);

    fn single(unit: usize) -> Units {
        let mut units = Units::NONE;
        match units.0.get_mut(unit / 64) {
            Some(word) => *word = 1 << (unit % 64),
            None => units = Units::OVERFLOW,
        }
        units
    }

    pub fn is_empty(self) -> bool {
        self == Units::NONE
    }

    pub fn meets(self, other: Units) -> bool {
        !(self & other).is_empty()
    }
}

impl BitOr for Units {
    type Output = Units;
    fn bitor(self, other: Units) -> Units {
        Units(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitOrAssign for Units {
    fn bitor_assign(&mut self, other: Units) {
        *self = *self | other;
    }
}

impl BitAnd for Units {
    type Output = Units;
    fn bitand(self, other: Units) -> Units {
        Units(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl Sub for Units {
    type Output = Units;
    fn sub(self, other: Units) -> Units {
        Units(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }
}

/// What a name stands for. The two differ where registers of several widths are spelt alike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub at_most: Units,
    pub at_least: Units,
}

impl Extent {
    fn merge(&mut self, other: Extent) {
        self.at_most |= other.at_most;
        self.at_least = self.at_least & other.at_least;
    }
}

typed_index! {
    /// A spelling of a register in assembly.
    pub(super) NameId
}

/// The bits of a root register that a register takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Bits {
    root: RegisterId,
    low: u32,
    width: u32,
}

#[derive(Clone, Debug)]
struct Name {
    extent: Extent,
    /// The narrowest and the widest register with this name. Names that agree in both mean the same.
    meaning: [Bits; 2],
    /// The position of the first name that means the same.
    identity: u32,
}

#[derive(Clone, Debug)]
struct Entry {
    text: String,
    bits: Bits,
    extent: Extent,
}

/// A machine's registers, by identity and by name.
#[derive(Clone, Debug)]
pub(super) struct RegisterFile {
    entries: Vec<Entry>,
    names: Vec<Name>,
    by_text: FxHashMap<String, NameId>,
    by_meaning: FxHashMap<[Bits; 2], Vec<NameId>>,
    longest_name: usize,
}

impl RegisterFile {
    pub fn new(registers: &[Register]) -> RegisterFile {
        let mut cuts: Vec<(RegisterId, u32)> = registers
            .iter()
            .flat_map(|register| {
                [register.low_bit, register.low_bit + register.ty.bits()].map(|bit| (register.root, bit))
            })
            .collect();
        sort_by_rank(&mut cuts, |&(root, bit)| (root.index() as u64) << 32 | u64::from(bit));
        cuts.dedup();
        // The piece that starts at a cut is numbered from 1, leaving out the cuts that only end a root.
        let mut unit_at = vec![1; cuts.len()];
        for cut in 1..cuts.len() {
            unit_at[cut] = unit_at[cut - 1] + usize::from(cuts[cut].0 == cuts[cut - 1].0);
        }
        let mut file = RegisterFile {
            entries: Vec::with_capacity(registers.len()),
            names: Vec::new(),
            by_text: FxHashMap::default(),
            by_meaning: FxHashMap::default(),
            longest_name: 0,
        };
        for register in registers {
            let bits = Bits { root: register.root, low: register.low_bit, width: register.ty.bits() };
            let unit = |bit| unit_at[cuts.partition_point(|&cut| cut < (bits.root, bit))];
            let units =
                (unit(bits.low)..unit(bits.low + bits.width)).map(Units::single).fold(Units::NONE, Units::bitor);
            let extent = Extent { at_most: units, at_least: units - Units::OVERFLOW };
            file.add(Entry { text: register.text.trim().to_owned(), bits, extent });
        }
        for (position, name) in file.names.iter_mut().enumerate() {
            let alike = file.by_meaning.entry(name.meaning).or_default();
            alike.push(NameId::new(position));
            name.identity = alike[0].index() as u32;
        }
        file
    }

    fn add(&mut self, entry: Entry) {
        if !entry.text.is_empty() {
            let id = *self.by_text.entry(entry.text.clone()).or_insert_with(|| {
                self.names.push(Name { extent: entry.extent, meaning: [entry.bits; 2], identity: 0 });
                NameId::new(self.names.len() - 1)
            });
            let name = &mut self.names[id.index()];
            name.extent.merge(entry.extent);
            if entry.bits.width < name.meaning[0].width {
                name.meaning[0] = entry.bits;
            } else if entry.bits.width > name.meaning[1].width {
                name.meaning[1] = entry.bits;
            }
            self.longest_name = self.longest_name.max(entry.text.len());
        }
        self.entries.push(entry);
    }

    /// The register that is spelt exactly so, but for case.
    pub fn name(&self, text: &str) -> Option<NameId> {
        if text.len() > self.longest_name { None } else { find_in_either_case(&self.by_text, text) }
    }

    pub fn text(&self, register: RegisterId) -> &str {
        &self.entries[register.index()].text
    }

    pub fn extent(&self, register: RegisterId) -> Extent {
        self.entries[register.index()].extent
    }

    pub fn named_extent(&self, name: NameId) -> Extent {
        self.names[name.index()].extent
    }

    /// Whether the two are names of one register.
    pub fn same(&self, left: &str, right: &str) -> bool {
        self.identity(left).is_some_and(|identity| Some(identity) == self.identity(right))
    }

    /// A number that the names of one register share.
    pub fn identity(&self, text: &str) -> Option<u32> {
        self.name(text).map(|name| self.names[name.index()].identity)
    }

    /// The spelling of every register.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.text.as_str())
    }

    fn meaning(&self, text: &str) -> Option<&[Bits; 2]> {
        self.name(text).map(|name| &self.names[name.index()].meaning)
    }

    /// Every name of these registers, in order, with what it stands for among them.
    pub fn names_of(&self, registers: impl Iterator<Item = RegisterId>) -> Vec<(NameId, Extent)> {
        let mut names: Vec<(NameId, Extent)> = Vec::new();
        for entry in registers.map(|register| &self.entries[register.index()]) {
            let alike = self.meaning(&entry.text).and_then(|meaning| self.by_meaning.get(meaning));
            names.extend(alike.into_iter().flatten().map(|&name| (name, entry.extent)));
        }
        sort_by_rank(&mut names, |(name, _)| name.index() as u64);
        names.dedup_by(|later, first| {
            let repeated = later.0 == first.0;
            if repeated {
                first.1.merge(later.1);
            }
            repeated
        });
        names
    }

    /// The registers that are named anywhere in an operand.
    pub fn mentioned(&self, text: &str) -> Units {
        if let Some(name) = self.name(text) {
            return self.named_extent(name).at_most;
        }
        let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        let bytes = text.as_bytes();
        let mut units = Units::NONE;
        let mut start = 0;
        while start < bytes.len() {
            let end = start + bytes[start..].iter().take_while(|byte| is_inside(byte)).count();
            if end > start {
                let with_sigil = || self.name(text.get(start.checked_sub(1)?..end)?);
                if let Some(name) = self.name(&text[start..end]).or_else(with_sigil) {
                    units |= self.named_extent(name).at_most;
                }
            }
            start = end + 1;
        }
        units
    }

    /// The names of each register that is made of two named halves: its own, the high half's and the low half's.
    pub fn pairs(&self) -> Vec<Vec<String>> {
        let mut texts: FxHashMap<Bits, &String> = FxHashMap::default();
        let named = || self.entries.iter().filter(|entry| !entry.text.is_empty());
        for entry in named() {
            texts.entry(entry.bits).or_insert(&entry.text);
        }
        let row = |pair: &Entry| {
            let width = pair.bits.width / 2;
            let half = |low| texts.get(&Bits { low, width, ..pair.bits }).map(|&text| text.clone());
            Some(vec![pair.text.clone(), half(pair.bits.low + width)?, half(pair.bits.low)?])
        };
        named().filter_map(row).collect()
    }
}
