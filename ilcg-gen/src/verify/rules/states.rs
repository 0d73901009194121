//! Takes an instance of a rule; gives states to run it on, in which its addresses are good and its values often meet.

use fastrand::Rng;
use ilcg_runtime::evaluate::Value;
use ilcg_runtime::machine::{ByteOrder, RegisterId};

use crate::peephole::instances::Instance;
use crate::verify::harness::{STATE, State, Storage};
use crate::verify::subject::Subject;

/// The offset in a state of the memory that operands point near.
pub(super) fn middle(subject: &Subject<'_>) -> usize {
    let window = &subject.harness.layout.window;
    window.start.midpoint(window.end)
}

pub(super) fn choose(subject: &Subject<'_>, instance: &Instance, base: i64, random: &mut Rng) -> State {
    let layout = &subject.harness.layout;
    let word = layout.pointer.bytes() as usize;
    let mut state = subject.harness.random_state(random);
    let text = instance.text();
    let literals: Vec<i64> =
        text.split(|c: char| !c.is_ascii_digit() && c != '-').filter_map(|digits| digits.parse().ok()).collect();
    let notable = |random: &mut Rng| match random.u8(..4) {
        0 => random.choice(&literals).copied().unwrap_or(0).wrapping_add(random.i64(-1..=1)),
        1 => (1_i64 << ((8 << random.u32(..4)) - 1)).wrapping_sub(random.i64(0..=1)),
        _ => random.i64(-1..=1),
    };
    let favourite = notable(random);
    let slots = layout.slots.iter().filter(|slot| slot.bytes().len() >= word);
    let registers = slots.map(|slot| Storage { offset: slot.offset, order: ByteOrder::Little });
    for storage in registers.chain(layout.window.clone().step_by(word).map(|offset| layout.memory(offset))) {
        match random.u8(..3) {
            0 => write(subject, &mut state, storage, favourite),
            1 => write(subject, &mut state, storage, notable(random)),
            _ => {}
        }
    }
    // The first register of an address is taken for its base, unless it has a name, and the others for indices.
    for address in &instance.addresses {
        for (position, register) in named_registers(subject, address).enumerate() {
            let is_base = position == 0 && !address.contains(STATE);
            let value =
                if is_base { base + middle(subject) as i64 + 4 * random.i64(-1..=1) } else { random.i64(0..=2) };
            whole(subject, register).into_iter().for_each(|storage| write(subject, &mut state, storage, value));
        }
    }
    state
}

/// Where an address in this register lies: in all of its root, unless it is a high part that holds a whole address.
fn whole(subject: &Subject<'_>, register: RegisterId) -> Option<Storage> {
    let own = subject.register(register);
    let is_enough = own.low_bit > 0 && own.ty.bits() >= subject.harness.layout.pointer.bits();
    subject.storage(if is_enough { register } else { own.root }).or(subject.storage(register))
}

/// Where a state holds the register that [`choose`] takes for the base of an address.
pub(super) fn base_of(subject: &Subject<'_>, address: &str) -> Option<Storage> {
    whole(subject, named_registers(subject, address).next().filter(|_| !address.contains(STATE))?)
}

pub(super) fn write(subject: &Subject<'_>, state: &mut State, storage: Storage, value: i64) {
    state.write(storage, &Value::integer(value, subject.harness.layout.pointer));
}

/// The registers in some text that the harness can set, in order.
pub(super) fn named_registers<'t>(subject: &'t Subject<'_>, text: &'t str) -> impl Iterator<Item = RegisterId> + 't {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"_%$".contains(c)).filter(|word| !word.is_empty());
    let is_settable = |&register: &RegisterId| subject.is_settable(register);
    words.filter_map(move |word| {
        subject.registers().filter(is_settable).find(|&id| subject.register(id).text.trim() == word)
    })
}

/// A register's bytes, the lowest first.
pub(super) fn bytes<'s>(subject: &Subject<'_>, register: RegisterId, state: &'s State) -> Option<&'s [u8]> {
    Some(&state.0[subject.storage(register)?.offset..][..subject.register(register).ty.bytes() as usize])
}

pub(super) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().rev().fold("0x".to_owned(), |text, byte| text + &format!("{byte:02x}"))
}

/// The values of the registers that an instance names.
pub(super) fn show(subject: &Subject<'_>, instance: &Instance, state: &State) -> String {
    let text = instance.text();
    let mut registers: Vec<RegisterId> = named_registers(subject, &text).collect();
    registers.sort();
    registers.dedup();
    let shown =
        |&id: &RegisterId| Some(format!("{} = {}", subject.register(id).name, hexadecimal(bytes(subject, id, state)?)));
    registers.iter().filter_map(shown).collect::<Vec<_>>().join(", ")
}
