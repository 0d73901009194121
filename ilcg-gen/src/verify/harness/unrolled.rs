//! Takes a machine whose input and output are devices of one byte; gives code that moves memory through them with no loop.
//!
//! ```text
//! load r, state+0;  store r, device;  load r, state+1;  store r, device;  ...
//! ```
//!
//! A loop would need the arithmetic and the branches that are on trial. It would also take several times as long, which
//! matters on a processor that is simulated from its circuit.

use ilcg_runtime::ir::{Service, Statement};

use super::snippets::{ANY_LABEL, Snippets};

/// The code for one byte in each direction.
pub(super) struct Unrolled {
    receive: String,
    send: String,
}

impl Unrolled {
    /// Nothing unless the machine has such devices. The code never waits for input, so it may not work.
    pub fn new(snippets: &Snippets) -> Option<Unrolled> {
        let mut description = snippets.description.clone();
        description.convention.devices.get(&Service::Write)?;
        description.convention.devices.get_mut(&Service::Read)?.second = None;
        let snippets = Snippets::new(&description).ok()?;
        let byte = |service, descriptor| {
            snippets.build(|code| {
                let [descriptor, one] = [descriptor, 1].map(|it| code.code.trees.integer(it, description.pointer()));
                let place = code.address(ANY_LABEL);
                let call = code.code.trees.system_call(service, &[descriptor, place, one]);
                code.code.body.push(Statement::Evaluate(call));
            })
        };
        Some(Unrolled { receive: byte(Service::Read, 0).ok()?, send: byte(Service::Write, 1).ok()? })
    }

    /// The code that reads so many bytes to a label.
    pub fn receive(&self, label: &str, bytes: usize) -> String {
        repeated(&self.receive, label, bytes)
    }

    /// The code that writes so many bytes from a label.
    pub fn send(&self, label: &str, bytes: usize) -> String {
        repeated(&self.send, label, bytes)
    }
}

fn repeated(code: &str, label: &str, bytes: usize) -> String {
    (0..bytes).map(|offset| code.replace(ANY_LABEL, &format!("{label}+{offset}"))).collect()
}
