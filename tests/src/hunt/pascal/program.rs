//! Takes a seed; gives a whole random program, which reads one integer and writes a digest of each global.

use super::counted::COUNTED;
use super::generator::{Frame, Generator, LAST_INDEX, MARGIN, ROWS, Routine, Scalar, Shape, Variable};
use super::piece::{Piece, piece};

const PRELUDE: &str = include_str!("prelude.pas");

/// How many times a call's cost grows when the routine calls itself.
const RECURSION_COST: u32 = 7;

pub fn program(seed: u64) -> Piece {
    Generator::new(seed).program()
}

/// Statements that do something with every scalar in a variable. They count with `k` and `m`.
fn for_each_scalar(variable: &Variable, has_reals: bool, action: &mut dyn FnMut(&str, Scalar) -> String) -> String {
    let name = &variable.name;
    let (along, across) =
        (format!("for k := -{MARGIN} to {} do", LAST_INDEX + MARGIN), format!("for m := 0 to {} do", ROWS - 1));
    let mut fields = |record: &str| -> String {
        let scalars = Scalar::ALL.into_iter().filter(|scalar| has_reals || !scalar.is_real());
        scalars.map(|scalar| action(&format!("{record}.f{}", scalar.name()), scalar) + " ").collect()
    };
    match variable.shape {
        Shape::Record => fields(name),
        Shape::Records => format!("{across} begin {}end;", fields(&format!("{name}[m]"))),
        Shape::Scalar(scalar) => action(name, scalar),
        Shape::Array(scalar) => format!("{along} {}", action(&format!("{name}[k]"), scalar)),
        Shape::HeapArray(scalar) => format!("{along} {}", action(&format!("{name}^[k]"), scalar)),
        Shape::Grid(scalar) => format!("{across} {along} {}", action(&format!("{name}[m, k]"), scalar)),
        Shape::Set | Shape::Text | Shape::LongText | Shape::List | Shape::Notes => String::new(),
    }
}

impl Generator {
    fn program(&mut self) -> Piece {
        self.frame = Frame { is_main: true, repeats: 1, ..Frame::default() };
        let rows: Vec<Piece> = (Scalar::ALL.iter().map(|scalar| scalar.name()))
            .map(|name| format!("type Row{name} = array[-{MARGIN}..{}] of {name};\n", LAST_INDEX + MARGIN).into())
            .collect();
        let (scalars, others) = (self.rng.u32(3..12), self.rng.u32(4..12));
        let globals = self.declare("g", scalars, others);
        let routines: Vec<Piece> = (0..self.rng.u32(0..6)).map(|_| self.routine(0)).collect();
        let mut body = vec![self.statements(8, 3)];
        for routine in self.routines.clone() {
            let digest = if routine.result.is_some_and(Scalar::is_real) { "MixReal(" } else { "MixLong(ord(" };
            body.extend(self.call(&routine, "2", 1).map(|call| match routine.result {
                Some(result) => piece!(Statement: digest, call, if result.is_real() { ");\n" } else { "));\n" }),
                None => piece!(Statement: call, ";\n"),
            }));
        }
        let report = |variable: &Variable| {
            format!("{} writeln('{} ', check); check := 0;\n", self.digest(variable), variable.name)
        };
        let reports: Vec<Piece> = globals.iter().map(|it| Piece::IfUsed(it.name.clone(), report(it))).collect();
        let (declarations, counters) = (Generator::declarations(&globals), self.frame_declarations());
        let starts = self.starting_values(&globals);
        piece!(Fixed: PRELUDE, rows, declarations, routines, counters, "begin\nread(seed);\n", starts, body, "writeln(check);\n", reports, "end.\n")
    }

    /// Brings new variables into scope.
    fn declare(&mut self, prefix: &str, scalars: u32, others: u32) -> Vec<Variable> {
        let mut declared = Vec::new();
        for position in 0..scalars + others {
            let scalar = self.scalar();
            let element = if scalar == Scalar::Boolean { Scalar::Byte } else { scalar };
            let shape = match self.rng.u32(..20) {
                _ if position < scalars => Shape::Scalar(scalar),
                0..2 => Shape::Record,
                2 => Shape::Records,
                3 => Shape::Set,
                4 => Shape::Text,
                5..8 if self.frame.is_main => Shape::Grid(element),
                8..11 if self.frame.is_main => Shape::HeapArray(element),
                11..17 if self.has_counted => self.pick(&COUNTED),
                _ => Shape::Array(element),
            };
            self.frame.cost += if shape.element().is_some() { LAST_INDEX as u32 } else { 1 };
            declared.push(Variable { name: self.name(prefix), shape });
        }
        self.variables.extend(declared.iter().cloned());
        declared
    }

    fn declarations(variables: &[Variable]) -> Piece {
        let declare =
            |it: &Variable| Piece::IfUsed(it.name.clone(), format!("var {}: {};\n", it.name, it.shape.type_name()));
        variables.iter().map(declare).collect::<Vec<Piece>>().into()
    }

