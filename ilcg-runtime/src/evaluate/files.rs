//! Takes a program's calls of the services for files; gives their results, on files that exist only for that run.

use std::collections::BTreeMap;

use crate::ir::Service;

// Linux's numbers of the errors, negated.
const NO_SUCH_FILE: i64 = -2;
const BAD_DESCRIPTOR: i64 = -9;
const INVALID: i64 = -22;
const NO_SPACE: i64 = -28;

/// Those below are the standard streams.
const FIRST_DESCRIPTOR: usize = 3;
/// The most bytes that all files together hold.
const SPACE: usize = 1 << 28;

/// Finds so many bytes at an address in a memory.
type Bytes<Memory, Fault> = for<'a> fn(&'a mut Memory, u64, usize) -> Result<&'a mut [u8], Fault>;

struct Opened {
    /// A position in [`Files::contents`].
    file: usize,
    position: usize,
    can_read: bool,
    can_write: bool,
}

/// A folder that starts empty, and the descriptors that are open in it.
#[derive(Default)]
pub(crate) struct Files {
    names: BTreeMap<Vec<u8>, usize>,
    contents: Vec<Vec<u8>>,
    bytes_used: usize,
    descriptors: Vec<Option<Opened>>,
}

impl Files {
    /// Carries out a service for files, or a `read` or `write` that is not of a standard stream.
    pub(crate) fn serve<Memory, Fault>(
        &mut self,
        service: Service,
        [first, second, third]: [u64; 3],
        memory: &mut Memory,
        bytes: Bytes<Memory, Fault>,
    ) -> Result<i64, Fault> {
        let mut path = |address: u64| {
            let mut path = Vec::new();
            loop {
                match bytes(memory, address.wrapping_add(path.len() as u64), 1)?[0] {
                    0 => return Ok(path),
                    byte => path.push(byte),
                }
            }
        };
        Ok(match service {
            Service::Open => self.names.get(&path(first)?).copied().map_or(NO_SUCH_FILE, |it| self.open(it, second)),
            Service::Create => self.create(path(first)?),
            Service::Remove => self.names.remove(&path(first)?).map_or(NO_SUCH_FILE, |_| 0),
            Service::Rename => {
                let (old, new) = (path(first)?, path(second)?);
                let file = self.names.remove(&old);
                self.names.extend(file.map(|file| (new, file)));
                file.map_or(NO_SUCH_FILE, |_| 0)
            }
            _ => {
                let slot = (first as usize).wrapping_sub(FIRST_DESCRIPTOR);
                let Some(mut opened) = self.descriptors.get_mut(slot).and_then(Option::take) else {
                    return Ok(BAD_DESCRIPTOR);
                };
                let result = match service {
                    Service::Close => return Ok(0),
                    Service::Read if opened.can_read => self.read(&mut opened, bytes(memory, second, third as usize)?),
                    Service::Write if opened.can_write => {
                        self.write(&mut opened, bytes(memory, second, third as usize)?)
                    }
                    Service::Truncate if opened.can_write => self.resize(opened.file, second as usize),
                    Service::Seek => self.seek(&mut opened, second as usize, third),
                    _ => BAD_DESCRIPTOR,
                };
                self.descriptors[slot] = Some(opened);
                result
            }
        })
    }

    fn open(&mut self, file: usize, access: u64) -> i64 {
        let slot = self.descriptors.iter().position(Option::is_none).unwrap_or_else(|| {
            self.descriptors.push(None);
            self.descriptors.len() - 1
        });
        self.descriptors[slot] = Some(Opened { file, position: 0, can_read: access != 1, can_write: access != 0 });
        (FIRST_DESCRIPTOR + slot) as i64
    }

    fn create(&mut self, path: Vec<u8>) -> i64 {
        let file = *self.names.entry(path).or_insert_with(|| {
            self.contents.push(Vec::new());
            self.contents.len() - 1
        });
        self.resize(file, 0);
        self.open(file, 1)
    }

    fn resize(&mut self, file: usize, size: usize) -> i64 {
        let total = (self.bytes_used - self.contents[file].len()).saturating_add(size);
        if total > SPACE {
            return NO_SPACE;
        }
        self.bytes_used = total;
        self.contents[file].resize(size, 0);
        0
    }

    fn read(&self, opened: &mut Opened, target: &mut [u8]) -> i64 {
        let rest = self.contents[opened.file].get(opened.position..).unwrap_or_default();
        let count = rest.len().min(target.len());
        target[..count].copy_from_slice(&rest[..count]);
        opened.position += count;
        count as i64
    }

    fn write(&mut self, opened: &mut Opened, source: &[u8]) -> i64 {
        let end = opened.position + source.len();
        if end > self.contents[opened.file].len() && self.resize(opened.file, end) == NO_SPACE {
            return NO_SPACE;
        }
        self.contents[opened.file][opened.position..end].copy_from_slice(source);
        opened.position = end;
        source.len() as i64
    }

    fn seek(&self, opened: &mut Opened, distance: usize, origin: u64) -> i64 {
        let start = [0, opened.position, self.contents[opened.file].len()].get(origin as usize).copied();
        match start.and_then(|start| start.checked_add(distance)).filter(|&position| position <= i32::MAX as usize) {
            Some(position) => {
                opened.position = position;
                position as i64
            }
            None => INVALID,
        }
    }
}
