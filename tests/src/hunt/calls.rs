//! Takes choices; gives a program that makes a back end add much code of its own.
//!
//! Its procedures are recursive, pass their many arguments on in another order, keep more values across calls than
//! there are registers, and have frames that are too large for a short offset.

use ilcg_runtime::ir::Type;

use crate::hunt::tape::Tape;

#[derive(Clone)]
struct Signature {
    name: String,
    /// After the first, which counts the calls that may still be nested.
    parameters: Vec<Type>,
    result: Type,
}

struct Writer<'tape> {
    tape: &'tape mut Tape,
    pointer: Type,
    types: Vec<Type>,
    /// The last is the procedure that is being written.
    procedures: Vec<Signature>,
    variables: Vec<(String, Type)>,
}

pub(super) fn program(tape: &mut Tape, pointer: Type) -> String {
    let mut types = vec![Type::INT32, Type::INT32, Type::INT32, pointer];
    for (percent, ty) in
        [(60, Type::IEEE64), (30, Type::IEEE32), (30, Type::UINT32), (20, Type::INT16), (20, Type::UINT8)]
    {
        types.extend(tape.chance(percent).then_some(ty));
    }
    let mut writer = Writer { tape, pointer, types, procedures: Vec::new(), variables: Vec::new() };
    let mut text = format!(
        "start main;\nexport show;\ndata number align 4 = [zeros(4)];
procedure show(int32 x) {{ (ref int32)mem(number) := x; SYSTEM(write, [({pointer})1, number, ({pointer})4]); }}\n"
    );
    let mut calls = String::new();
    for _ in 0..3 {
        let start = writer.tape.position();
        // Shrinking can delete a procedure together with the choice to have it.
        if writer.tape.chance(99) {
            text += &writer.procedure();
            writer.variables.clear();
            let callee = writer.procedures[writer.procedures.len() - 1].clone();
            calls +=
                &format!("  APPLY(show, [{}]);\n", converted(&writer.call(&callee, "2"), callee.result, Type::INT32));
        }
        writer.tape.close(start);
    }
    text + &format!("procedure main() {{\n{calls}  SYSTEM(exit, [({pointer})0]);\n}}\n")
}

/// Reals stay below 1,000 or so, and so fit an integer.
fn converted(value: &str, from: Type, to: Type) -> String {
    match (from.is_real(), to.is_real()) {
        (true, false) => format!("({to})(int32)TRUNCATE(*({value}, 64.0))"),
        (false, true) => format!("({to})FLOAT((int32)AND((int32){value}, 255))"),
        _ if from == to => value.to_owned(),
        _ => format!("({to}){value}"),
    }
}

