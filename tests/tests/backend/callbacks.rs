//! A front end's own calling convention, where the back end adds calls of its own or the callbacks move `SP`.

use ilcg_runtime::ir::{Dyadic, Monadic, Statement, Tree, Type};
use ilcg_runtime::{Call, Callbacks, Code, Error, Options};

use crate::{LEVELS, Machine, named};

/// One argument and the result travel in this register.
struct OneRegister(&'static str);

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

fn exits(machine: &Machine, text: &str, callbacks: &mut dyn Callbacks, status: i32) {
    for level in LEVELS {
        let compilation = machine.backend.compile_with(&machine.program(text), &Options::at(level), callbacks).unwrap();
        assert_eq!(machine.run(&compilation.assembly).status, status, "{level:?}\n{}", compilation.assembly);
    }
}

/// The routine is needed in a statement, in an argument, in a result, within itself and out of line.
const SINES: &str = "
    start main; export f; routine SIN ieee64 = sine; data three = [3.0];
    procedure sine(ieee64 x) returns ieee64 { return +(x, 1.0) }
    procedure f(ieee64 x) returns ieee64 { return *(SIN(SIN(x)), SIN(x)) }
    procedure main() {
      var ieee64 x;
      x := SIN(^((ref ieee64)mem(three)));
      x := APPLY(f, [SIN(x)]);
      if(>(x, 0.0)) { SYSTEM(exit, [(WORD)TRUNCATE(SIN(x))]); unreachable }
      SYSTEM(exit, [1])
    }";

#[test]
fn a_routine_is_called_as_the_callbacks_enter_it() {
    for (name, register) in [("x86-64", "XMM5"), ("p4", "XMM6"), ("riscv32", "FT3")] {
        exits(named(name), SINES, &mut OneRegister(register), 43);
    }
}

#[test]
fn an_imported_routine_is_called_by_the_convention() {
    let machine = named("x86-64");
    let program =
        machine.program("export f; routine SIN ieee64 = sin; procedure f(ieee64 x) returns ieee64 { return SIN(x) }");
    let assembly =
        machine.backend.compile_with(&program, &Options::default(), &mut OneRegister("XMM5")).unwrap().assembly;
    assert!(assembly.contains("movaps xmm0, xmm5") && assembly.contains("movaps xmm5, xmm0"), "{assembly}");
}

#[test]
fn a_callback_that_needs_the_routine_it_is_calling_is_refused() {
    struct Circular;
    impl Callbacks for Circular {
        fn call(&mut self, code: &mut Code<'_>, call: &Call<'_>) -> Result<(), Error> {
            let sine = code.trees().monadic(Monadic::Sin, call.arguments[0]);
            code.pass_arguments(&[sine])?;
            code.call(call.address)?;
            code.receive_result(call)
        }
    }
    let machine = named("p4");
    let error = machine.backend.compile_with(&machine.program(SINES), &Options::default(), &mut Circular).unwrap_err();
    assert!(error.to_string().contains("needs that routine itself"), "{error}");
}

#[test]
fn the_frame_is_found_while_a_callback_has_moved_the_stack() {
    /// Lowers `SP` around each call, before it computes the arguments.
    struct Lowering;
    impl Callbacks for Lowering {
        fn call(&mut self, code: &mut Code<'_>, call: &Call<'_>) -> Result<(), Error> {
            let stack = code.register("SP")?;
            let top = code.trees().register(stack, Type::INT32);
            let [down, up] =
                [-32, 32].map(|bytes| Statement::Assign(top, code.trees().with_integer(Dyadic::Add, top, bytes)));
            code.statement(&down)?;
            code.pass_arguments(call.arguments)?;
            code.call(call.address)?;
            code.receive_result(call)?;
            code.statement(&up)
        }
    }
    let text = "start main; export get;
        procedure get(int32 p) returns int32 { SYSTEM(write, [1, p, 0]); return ^((ref int32)mem(p)) }
        procedure main() { slot s(4); (ref int32)mem(s) := 42; SYSTEM(exit, [APPLY(get, [s])]) }";
    ["p4", "riscv32"].into_iter().for_each(|name| exits(named(name), text, &mut Lowering, 42));
}