    fn frame_declarations(&self) -> Piece {
        let counter =
            |(name, scalar): &(String, Scalar)| Variable { name: name.clone(), shape: Shape::Scalar(*scalar) };
        let counters: Vec<Variable> = self.frame.counters.iter().map(counter).collect();
        let label = |name: &String| Piece::IfUsed(name.clone(), format!("label {name};\n"));
        let labels: Vec<Piece> = self.frame.labels.iter().map(label).collect();
        piece!(Fixed: labels, Generator::declarations(&counters), "var k, m: integer;\n")
    }

    fn starting_values(&mut self, variables: &[Variable]) -> Piece {
        variables
            .iter()
            .map(|it| Piece::IfUsed(it.name.clone(), self.starting_value(it) + "\n"))
            .collect::<Vec<_>>()
            .into()
    }

    /// Some values are constants that the optimiser can follow; the others depend on the input.
    fn starting_value(&mut self, variable: &Variable) -> String {
        let (name, has_reals) = (&variable.name, self.has_reals);
        let is_row = variable.shape.element().is_some();
        let scalars = for_each_scalar(variable, has_reals, &mut |place, scalar| {
            let number = self.constant();
            let source = match self.rng.u32(..10) {
                0..2 if !is_row => format!("integer({number})"),
                _ if self.frame.is_pure => format!("((seed + {}) * {number} shr 3)", if is_row { "k" } else { "fuel" }),
                2 => format!("(Next mod {number})"),
                _ => "Next".to_owned(),
            };
            match scalar {
                Scalar::Boolean => format!("{place} := odd({source});"),
                _ if scalar.is_real() => format!("{place} := smallint({source}) * DoubleHalf / 37;"),
                Scalar::Int64 | Scalar::Qword => format!("{place} := int64({source}) * 2654435761 + Three;"),
                _ => format!("{place} := {}({source});", scalar.name()),
            }
        });
        match variable.shape {
            Shape::Set => format!("{name} := [3, 30..40, seed and 127];"),
            Shape::Text => format!("{name} := 'start';"),
            Shape::LongText => format!("{name} := 'start' + chr(65 + seed and 15);"),
            Shape::List => format!("{name} := [3, seed];"),
            Shape::Notes => format!("setlength({name}, 1); {name}[0] := NewNote('first', [seed]);"),
            Shape::HeapArray(_) => format!("new({name}); {scalars}"),
            _ => scalars,
        }
    }

    /// Statements that mix a variable into the check sum.
    fn digest(&self, variable: &Variable) -> String {
        let name = &variable.name;
        match variable.shape {
            Shape::Set => format!("for k := 0 to 127 do if k in {name} then Mix(k);"),
            Shape::Text => format!("for k := 1 to length({name}) do Mix(ord({name}[k]));"),
            Shape::LongText => format!("Mix(TextSum({name}));"),
            Shape::List => format!("Mix(ListSum({name}));"),
            Shape::Notes => format!("Mix(NotesSum({name}));"),
            _ => for_each_scalar(variable, self.has_reals, &mut |place, scalar| match scalar {
                Scalar::Single | Scalar::Double => format!("MixReal({place});"),
                Scalar::Int64 | Scalar::Qword => format!("MixLong({place});"),
                _ => format!("Mix(ord({place}));"),
            }),
        }
    }

    /// Brings parameters into scope, and gives the routine's heading.
    fn heading(&mut self, routine: &mut Routine, is_tiny: bool) -> String {
        let mut list = "fuel: integer".to_owned();
        for _ in 0..self.pick(if is_tiny { &[0, 1, 2] } else { &[1, 2, 2, 3, 4, 6, 11] }) {
            let (scalar, row) = (self.scalar(), self.variable(false, |shape| shape.element().is_some()));
            let (shape, is_var) = match (self.rng.u32(..10), row.and_then(|row| row.shape.element())) {
                (0..3, Some(element)) => (Shape::Array(element), self.chance(90)),
                (3, _) => (Shape::Record, self.rng.bool()),
                (4, _) if self.has_counted => (self.pick(&COUNTED), self.rng.bool()),
                _ => (Shape::Scalar(scalar), self.chance(25)),
            };
            let (name, is_var) = (self.name("p"), is_var && !routine.is_pure);
            list += &format!("; {}{name}: {}", if is_var { "var " } else { "" }, shape.type_name());
            routine.parameters.push((shape, is_var));
            self.variables.push(Variable { name, shape });
        }
        match routine.result {
            Some(result) => format!("function {}({list}): {};\n", routine.name, result.name()),
            None => format!("procedure {}({list});\n", routine.name),
        }
    }

