//! Takes the words and numbers of a `convention` for memory, the stack or a device; gives it, if they have its form.
//!
//! Whether the numbers suit each other and the size of an address is checked at the end of the description.

use ilcg_runtime::ir::Service;
use ilcg_runtime::machine::{Device, Memory, Sequence, Space, StackPlace};

use super::Resolver;
use crate::parse::ast::Part;
use crate::source::Span;

/// Where the latest declaration of each kind stands.
#[derive(Default)]
pub(super) struct Places {
    memory: Option<Span>,
    stack: Option<Span>,
    services: Vec<(Service, Span)>,
}

impl Places {
    pub(super) fn note(&mut self, convention: &str, parts: &[&Part], span: Span) {
        match (convention, parts) {
            ("memory", _) => self.memory = Some(span),
            ("stack", _) => self.stack = Some(span),
            ("service", [Part::Word(word), ..]) => {
                self.services.retain(|(service, _)| service.name() != word);
                self.services
                    .extend(Service::ALL.iter().filter(|it| it.name() == word).map(|&service| (service, span)));
            }
            _ => {}
        }
    }
}

impl Resolver {
    /// Reports what cannot be, and puts a stack that has no place at the end of the memory.
    pub(super) fn finish_bare_metal(&mut self) {
        let (convention, bits) = (&self.description.convention, self.description.pointer().bits());
        let beyond = |end: i64| {
            (i128::from(end) > 1 << bits).then(|| format!("this is beyond the reach of {bits}-bit addresses"))
        };
        let empty = |size: i64| (size == 0).then(|| "a size of 0 leaves no room".to_owned());
        let mut faults: Vec<(Option<Span>, Option<String>)> = Vec::new();
        if let Some(Memory { addresses, .. }) = &convention.memory {
            faults.push((self.places.memory, beyond(addresses.end).or(empty(addresses.end - addresses.start))));
        }
        if let Some(StackPlace { top, size, .. }) = convention.stack {
            let is_too_deep = size.is_some_and(|size| size > top);
            let too_deep = is_too_deep.then(|| "the stack would reach below address 0".to_owned());
            faults.push((self.places.stack, beyond(top).or(empty(size.unwrap_or(top))).or(too_deep)));
        }
        for &(service, span) in &self.places.services {
            let Some(device) = convention.devices.get(&service) else { continue };
            let last = device.second.map_or(device.address, |second| second.max(device.address));
            let (sequence, example) = match service {
                Service::Read => (Sequence::PortRead, "read results[R]"),
                _ => (Sequence::PortWrite, "write arguments[R]"),
            };
            let has_register = convention.sequences.get(&sequence).is_some_and(|call| match service {
                Service::Read => call.result.is_some(),
                _ => !call.arguments.is_empty(),
            });
            let no_way = (device.space == Space::Ports && !has_register)
                .then(|| format!("this needs `convention port {example} assembles[...];`"));
            faults.push((Some(span), beyond(last + i64::from(service != Service::Break)).or(no_way)));
        }
        for (span, message) in faults {
            message.into_iter().for_each(|message| self.diagnostics.error(span, message));
        }
        let convention = &mut self.description.convention;
        let at_the_end = convention.memory.as_ref().map(|memory| StackPlace::new(memory.addresses.end, None));
        convention.stack = convention.stack.or(at_the_end);
    }
}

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
    last_numbered("size", rest).map(|size| StackPlace::new(top, size))
}

pub(super) fn device(service: Service, parts: &[&Part]) -> Option<Device> {
    if service.is_for_files() {
        return None;
    }
    let port = numbered("port", parts).filter(|_| service != Service::Break).map(|found| (Space::Ports, found));
    let (space, (address, rest)) = port.or_else(|| Some((Space::Memory, numbered("memory", parts)?)))?;
    let second = match service {
        Service::Read => last_numbered("status", rest)?,
        Service::Write => last_numbered("errors", rest)?,
        _ => rest.is_empty().then_some(None)?,
    };
    Some(Device::new(space, address, second))
}
