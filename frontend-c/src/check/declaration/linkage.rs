//! Takes the declarations of names with linkage; gives one global for each name, and settles which are defined.

use super::attributes_of;
use crate::check::Checker;
use crate::check::scope::Binding;
use crate::parse::syntax::{Attribute, Declarator, Identifier, Initialiser, Specifiers, Storage};
use crate::preprocess::Standard;
use crate::report::{Outcome, left_out};
use crate::token::Place;
use crate::typed::{Definition, Function, GlobalId, Image, Kind, Length, Linkage, Type};

/// The library's functions that return twice, without the underscores that may come first.
const RETURNING_TWICE: [&str; 5] = ["setjmp", "sigsetjmp", "savectx", "vfork", "getcontext"];

/// What the declarations of one name have said so far.
#[derive(Clone, Copy)]
pub(in crate::check) struct Linked {
    pub(in crate::check) global: GlobalId,
    /// Whether it is an object that is zero unless some declaration initialises it.
    is_tentative: bool,
    /// Whether some declaration makes a function's definition an external one, by the rules of C99.
    is_external: bool,
    /// The same by GNU's older rules, where they apply. There only `extern inline` gives no external definition.
    is_external_to_gnu: Option<bool>,
    pub(in crate::check) returns_twice: bool,
    /// An attribute that is not obeyed, which matters only if the name is used or defined.
    refused: Option<Identifier>,
}