    fn routine(&mut self, nesting: u32) -> Piece {
        let is_pure = self.frame.is_pure || self.chance(35);
        let result = (is_pure || self.chance(40)).then(|| self.scalar());
        let mut routine = Routine { name: self.name("Routine"), parameters: Vec::new(), result, is_pure, cost: 0 };
        let (variables, routines) = (self.variables.len(), self.routines.len());
        let first_writable = if is_pure { variables } else { 0 };
        let outer =
            std::mem::replace(&mut self.frame, Frame { first_writable, is_pure, repeats: 1, ..Frame::default() });
        let exits = if is_pure { std::mem::take(&mut self.exits) } else { self.exits.clone() };

        let is_tiny = self.chance(35);
        let heading = self.heading(&mut routine, is_tiny);
        let body = self.routine_block(&routine, nesting, is_tiny);

        routine.cost = std::mem::replace(&mut self.frame, outer).cost + 1;
        self.exits = exits;
        self.variables.truncate(variables);
        self.routines.truncate(routines);
        self.routines.push(routine);
        piece!(Scope: heading, body)
    }

    fn routine_block(&mut self, routine: &Routine, nesting: u32, is_tiny: bool) -> Piece {
        let (scalars, others) = if is_tiny { (0, 0) } else { (self.pick(&[1, 3, 5, 9, 24]), self.pick(&[0, 0, 1, 2])) };
        let locals = self.declare("v", scalars, others);
        let mut starts = vec![self.starting_values(&locals)];
        // Inner routines may leave through this label. Free Pascal loses variables then, so a function has none. Nor
        // does it let them leave if they have references to give up.
        let way_out = (routine.result.is_none() && !self.has_counted && self.chance(25)).then(|| self.name("out"));
        self.exits.extend(way_out.clone());
        let inner_count = if is_tiny || nesting == 2 { 0 } else { self.pick(&[0, 0, 0, 1, 2]) };
        let inner: Vec<Piece> = (0..inner_count).map(|_| self.routine(nesting + 1)).collect();
        if let Some(result) = routine.result {
            let variable = Variable { name: "Result".to_owned(), shape: Shape::Scalar(result) };
            starts.push((self.starting_value(&variable) + "\n").into());
            self.variables.push(variable);
        }
        let mut body =
            vec![if is_tiny { self.statements(1, 0) } else { self.statements(6 + scalars / 2, 3 - nesting) }];
        if !routine.is_pure {
            body.extend(locals.iter().map(|it| Piece::IfUsed(it.name.clone(), self.digest(it) + "\n")));
        }
        body.extend(routine.result.map(|result| self.last_assignment(result, if is_tiny { 1 } else { 3 })));
        // A function that starts with its base case, and whose recursion then branches.
        let branches = is_tiny && Generator::is_summed(routine) && self.chance(60);
        if branches {
            starts.insert(
                0,
                piece!(Statement: "if fuel <= 0 then exit(fuel + ", self.rng.u32(..100).to_string(), ");\n"),
            );
        }
        if self.frame.cost < 300 && (branches || self.chance(if is_tiny { 60 } else { 30 })) {
            body.extend(self.recursion(routine, branches));
        }
        let (label, end) = way_out.map(|name| (format!("label {name};\n"), format!("{name}: "))).unwrap_or_default();
        let declarations = Generator::declarations(&locals);
        piece!(Fixed: label, declarations, inner, self.frame_declarations(), "begin\n", starts, body, end, "end;\n\n")
    }

    /// An integer result builds on its earlier value, so that the work before this stays alive.
    fn last_assignment(&mut self, result: Scalar, depth: u32) -> Piece {
        let earlier = if Scalar::INTEGERS.contains(&result) { "Result + " } else { "" };
        piece!(Statement: "Result := ", earlier, self.value(result, depth), ";\n")
    }

    /// Whether the results of a routine's calls of itself may be operands.
    fn is_summed(routine: &Routine) -> bool {
        routine.is_pure && routine.result.is_some_and(|result| Scalar::INTEGERS.contains(&result))
    }

    /// The routine's calls of itself, as its last statement.
    fn recursion(&mut self, routine: &Routine, branches: bool) -> Option<Piece> {
        let (first, second) = (self.call(routine, "fuel - 1", 1)?, self.call(routine, "fuel - 1", 1)?);
        self.frame.cost *= RECURSION_COST;
        let is_summed = Generator::is_summed(routine);
        let calls = match (routine.result, if branches { 0 } else { self.rng.u32(..4) }) {
            (Some(_), 0) if is_summed => piece!(Fixed: "Result := ", first, " + ", second),
            (Some(_), 1) if is_summed => piece!(Fixed: "Result := Result", self.pick(&[" + ", " * ", " - "]), first),
            (Some(_), _) => piece!(Fixed: "Result := ", first),
            (None, 0) => piece!(Fixed: "begin ", first, "; ", second, " end"),
            (None, _) => first,
        };
        Some(piece!(Statement: "if fuel > 0 then ", calls, ";\n"))
    }
}
