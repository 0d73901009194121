//! Takes the words and numbers of a `convention` for memory, the stack or a device; gives it, if they have its form.

use ilcg_runtime::ir::Service;
use ilcg_runtime::machine::{Device, Memory, Space, StackPlace};

use crate::parse::ast::Part;

/// The number after a word, and what follows that. It has to be small enough to be added to another.
fn numbered<'a>(name: &str, parts: &'a [&'a Part]) -> Option<(i64, &'a [&'a Part])> {
    match parts {
        [Part::Word(word), Part::Integer(number @ 0..0x4000_0000_0000_0000), rest @ ..] if word == name => {
            Some((*number as i64, rest))
        }
        _ => None,
    }
}

/// The same for a word that may be left out, and that ends the declaration.
fn last_numbered(name: &str, parts: &[&Part]) -> Option<Option<i64>> {
    if parts.is_empty() {
        Some(None)
    } else {
        numbered(name, parts).filter(|(_, rest)| rest.is_empty()).map(|it| Some(it.0))
    }
}

pub(super) fn memory(parts: &[&Part]) -> Option<Memory> {
    let (start, rest) = numbered("start", parts)?;
    let (size, rest) = numbered("size", rest)?;
    let is_binary = matches!(rest, [Part::Word(word)] if word == "binary");
    (is_binary || rest.is_empty()).then(|| Memory::new(start..start + size, is_binary))
}

pub(super) fn stack(parts: &[&Part]) -> Option<StackPlace> {
    let (top, rest) = numbered("top", parts)?;
    last_numbered("size", rest)
        .filter(|size| size.is_none_or(|size| size <= top))
        .map(|size| StackPlace::new(top, size))
}

pub(super) fn device(service: Service, parts: &[&Part]) -> Option<Device> {
    let port = numbered("port", parts).filter(|_| service != Service::Break).map(|found| (Space::Ports, found));
    let (space, (address, rest)) = port.or_else(|| Some((Space::Memory, numbered("memory", parts)?)))?;
    let second = match service {
        Service::Read => last_numbered("status", rest)?,
        Service::Write => last_numbered("errors", rest)?,
        _ => rest.is_empty().then_some(None)?,
    };
    Some(Device::new(space, address, second))
}