impl Writer<'_> {
    fn procedure(&mut self) -> String {
        let (name, count) = (format!("f{}", self.procedures.len()), self.tape.pick(&[1, 2, 3, 3, 5, 8, 12]));
        let parameters: Vec<Type> = (0..count).map(|_| self.tape.pick(&self.types)).collect();
        let result = self.tape.pick(&self.types);
        self.variables = parameters.iter().enumerate().map(|(number, &ty)| (format!("p{number}"), ty)).collect();
        let list: String = self.variables.iter().map(|(name, ty)| format!(", {ty} {name}")).collect();
        let mut text = format!("export {name};\nprocedure {name}(int32 depth{list}) returns {result} {{\n");
        self.procedures.push(Signature { name, parameters, result });
        for number in 0..self.tape.pick(&[0, 2, 5, 10, 20, 32]) {
            let ty = self.tape.pick(&self.types);
            text += &format!("  var {ty} v{number}; v{number} := {};\n", self.value(ty, 1));
            self.variables.push((format!("v{number}"), ty));
        }
        let frames = if self.pointer.bits() > 16 { [0, 0, 64, 2040, 8000, 70_000] } else { [0, 0, 0, 64, 300, 2040] };
        let frame = self.tape.pick(&frames);
        if frame > 0 {
            text += &self.frame(frame);
        }
        for _ in 0..6 {
            let start = self.tape.position();
            if !self.tape.chance(60) {
                break;
            }
            text += &self.statement();
            self.tape.close(start);
        }
        text += &self.nested_call();
        text += "  var int32 digest; digest := depth;\n";
        for (name, ty) in &self.variables {
            text += &format!("  digest := +(*(digest, 3), {});\n", converted(name, *ty, Type::INT32));
        }
        text + &format!("  return {};\n}}\n", converted("digest", Type::INT32, result))
    }

    /// Elements at both ends of a slot become variables. One has a subscript, which keeps the slot in the frame.
    fn frame(&mut self, bytes: i64) -> String {
        let mut text = format!("  slot cells({bytes}) align 8;\n");
        let moving = format!("+(+(cells, *(({})depth, 8)), 8)", self.pointer);
        for address in ["cells".to_owned(), moving, format!("+(cells, {})", bytes - 8)] {
            let ty = self.tape.pick(&self.types);
            let location = format!("(ref {ty})mem({address})");
            text += &format!("  {location} := {};\n", self.value(ty, 0));
            self.variables.push((location, ty));
        }
        text
    }

    fn variable(&mut self) -> (String, Type) {
        self.variables[self.tape.below(self.variables.len())].clone()
    }

    fn assignment(&mut self) -> String {
        let (name, ty) = self.variable();
        format!("{name} := {};", self.value(ty, 2))
    }

    fn statement(&mut self) -> String {
        match self.tape.below(7) {
            0 | 1 => format!("  {}\n", self.assignment()),
            2 => format!("  if({}) {{ {} }} else {{ {} }}\n", self.condition(), self.assignment(), self.assignment()),
            3 => {
                let arms: String =
                    (0..5).map(|case| format!("    case {case} {{ {} }}\n", self.assignment())).collect();
                format!("  switch(AND({}, 7)) {{\n{arms}  }}\n", self.value(Type::INT32, 0))
            }
            4 => self.rotation(),
            5 => format!("  APPLY(show, [{}]);\n", self.value(Type::INT32, 1)),
            _ => self.nested_call(),
        }
    }

    /// A loop in which variables change places.
    fn rotation(&mut self) -> String {
        let (number, ty) = (self.tape.position(), self.variable().1);
        let alike = self.variables.iter().filter(|variable| variable.1 == ty).map(|variable| variable.0.as_str());
        let held = format!("held{number}");
        let ring: Vec<&str> = [held.as_str()].into_iter().chain(alike.take(5)).chain([held.as_str()]).collect();
        let moves: String = ring.windows(2).map(|pair| format!("{} := {}; ", pair[0], pair[1])).collect();
        format!("  var {ty} {held}; var int32 i{number};\n  for i{number} := 0 to depth step 1 do {{ {moves}}}\n")
    }

    fn nested_call(&mut self) -> String {
        let back = self.tape.pick(&[0, 0, 1, 2]).min(self.procedures.len() - 1);
        let (callee, (name, ty)) = (self.procedures[self.procedures.len() - 1 - back].clone(), self.variable());
        let call = self.call(&callee, "-(depth, 1)");
        format!("  if(>(depth, 0)) {name} := {};\n", converted(&call, callee.result, ty))
    }

    fn call(&mut self, callee: &Signature, depth: &str) -> String {
        let mut arguments = format!("(int32){depth}");
        for &ty in &callee.parameters {
            // The first variables are the caller's own parameters, which then have to change registers.
            let own: Vec<String> =
                self.variables.iter().take(8).filter(|it| it.1 == ty).map(|it| it.0.clone()).collect();
            let argument = if own.is_empty() || self.tape.chance(25) {
                self.value(ty, 0)
            } else {
                own[self.tape.below(own.len())].clone()
            };
            arguments += &format!(", {argument}");
        }
        format!("({})APPLY({}, [{arguments}])", callee.result, callee.name)
    }

    fn condition(&mut self) -> String {
        let (comparison, ty) = (self.tape.pick(&["<", "=", ">=", "<>", ">", "<="]), self.tape.pick(&self.types));
        format!("{comparison}({}, {})", self.value(ty, 0), self.value(ty, 0))
    }

    fn value(&mut self, ty: Type, depth: usize) -> String {
        let start = self.tape.position();
        let value = match self.tape.below(if depth == 0 { 2 } else { 10 }) {
            0 | 1 if !self.variables.is_empty() && !self.tape.chance(15) => {
                let (name, from) = self.variable();
                converted(&name, from, ty)
            }
            0 | 1 if ty.is_real() => format!("({ty}){}.5", self.tape.between(0, 99)),
            0 | 1 => {
                format!("({ty}){}", ty.value(ty.wrap(self.tape.pick(&[1, 7, 0, -3, 100, 2048, -70_001, 305_419_896]))))
            }
            2 => format!("CHOOSE({}, {}, {})", self.condition(), self.value(ty, 0), self.value(ty, 0)),
            _ if ty.is_real() => {
                let operator = self.tape.pick(&["+", "-"]);
                format!("+(*({operator}({}, {}), 0.25), 1.5)", self.value(ty, depth - 1), self.value(ty, depth - 1))
            }
            3 => {
                let operator = self.tape.pick(&["div", "MOD", "<<", ">>"]);
                format!("{operator}({}, +(AND({}, 3), 1))", self.value(ty, depth - 1), self.value(ty, 0))
            }
            _ => {
                let operator = self.tape.pick(&["+", "+", "-", "*", "XOR", "AND", "OR", "MIN"]);
                format!("{operator}({}, {})", self.value(ty, depth - 1), self.value(ty, depth - 1))
            }
        };
        self.tape.close_tree(start);
        value
    }
}
