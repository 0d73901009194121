//! Takes a machine's peephole rules; gives a Rust module whose function `rules` makes them again.
//!
//! Each rule and effect gets a small function of its own, since one large function takes the compiler far longer.

use ilcg_runtime::machine::{RegisterId, Template};
use ilcg_runtime::peephole::{
    Class, ClassId, Constraint, Control, Effect, Element, Expression, Form, Function, Member, Operator, Output, Rule,
    Rules, Sequence, Setting, Shape, ShapeId, Subject, Syntax,
};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::comment;
use super::tokens::{self, index, number, option, snake_case, variant};

/// A value that can be written as a Rust expression.
trait Spell {
    fn spell(&self) -> TokenStream;
}

/// Spells types by an expression each.
macro_rules! spell_by {
    ($($type:ty: |$value:ident| $tokens:expr;)*) => {$(
        impl Spell for $type {
            fn spell(&self) -> TokenStream {
                let $value = self;
                $tokens
            }
        }
    )*};
}

/// Spells structures field by field.
macro_rules! spell_structs {
    ($($type:ident { $($field:ident),* })*) => {spell_by! {$(
        $type: |value| {
            let $type { $($field),* } = value;
            let fields = [$({ let spelt = $field.spell(); quote!($field: #spelt) }),*];
            quote!(peephole::$type { #(#fields),* })
        };
    )*}};
}

/// Spells enumerations variant by variant.
macro_rules! spell_enums {
    ($($type:ident { $($variant:ident $(($($field:ident),*))?),* })*) => {spell_by! {$(
        $type: |value| match value {$(
            $type::$variant $(($($field),*))? => {
                let fields: &[TokenStream] = &[$($($field.spell()),*)?];
                let fields = (!fields.is_empty()).then(|| quote!((#(#fields),*)));
                quote!(peephole::$type::$variant #fields)
            }
        )*};
    )*}};
}

spell_by! {
    bool: |value| quote!(#value);
    u8: |value| number(*value);
    u32: |value| number(*value);
    i32: |value| number(*value);
    i64: |value| number(*value);
    usize: |value| number(*value as u64);
    String: |text| quote!(String::from(#text));
    (u8, u8): |pair| { let (first, second) = (pair.0.spell(), pair.1.spell()); quote!((#first, #second)) };
    Template: |template| tokens::template(template);
    RegisterId: |register| tokens::register(*register);
    ClassId: |class| { let position = index(class.index()); quote!(peephole::ClassId::new(#position)) };
    ShapeId: |shape| { let position = index(shape.index()); quote!(peephole::ShapeId::new(#position)) };
    Operator: |operator| { let name = variant(operator); quote!(peephole::Operator::#name) };
    Function: |function| { let name = variant(function); quote!(peephole::Function::#name) };
    Class: |class| { let members = class.0.spell(); quote!(peephole::Class(#members)) };
}

spell_structs! {
    Syntax { comments, terminator, separator, brackets, label_end, margin_labels, label_starts, hexadecimal, window, size }
    Form { variables, text, condition }
    Sequence { variables, body }
    Constraint { variables, body }
    Effect { variables, subject, condition, reads, writes, clobbers, control, pushes, size }
}

spell_enums! {
    Member { Any, NoRegister, Label, Register(register), Range(low, high), Text(text), Form(form) }
    Shape { Label(name), Instruction(mnemonic, operands) }
    Element {
        Line(shape), Any, UpTo(register), Series(elements), Choice(elements), Repeat(inner, least, most, counter),
        Part(variable, inner), Sequence(sequence, arguments), Ahead(inner), NotAhead(inner), Where(condition),
        Once(inner), At(place)
    }
    Expression {
        Number(value), Text(text), Variable(variable), Registers(registers), Memory, Not(operand),
        Dyadic(operator, left, right), Bind(variable, value), In(value, class), Function(function, arguments),
        Constraint(constraint, arguments), Table(table, arguments)
    }
    Subject { Instruction(shape), Operand(text), Text(setting) }
    Setting { Complete, Equate(word), Protect(first, last), Witness(flag, lines) }
    Control { Continues, Jumps(label), Branches(label), Returns }
    Output { Instruction(text), Label(name), Part(variable), Repeat(outputs, count), If(condition, outputs) }
}

impl<T: Spell> Spell for Vec<T> {
    fn spell(&self) -> TokenStream {
        let items = self.iter().map(Spell::spell);
        if self.is_empty() { quote!(Vec::new()) } else { quote!(Vec::from([#(#items),*])) }
    }
}

impl<T: Spell> Spell for Option<T> {
    fn spell(&self) -> TokenStream {
        option(self.as_ref().map(Spell::spell))
    }
}

impl<T: Spell> Spell for Box<T> {
    fn spell(&self) -> TokenStream {
        let inner = T::spell(self);
        quote!(Box::new(#inner))
    }
}

/// A constant with a function for each entry of a table, and the field that calls them.
fn table<T: Spell>(field: &str, ty: TokenStream, entries: &[T]) -> (TokenStream, TokenStream) {
    let (constant, field) = (format_ident!("{}", field.to_uppercase()), format_ident!("{field}"));
    let entries = entries.iter().map(Spell::spell);
    (
        quote!(const #constant: &[fn() -> #ty] = &[#(|| #entries),*];),
        quote!(#field: #constant.iter().map(|make| make()).collect()),
    )
}

/// The function that makes the rule. Its condition is often the larger part, and gets a function of its own.
fn rule_functions(function: &Ident, rule: &Rule) -> TokenStream {
    let Rule { name, place, variables, body, replacement, message } = rule;
    let heading = comment(&format!("{name}, {place}"));
    let elements = if let Element::Series(elements) = body { &elements[..] } else { &[] };
    let (body, condition) = match elements {
        [lines @ .., Element::Where(condition)] => {
            let (lines, condition) = (lines.iter().map(Spell::spell), condition.spell());
            let function = format_ident!("{function}_condition");
            (
                quote!(peephole::Element::Series(Vec::from([#(#lines,)* peephole::Element::Where(#function())]))),
                Some(quote!(fn #function() -> peephole::Expression { #condition })),
            )
        }
        _ => (body.spell(), None),
    };
    let (name, place, variables) = (name.spell(), place.spell(), variables.spell());
    let (replacement, message) = (replacement.spell(), message.spell());
    quote! {
        #heading
        fn #function() -> peephole::Rule {
            peephole::Rule {
                name: #name, place: #place, variables: #variables, body: #body, replacement: #replacement, message: #message
            }
        }

        #condition
    }
}

pub(super) fn module(rules: &Rules) -> TokenStream {
    if rules.rules.is_empty() {
        return quote! {
            pub(super) fn rules() -> ilcg_runtime::peephole::Rules {
                Default::default()
            }
        };
    }
    let (constants, fields): (Vec<_>, Vec<_>) = [
        table("classes", quote!(peephole::Class), &rules.classes),
        table("shapes", quote!(peephole::Shape), &rules.shapes),
        table("sequences", quote!(peephole::Sequence), &rules.sequences),
        table("constraints", quote!(peephole::Constraint), &rules.constraints),
        table("tables", quote!(Vec<Vec<String>>), &rules.tables),
        table("effects", quote!(peephole::Effect), &rules.effects),
    ]
    .into_iter()
    .unzip();
    let names: Vec<_> = (0..)
        .zip(&rules.rules)
        .map(|(position, rule): (u32, _)| format_ident!("{}_{position}", snake_case(&rule.name)))
        .collect();
    let functions = names.iter().zip(&rules.rules).map(|(name, rule)| rule_functions(name, rule));
    let syntax = rules.syntax.spell();
    quote! {
        use ilcg_runtime::{machine, peephole};

        pub(super) fn rules() -> peephole::Rules {
            peephole::Rules { syntax: #syntax, #(#fields,)* rules: Vec::from([#(#names()),*]) }
        }

        #(#functions)*

        #(#constants)*
    }
}
