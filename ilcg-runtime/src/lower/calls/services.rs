//! Takes a call of a service; gives the description's sequence for it, or a loop over its device's registers.
//!
//! ```text
//! SYSTEM(write, [1, p, n])    =>    while n <> 0: the port := mem(p); p := p + 1; n := n - 1
//! ```

use super::part_for;
use crate::error::Error;
use crate::ir::{Dyadic, Service, Tree, Type};
use crate::lower::library::Routine;
use crate::lower::{ControlTransfer, Lowerer, Outcome};
use crate::machine::{Device, Location, RegisterId, Sequence, Space};
use crate::matcher::Model;
use crate::optimise::simplify;

/// The descriptor of standard error.
const ERRORS: i64 = 2;

/// Where and as what type a sequence's register takes a value. A byte has the whole register if its low part has no
/// name, and one that is promoted has the register around a part.
fn carrier(model: &Model, register: RegisterId, ty: Type) -> Option<(Location, Type)> {
    let (file, held) = (&model.file, model.storage.promoted_type(ty));
    let (own, bits) = (file.location(register), file.bits(file.location(register)));
    let whole =
        Type::integer(bits, true).filter(|_| bits > held.bits()).map(|whole| model.storage.promoted_type(whole));
    let around = file.around(own).filter(|_| bits >= ty.bits()).map(|around| (file.register(around), held));
    let mut choices = [(register, held)].into_iter().chain(whole.map(|whole| (register, whole))).chain(around);
    choices.find_map(|(register, ty)| Some((part_for(model, register, ty)?, ty)))
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn system_call(
        &mut self,
        service: Service,
        arguments: &[Tree],
        result: Option<Tree>,
    ) -> Outcome<()> {
        let (convention, pointer) = (&self.model.machine.convention, self.model.pointer);
        if let (Some(&device), &[descriptor, address, count]) = (convention.devices.get(&service), arguments)
            && let (Some(descriptor), Some(1)) = (self.trees.integer_value(descriptor), self.trees.integer_value(count))
            && (service == Service::Write || device.second.is_none())
        {
            self.move_byte(service, device, descriptor, address)?;
            let one = self.trees.integer(1, pointer);
            return result.map_or(Ok(()), |result| self.prepare_and_assign(result, one));
        }
        let mut values = Vec::new();
        for &argument in arguments {
            let value = self.prepare(argument)?;
            let value = self.converted(value, pointer);
            values.push(self.hold(value)?);
        }
        let shares_room = self.globals.checks_stack && convention.stack.is_none_or(|stack| stack.size.is_none());
        let is_watched = convention.own_heap_limit().is_some() || shares_room;
        let value = match (service, convention.devices.get(&service), &values[..]) {
            (Service::Break, ..) if is_watched && !self.is_in_library => self.call_library(Routine::Break, &values)?,
            (Service::Read, Some(&device), &[_, address, count]) => self.read_device(device, address, count)?,
            (Service::Write, Some(&device), &[descriptor, address, count]) => {
                self.write_device(device, descriptor, address, count).map(|()| count)?
            }
            (Service::Exit, Some(&device), &[status]) => {
                self.put(device.space, device.address, status)?;
                return self.stay();
            }
            _ => {
                let own = Some(Sequence::Service(service)).filter(|own| convention.sequences.contains_key(own));
                let number = convention.services.get(&service).copied().or(own.map(|_| 0));
                let missing = || Error::Undeclared(format!("`convention service {}`", service.name()));
                let number = number.ok_or_else(missing)?;
                if own.is_none() && convention.system.is_none() {
                    return Err(Error::Undeclared("how to call the system: see `convention system`".into()).into());
                }
                self.run_sequence(own.unwrap_or(Sequence::System), number, &values, result)?;
                return if own.is_some() && service == Service::Exit { self.stay() } else { Ok(()) };
            }
        };
        result.map_or(Ok(()), |result| self.prepare_and_assign(result, value))
    }

    /// An exit that is only a signal to a board may come back, and then nothing more must happen.
    fn stay(&mut self) -> Outcome<()> {
        let here = self.trees.label();
        self.plant(here);
        self.jump(here)
    }

    /// Passes held values in a sequence's registers, and takes its result.
    fn run_sequence(&mut self, sequence: Sequence, number: i64, values: &[Tree], result: Option<Tree>) -> Outcome<()> {
        let (model, name) = (self.model, sequence.declaration());
        let call = model.machine.convention.sequence(sequence).ok_or_else(|| Error::Undeclared(format!("`{name}`")))?;
        let register = |register: Option<RegisterId>, ty: Type| {
            let location = register.and_then(|register| carrier(model, register, ty));
            location.ok_or_else(|| {
                Error::Undeclared(match register {
                    None => format!("enough registers in `{name}`"),
                    Some(register) => format!(
                        "a pattern that puts a value in {}, which `{name}` names; add it to a set of registers, \
                         or have the template print `number`",
                        model.machine.registers[register.index()].name
                    ),
                })
            })
        };
        for (position, &value) in values.iter().enumerate() {
            let (location, ty) = register(call.arguments.get(position).copied(), self.type_of(value))?;
            let value = self.converted(value, ty);
            self.pass(location, value)?;
        }
        if call.number.is_some() {
            let (location, ty) = register(call.number, model.pointer)?;
            let literal = self.trees.integer(number, ty);
            self.pass(location, literal)?;
        }
        self.transfer(ControlTransfer::System(sequence, number));
        let Some(result) = result else { return Ok(()) };
        let location = self.prepare(result)?;
        let (from, ty) = register(call.result, self.type_of(location))?;
        if ty == model.storage.promoted_type(self.type_of(location)) {
            return self.receive(location, from);
        }
        let received = self.trees.variable(ty);
        self.receive(received, from)?;
        let value = self.converted(received, self.type_of(location));
        self.assign(location, value)
    }

    /// Sends the low byte of a prepared value to a device's register. That is a word if memory has only words.
    fn put(&mut self, space: Space, register: i64, value: Tree) -> Outcome<()> {
        let byte = self.converted(value, Type::UINT8);
        if space == Space::Ports {
            return self.run_sequence(Sequence::PortWrite, register, &[byte], None);
        }
        let address = self.trees.integer(register, self.model.pointer);
        let value = if self.stores(Type::UINT8) { byte } else { self.converted(byte, self.model.pointer) };
        self.volatile_store(address, value)
    }

    /// A variable, not yet prepared, with the byte from a device's register.
    fn get(&mut self, space: Space, register: i64) -> Outcome<Tree> {
        let (byte, address) = (self.trees.variable(Type::INT8), self.trees.integer(register, self.model.pointer));
        match space {
            Space::Ports => self.run_sequence(Sequence::PortRead, register, &[], Some(byte))?,
            Space::Memory if self.loads(Type::INT8) => self.volatile_load(address, Type::INT8, Some(byte))?,
            Space::Memory => {
                let word = self.trees.variable(self.model.pointer);
                self.volatile_load(address, self.model.pointer, Some(word))?;
                let low = self.trees.cast(word, Type::INT8);
                self.prepare_and_assign(byte, low)?;
            }
        }
        Ok(byte)
    }

    /// A single byte needs no loop, unless it has to be waited for. Its address is not yet prepared.
    fn move_byte(&mut self, service: Service, device: Device, descriptor: i64, address: Tree) -> Outcome<()> {
        let address = self.prepare(address)?;
        let address = self.converted(address, self.model.pointer);
        if service == Service::Write {
            let register = device.second.filter(|_| descriptor == ERRORS).unwrap_or(device.address);
            let byte = self.trees.memory(address, Type::UINT8);
            return self.put(device.space, register, byte);
        }
        let (byte, place) = (self.get(device.space, device.address)?, self.trees.memory(address, Type::INT8));
        self.prepare_and_assign(place, byte)
    }

    fn step_by(&mut self, variable: Tree, step: i64) -> Outcome<()> {
        let next = self.trees.with_integer(Dyadic::Add, variable, step);
        self.prepare_and_assign(variable, next)
    }

    fn write_device(&mut self, device: Device, descriptor: Tree, address: Tree, count: Tree) -> Outcome<()> {
        let (next, remaining) = (self.copied(address)?, self.copied(count)?);
        let is_error = self.trees.with_integer(Dyadic::Equal, descriptor, ERRORS);
        let is_error = simplify::tree(self.trees, is_error);
        self.while_not_zero(remaining, |this| {
            let (byte, sent) = (this.trees.memory(next, Type::UINT8), this.trees.label());
            if let Some(errors) = device.second {
                let ordinary = this.trees.label();
                this.branch(is_error, false, ordinary)?;
                this.put(device.space, errors, byte)?;
                this.jump(sent)?;
                this.plant(ordinary);
            }
            this.put(device.space, device.address, byte)?;
            this.plant(sent);
            this.step_by(next, 1)?;
            this.step_by(remaining, -1)
        })
    }

    /// Waits for one byte, and takes more for as long as the device says that they are waiting. Gives their number.
    fn read_device(&mut self, device: Device, address: Tree, count: Tree) -> Outcome<Tree> {
        let zero = self.trees.integer(0, self.model.pointer);
        let (done, [again, take, end]) = (self.copied(zero)?, [(); 3].map(|()| self.trees.label()));
        self.plant(again);
        let is_full = self.trees.dyadic(Dyadic::Equal, done, count);
        self.branch(is_full, true, end)?;
        if let Some(register) = device.second {
            let status = self.get(device.space, register)?;
            let has_ended = self.trees.with_integer(Dyadic::Less, status, 0);
            self.branch(has_ended, true, end)?;
            self.branch(status, true, take)?;
            self.branch(done, true, end)?;
            self.jump(again)?;
        }
        self.plant(take);
        let (byte, place) = (self.get(device.space, device.address)?, self.trees.dyadic(Dyadic::Add, address, done));
        let place = self.trees.memory(place, Type::INT8);
        self.prepare_and_assign(place, byte)?;
        self.step_by(done, 1)?;
        if device.second.is_some() {
            self.jump(again)?;
        }
        self.plant(end);
        Ok(done)
    }
}