impl Checker<'_> {
    pub(super) fn declare_linked(
        &mut self,
        specifiers: &Specifiers,
        declarator: &Declarator,
        ty: Type,
    ) -> Outcome<GlobalId> {
        let name = declarator.name.expect("the parser requires a name");
        let (storage, is_function) = (specifiers.storage, self.types().as_function(ty).is_some());
        let is_variable = self.types().is_variably_modified(ty);
        self.require(
            !is_variable,
            name.place,
            "a name with linkage cannot have an array of variable length in its type",
        )?;
        let linkage = match storage {
            Some(Storage::Static) => Some(Linkage::Internal),
            None if !is_function => Some(Linkage::External),
            _ => None,
        };
        let mut linked = self.link(name, ty, linkage)?;
        let (global, attributes) = (linked.global, attributes_of(specifiers, declarator));
        if self.scopes.blocks.is_empty() {
            let is_gnu = attributes.clone().any(|attribute| matches!(attribute, Attribute::GnuInline));
            let is_extern = storage == Some(Storage::Extern);
            linked.is_tentative |= !is_function && !is_extern;
            linked.is_external |= !specifiers.is_inline || is_extern;
            if specifiers.is_inline && (is_gnu || self.unit.standard == Standard::C89) {
                linked.is_external_to_gnu = linked.is_external_to_gnu.max(Some(!is_extern));
            }
        }
        for attribute in attributes {
            match attribute {
                Attribute::NoReturn => self.program[global].never_returns = true,
                Attribute::ReturnsTwice => linked.returns_twice = true,
                Attribute::Refused(attribute) => linked.refused = Some(*attribute),
                _ => {}
            }
        }
        if !declarator.symbol.is_empty() {
            let symbol = self.plain_text(&declarator.symbol)?;
            self.program[global].symbol = self.names.name(&symbol);
        }
        self.linked.insert(name.name, linked);
        self.bind(name, Binding::Linked(global, self.program[global].ty)).map(|()| global)
    }

    /// Joins a declaration to the earlier ones of its name. Without a linkage of its own, it takes theirs.
    fn link(&mut self, Identifier { name, place }: Identifier, ty: Type, linkage: Option<Linkage>) -> Outcome<Linked> {
        let Some(&linked) = self.linked.get(&name) else {
            let global = self.new_global(name, ty, linkage.unwrap_or(Linkage::External), place);
            let returns_twice = RETURNING_TWICE.contains(&self.text(name).trim_start_matches('_'));
            return Ok(Linked {
                global,
                is_tentative: false,
                is_external: false,
                is_external_to_gnu: None,
                returns_twice,
                refused: None,
            });
        };
        let earlier = &self.program[linked.global];
        let (earlier_type, earlier_place) = (earlier.ty, earlier.place);
        let message = if linkage.is_some_and(|linkage| linkage != earlier.linkage) {
            format!("`{}` is `static` in only one of its declarations", self.text(name))
        } else if let Some(composite) = self.types().composite(earlier_type, ty) {
            self.program[linked.global].ty = composite;
            return Ok(linked);
        } else {
            format!(
                "`{}` is declared as {}, and earlier as {}",
                self.text(name),
                self.show(ty),
                self.show(earlier_type)
            )
        };
        self.fail(place.error(message).label(earlier_place.span, "the earlier declaration"))
    }

    /// Declares a function that is called before any declaration, as old programs expect.
    pub(in crate::check) fn declare_implicitly(&mut self, name: Identifier) -> Outcome<()> {
        let result = self.types().int();
        let ty = self.types().of(Kind::Function(Function { result, parameters: None, is_variadic: false }));
        let linked = self.linked.get(&name.name).copied().map_or_else(|| self.link(name, ty, None), Ok)?;
        self.linked.insert(name.name, linked);
        self.bind(name, Binding::Linked(linked.global, self.program[linked.global].ty))
    }

    pub(super) fn require_undefined(&mut self, global: GlobalId, name: Identifier) -> Outcome<()> {
        if self.program[global].definition.is_none() {
            self.program[global].place = name.place;
            return Ok(());
        }
        let error = name.place.error(format!("`{}` is already defined", self.text(name.name)));
        self.fail(error.label(self.program[global].place.span, "the earlier definition"))
    }

    pub(super) fn define_linked(
        &mut self,
        global: GlobalId,
        name: Identifier,
        initialiser: &Initialiser,
    ) -> Outcome<()> {
        self.require_undefined(global, name)?;
        self.define_object(global, Some(initialiser), name.place)?;
        self.bind(name, Binding::Linked(global, self.program[global].ty))
    }

    /// Gives an object with static storage its first value. The initialiser may complete its type.
    pub(in crate::check) fn define_object(
        &mut self,
        global: GlobalId,
        initialiser: Option<&Initialiser>,
        place: Place,
    ) -> Outcome<()> {
        let declared = self.program[global].ty;
        self.program[global].definition = Some(Definition::Object(Image::default()));
        if let Some(initialiser) = initialiser {
            let (ty, image) = self.static_initialiser(declared, initialiser)?;
            (self.program[global].ty, self.program[global].definition) = (ty, Some(Definition::Object(image)));
        }
        self.constant_size(self.program[global].ty, place).map(drop)
    }

    /// Settles what only the end of the unit shows.
    pub(in crate::check) fn finish_unit(&mut self) {
        let mut all: Vec<Linked> = self.linked.values().copied().collect();
        all.sort_by_key(|linked| linked.global.0);
        for linked in all {
            let (id, global) = (linked.global, &self.program[linked.global]);
            let (ty, place) = (global.ty, global.place);
            match (&global.definition, global.linkage) {
                (None, _) if linked.is_tentative => {
                    if let Some((element, Length::Unknown)) = self.types().as_array(ty) {
                        self.warn(place, "this array has no length, and is taken to have one element");
                        self.program[id].ty = self.types().array(element, Length::Fixed(1));
                    }
                    let _: Outcome<()> = self.define_object(id, None, place);
                }
                (Some(Definition::Function(_)), Linkage::External)
                    if !linked.is_external_to_gnu.unwrap_or(linked.is_external) =>
                {
                    self.program[id].linkage = Linkage::Inline;
                }
                _ => {}
            }
            let global = &self.program[id];
            let is_needed = global.definition.is_some() || global.first_use.is_some();
            let defines =
                |attribute: Identifier| matches!(self.text(attribute.name).trim_matches('_'), "alias" | "ifunc");
            if let Some(attribute) = linked.refused.filter(|&attribute| is_needed || defines(attribute)) {
                let _: Outcome<()> = self.refuse_attribute(attribute);
            }
        }
    }

    pub(super) fn refuse_attribute(&mut self, attribute: Identifier) -> Outcome<()> {
        self.fail(left_out(attribute.place, &format!("`{}` attributes", self.text(attribute.name).trim_matches('_'))))
    }
}
