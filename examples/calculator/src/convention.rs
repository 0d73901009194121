//! The calculator's own calling convention: a function's argument and its result travel in one register.

use ilcg_runtime::ir::Tree;
use ilcg_runtime::{Call, Callbacks, Code, Error};

/// The callbacks for one machine, with the register's name in its description.
pub struct OneRegister(&'static str);

impl OneRegister {
    /// The convention for a machine, which `registers.txt` chooses the register for.
    pub fn of(machine: &str) -> Result<OneRegister, String> {
        let mut choices = include_str!("../registers.txt").lines().filter_map(|line| line.split_once(' '));
        let choice = choices.find(|(name, _)| *name == machine).map(|(_, register)| OneRegister(register));
        choice.ok_or_else(|| format!("registers.txt has no line for {machine}"))
    }
}

impl Callbacks for OneRegister {
    fn entry(&mut self, code: &mut Code<'_>) -> Result<(), Error> {
        code.enter();
        code.parameters().iter().try_for_each(|&parameter| code.receive(parameter, self.0))
    }

    fn call(&mut self, code: &mut Code<'_>, call: &Call<'_>) -> Result<(), Error> {
        call.arguments.iter().try_for_each(|&argument| code.pass(self.0, argument))?;
        code.call(call.address)?;
        call.result.map_or(Ok(()), |result| code.receive(result, self.0))
    }

    fn exit(&mut self, code: &mut Code<'_>, result: Option<Tree>) -> Result<(), Error> {
        result.map_or(Ok(()), |result| code.pass(self.0, result))?;
        code.leave();
        Ok(())
    }
}
