//! Takes calls of the builtins that C itself cannot express; gives their values. `builtins.h` has the others.

use ilcg_runtime::ir::{Monadic, Service};

use super::Purpose;
use crate::check::Checker;
use crate::check::scope::Binding;
use crate::parse::syntax::{self, TypeName};
use crate::report::{Outcome, left_out};
use crate::token::{Name, Place};
use crate::typed::{Expression, Form, Intrinsic, Kind, Length, Real, Type};

/// The bits that one word's list of argument registers takes in the number that `__ilcg_va_arg` is given.
const LIST_BITS: usize = 4;

impl Checker<'_> {
    pub(super) fn builtin(
        &mut self,
        name: Name,
        arguments: &[syntax::Expression],
        place: Place,
    ) -> Outcome<Expression> {
        let name = self.text(name).to_owned();
        let Some(builtin) = name.strip_prefix("__builtin_") else {
            return self.fail(left_out(place, "atomic operations"));
        };
        let types = self.types();
        let (int, void, pointer, word) = (types.int(), types.of(Kind::Void), types.void_pointer(), types.difference());
        let real = |checker: &mut Self, operator: Monadic, real: Real, operand| {
            let ty = checker.types().of(Kind::Real(real));
            let operand =
                checker.value(operand).and_then(|operand| checker.assigned(operand, ty, Purpose::Argument))?;
            Ok(Expression::new(Form::Unary(operator, operand), ty, place))
        };
        let (intrinsic, parameters, result): (_, &[Type], _) = match (builtin, arguments) {
            ("constant_p", [value]) => {
                let is_constant = self.value(value)?.truth().is_some();
                return Ok(self.int(is_constant.into(), place));
            }
            ("choose_expr", [condition, yes, no]) => {
                let chosen = if self.constant(condition)? != 0 { yes } else { no };
                return self.expression(chosen);
            }
            ("fabs", [operand]) => return real(self, Monadic::Abs, Real::Double, operand),
            ("fabsf", [operand]) => return real(self, Monadic::Abs, Real::Float, operand),
            ("fabsl", [operand]) => return real(self, Monadic::Abs, Real::LongDouble, operand),
            ("sqrt", [operand]) => return real(self, Monadic::SquareRoot, Real::Double, operand),
            ("sqrtf", [operand]) => return real(self, Monadic::SquareRoot, Real::Float, operand),
            ("sqrtl", [operand]) => return real(self, Monadic::SquareRoot, Real::LongDouble, operand),
            ("va_start", [list, _]) => return self.start_arguments(list, place),
            ("va_copy", [to, from]) => {
                let (to, from) = (self.argument_list(to)?, self.argument_list(from)?);
                let (to, from) = (self.dereference(to, place)?, self.dereference(from, place)?);
                let ty = to.ty;
                let copy = Expression::new(Form::Assign(to, Expression::new(Form::Read(from), ty, place)), ty, place);
                return Ok(self.convert(copy, void));
            }
            ("alloca", [_]) => {
                let alignment = self.types().target.strictest_alignment();
                (Intrinsic::Allocate { floor: self.floor(place)?, alignment }, &[word], pointer)
            }
            ("unreachable", []) => (Intrinsic::Unreachable, &[], void),
            ("ilcg_read", [_, _, _]) => (Intrinsic::Service(Service::Read), &[word; 3], word),
            ("ilcg_write", [_, _, _]) => (Intrinsic::Service(Service::Write), &[word; 3], word),
            ("ilcg_exit", [_]) => (Intrinsic::Service(Service::Exit), &[word], word),
            ("ilcg_brk", [_]) => (Intrinsic::Service(Service::Break), &[word], word),
            ("ilcg_main", [_, _]) => (Intrinsic::Main, &[int, pointer], int),
            ("ilcg_passes_reals", []) => (Intrinsic::PassesReals, &[], int),
            _ => {
                return self.error(place, format!("there is no builtin `{name}` for these arguments"));
            }
        };
        let arguments = self.arguments(arguments)?.into_iter().zip(parameters);
        let arguments = arguments.map(|(argument, &ty)| self.cast(argument, ty, place)).collect::<Outcome<_>>()?;
        Ok(Expression::new(Form::Intrinsic(intrinsic, arguments), result, place))
    }

    /// The address of a `va_list`. Where that is an array, a parameter of the type is already such an address.
    fn argument_list(&mut self, list: &syntax::Expression) -> Outcome<Expression> {
        let name = self.names.name("__builtin_va_list");
        let Some(&(Binding::Typedef(ty), _)) = self.scopes.file.names.get(&name) else {
            return self.error(list.place, "the machine's C text does not declare `__builtin_va_list`");
        };
        let (list, pointer) = (self.expression(list)?, self.types().pointer_to(ty));
        let (wanted, place) = (self.types().as_array(ty), list.place);
        let address = if wanted.is_some() { self.read(list)? } else { self.address_of(list, place)? };
        let is_list =
            self.types().pointee(address.ty).is_some_and(|it| it.bare() == wanted.map_or(ty, |it| it.0).bare());
        self.require(is_list, place, "expected a `va_list`").map(|()| self.convert(address, pointer))
    }

    /// A call of one of the functions in the machine's C text.
    fn call_own(&mut self, name: &str, arguments: Vec<Expression>, place: Place) -> Outcome<Expression> {
        let name = self.names.name(name);
        let callee = self.named(name, place).and_then(|function| self.read(function))?;
        self.apply(callee, arguments, place)
    }

    fn start_arguments(&mut self, list: &syntax::Expression, place: Place) -> Outcome<Expression> {
        let function = self.function(place)?.ty;
        let is_variadic = self.types().as_function(function).is_some_and(|function| function.is_variadic);
        self.require(is_variadic, place, "`va_start` needs a function whose parameters end in `...`")?;
        let form = Form::Intrinsic(Intrinsic::UnnamedArguments, Vec::new());
        let arguments = vec![self.argument_list(list)?, Expression::new(form, self.types().void_pointer(), place)];
        self.call_own("__ilcg_va_start", arguments, place)
    }

    /// `va_arg`, as `*(T *)__ilcg_va_arg(&list, sizeof(T), _Alignof(T), lists, &room)`.
    pub(super) fn next_argument(
        &mut self,
        list: &syntax::Expression,
        name: &TypeName,
        place: Place,
    ) -> Outcome<Expression> {
        let (list, ty) = (self.argument_list(list)?, self.type_name(name)?.bare());
        let (bytes, alignment) = (self.constant_size(ty, place)?, self.types().alignment(ty));
        let is_passed = self.types().promoted_argument(ty);
        if self.types().as_array(ty).is_some() || self.types().bytes(is_passed) != Some(bytes) {
            let error = place.error(format!("no argument is passed through `...` as {}", self.show(ty)));
            return self.fail(error.hint("ask for the type that it is promoted to"));
        }
        let lists = self.unit.backend.argument_lists(&self.program.types.aggregate(ty)).unwrap_or_default();
        let lists = lists.iter().rev().fold(0, |number, list| (number << LIST_BITS) + list + 1);
        let room = match lists {
            0 => self.int(0, place),
            _ => {
                let (word, words) = (self.types().size(), bytes.div_ceil(self.types().target.pointer.bytes().into()));
                let room = self.types().array(word, Length::Fixed(words));
                let room = self.new_local(room);
                self.program[room].alignment = self.program[room].alignment.max(alignment);
                self.read(self.local(room, place))?
            }
        };
        let arguments =
            vec![list, self.size(bytes, place), self.size(alignment, place), self.int(lists as i128, place), room];
        let (address, pointer) = (self.call_own("__ilcg_va_arg", arguments, place)?, self.types().pointer_to(ty));
        let address = self.cast(address, pointer, place)?;
        self.dereference(address, place).and_then(|argument| self.read(argument))
    }
}
