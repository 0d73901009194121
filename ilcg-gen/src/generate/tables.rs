//! Takes a machine's tables; gives a Rust module whose function `machine` makes them again.
//!
//! It goes through constructors and single fields only, so that it still builds when the runtime's types grow.

use ilcg_runtime::machine::{
    ArgumentCount, Assembler, Convention, Cost, Delay, Foreign, Machine, NameRules, Pattern, PatternId, Sequence,
    SystemCall, Temporary,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::tokens::{index, number, option, pieces, register, registers, template, ty, variant};

pub(super) fn module(machine: &Machine) -> TokenStream {
    let name = &machine.name;
    let register_rows = machine.registers.iter().map(|register| {
        let (name, text, own_type, root) =
            (&register.name, &register.text, ty(register.ty), index(register.root.index()));
        let (low_bit, reserved, depth) =
            (number(register.low_bit), register.reserved, option(register.depth.map(number)));
        quote!((#name, #text, #own_type, #root, #low_bit, #reserved, #depth))
    });
    let class_rows = machine.classes.iter().map(|class| {
        let (members, either_sign) =
            (class.registers.iter().map(|register| index(register.index())), class.either_sign);
        quote!((&[#(#members),*], #either_sign))
    });
    let pattern_rows = machine.patterns.iter().map(pattern_row);
    let cost_rows = machine.patterns.iter().enumerate().filter_map(|(position, pattern)| {
        let (position, stated) = (index(position), cost(pattern.cost));
        (pattern.cost != Cost::default()).then(|| quote!((#position, #stated)))
    });
    let executable = machine.patterns.iter().enumerate().filter(|(_, pattern)| pattern.is_executable);
    let executable = executable.map(|(position, _)| index(position));
    let operations = &machine.operations;
    let type_names =
        machine.type_names.iter().map(|(&named, text)| (ty(named), text)).map(|(named, text)| quote!((#named, #text)));
    let flags =
        machine.flags.iter().map(|(name, &value)| (name, number(value))).map(|(name, value)| quote!((#name, #value)));
    let services = services(&machine.convention);
    let (convention, assembler) = (convention(&machine.convention), assembler(&machine.assembler));
    quote! {
        use ilcg_runtime::{ir, machine};

        /// A name, its text, its type, its root, its lowest bit there, whether it is reserved, and its depth as a stack.
        type RegisterRow = (&'static str, &'static str, ir::Type, usize, u32, bool, Option<u32>);
        const REGISTERS: &[RegisterRow] = &[#(#register_rows),*];

        /// Some registers, and whether they take integers of either sign.
        const CLASSES: &[(&[usize], bool)] = &[#(#class_rows),*];

        /// A name, a place and a meaning; the parameters and the template; then the order of stacked operands, the
        /// registers and the parameters that are overwritten, and the temporaries.
        type PatternRow = (
            [&'static str; 3],
            &'static [&'static str],
            &'static [(&'static str, Option<usize>)],
            &'static [usize],
            &'static [usize],
            Option<&'static [usize]>,
            &'static [(usize, machine::Temporary)],
        );
        const PATTERNS: &[PatternRow] = &[#(#pattern_rows),*];
        /// The position of a pattern that states a cost, and that cost.
        const COSTS: &[(usize, machine::Cost)] = &[#(#cost_rows),*];
        /// The positions of the patterns that are instructions to run.
        const EXECUTABLE: &[usize] = &[#(#executable),*];
        const OPERATIONS: &[&str] = &[#(#operations),*];
        const TYPE_NAMES: &[(ir::Type, &str)] = &[#(#type_names),*];
        const FLAGS: &[(&str, i64)] = &[#(#flags),*];

        pub(super) fn machine() -> machine::Machine {
            let mut machine = machine::Machine::default();
            machine.name.push_str(#name);
            for &(name, text, ty, root, low_bit, reserved, depth) in REGISTERS {
                let mut register = machine::Register::new(name, text, ty, machine::RegisterId::new(root), low_bit);
                (register.reserved, register.depth) = (reserved, depth);
                machine.registers.push(register);
            }
            for &(registers, either_sign) in CLASSES {
                machine.classes.push(machine::Class::new(machine::RegisterId::list(registers), either_sign));
            }
            for &([name, place, meaning], parameters, pieces, order, clobbers, destroys, temporaries) in PATTERNS {
                let mut pattern = machine::Pattern::new(name, place, meaning, parameters, machine::Template::from_pieces(pieces));
                pattern.stack_order = order.to_vec();
                pattern.clobbers = machine::RegisterId::list(clobbers);
                pattern.destroys = destroys.map(<[usize]>::to_vec);
                pattern.temporaries = temporaries.to_vec();
                machine.patterns.push(pattern);
            }
            for &(position, cost) in COSTS {
                machine.patterns[position].cost = cost;
            }
            for &position in EXECUTABLE {
                machine.patterns[position].is_executable = true;
            }
            machine.type_names.extend(TYPE_NAMES.iter().map(|&(ty, text)| (ty, text.to_owned())));
            machine.flags.extend(FLAGS.iter().map(|&(name, value)| (name.to_owned(), value)));
            machine.operations.extend(OPERATIONS.iter().map(|&text| text.to_owned()));
            describe_convention(&mut machine.convention);
            describe_services(&mut machine.convention);
            describe_assembler(&mut machine.assembler);
            machine.rules = super::rules::rules();
            machine
        }

        fn describe_convention(convention: &mut machine::Convention) { #convention }

        #services

        #assembler
    }
}

fn pattern_row(pattern: &Pattern) -> TokenStream {
    let Pattern { name, place, meaning, parameters, .. } = pattern;
    let list = |positions: &[usize]| {
        let positions = positions.iter().copied().map(index);
        quote!(&[#(#positions),*])
    };
    let clobbers: Vec<usize> = pattern.clobbers.iter().map(|register| register.index()).collect();
    let (pieces, order, clobbers) = (pieces(&pattern.template), list(&pattern.stack_order), list(&clobbers));
    let destroys = option(pattern.destroys.as_deref().map(list));
    let temporaries = pattern.temporaries.iter().map(|&(position, temporary)| {
        let position = index(position);
        match temporary {
            Temporary::Scratch(class) => {
                let class = index(class.index());
                quote!((#position, machine::Temporary::Scratch(machine::ClassId::new(#class))))
            }
            Temporary::Half(whole, half) => {
                let (whole, half) = (index(whole), variant(half));
                quote!((#position, machine::Temporary::Half(#whole, machine::Half::#half)))
            }
            _ => quote!((#position, machine::Temporary::Label)),
        }
    });
    quote!(([#name, #place, #meaning], &[#(#parameters),*], #pieces, #order, #clobbers, #destroys, &[#(#temporaries),*]))
}

fn convention(convention: &Convention) -> TokenStream {
    let (pointer, byte_order) = (option(convention.pointer.map(ty)), variant(convention.byte_order));
    let arguments = convention.arguments.iter().map(|list| registers(list));
    let [overflow, results, saved, flags] =
        [&convention.overflow, &convention.results, &convention.saved, &convention.flags].map(|list| registers(list));
    let is_link_hidden = convention.is_link_hidden;
    let (link, alignment) = (option(convention.link.map(register)), option(convention.alignment.map(number)));
    let [entry, exit] = [&convention.entry, &convention.exit].map(|text| option(text.as_ref().map(template)));
    let [entry_cost, exit_cost] = [convention.entry_cost, convention.exit_cost].map(cost);
    let count = option(convention.count.as_ref().map(argument_count));
    let foreign = convention.foreign.iter().map(foreign);
    let modes = convention.modes.iter().map(|mode| {
        let (registers, enter, leave) =
            (registers(&mode.registers), option(mode.enter.as_ref().map(template)), template(&mode.leave));
        quote!(convention.modes.push(machine::Mode::new(#registers, #enter, #leave));)
    });
    let (bare_metal, linkage) = (bare_metal(convention), number(convention.linkage));
    let delay = option(convention.delay.as_ref().map(delay));
    quote! {
        convention.pointer = #pointer;
        convention.byte_order = machine::ByteOrder::#byte_order;
        #(convention.arguments.push(#arguments);)*
        convention.overflow = #overflow;
        convention.count = #count;
        convention.results = #results;
        convention.saved = #saved;
        convention.flags = #flags;
        convention.link = #link;
        convention.is_link_hidden = #is_link_hidden;
        convention.alignment = #alignment;
        convention.linkage = #linkage;
        convention.delay = #delay;
        convention.entry = #entry;
        convention.exit = #exit;
        convention.entry_cost = #entry_cost;
        convention.exit_cost = #exit_cost;
        #(#modes)*
        #bare_metal
        #(#foreign)*
    }
}

/// `describe_services`, and a function for each of the sequences that are not `convention system`.
fn services(convention: &Convention) -> TokenStream {
    let services = convention.services.iter().map(|(&service, &code)| (variant(service), number(code)));
    let services = services.map(|(service, code)| quote!(convention.services.insert(ir::Service::#service, #code);));
    let system = convention.system.iter().map(|call| system_call(&quote!(system.get_or_insert_default()), call));
    let sequences = convention.sequences.iter().map(|(&sequence, call)| {
        let sequence = match sequence {
            Sequence::Service(service) => {
                let service = variant(service);
                quote!(Service(ir::Service::#service))
            }
            other => variant(other).into_token_stream(),
        };
        system_call(&quote!(sequences.entry(machine::Sequence::#sequence).or_default()), call)
    });
    let names: Vec<_> =
        (0..convention.sequences.len()).map(|at| quote::format_ident!("describe_sequence_{at}")).collect();
    let is_unused = convention.services.is_empty() && convention.system.is_none() && names.is_empty();
    let parameter = if is_unused { quote!(_) } else { quote!(convention) };
    quote! {
        fn describe_services(#parameter: &mut machine::Convention) {
            #(#services)*
            #(#system)*
            #(#names(convention);)*
        }

        #(fn #names(convention: &mut machine::Convention) { #sequences })*
    }
}

fn delay(delay: &Delay) -> TokenStream {
    let pattern = |id: &PatternId| {
        let position = index(id.index());
        quote!(machine::PatternId::new(#position))
    };
    let (slots, filler, exceptions) =
        (number(delay.slots), pattern(&delay.filler), delay.exceptions.iter().map(pattern));
    quote!(machine::Delay::new(#slots, #filler, vec![#(#exceptions),*]))
}

fn argument_count(count: &ArgumentCount) -> TokenStream {
    let (register, counted) = (register(count.register), registers(&count.counted));
    quote!(machine::ArgumentCount::new(#register, #counted))
}

fn foreign(foreign: &Foreign) -> TokenStream {
    let [arguments, results] =
        [&foreign.arguments, &foreign.results].map(|lists| lists.iter().map(|list| registers(list)));
    let [aggregate_bytes, alignment] =
        [foreign.aggregate_bytes, foreign.alignment].map(|bytes| option(bytes.map(number)));
    let (count, exit) =
        (option(foreign.count.as_ref().map(argument_count)), option(foreign.exit.as_ref().map(template)));
    quote! {
        let foreign = convention.foreign.get_or_insert_default();
        #(foreign.arguments.push(#arguments);)*
        #(foreign.results.push(#results);)*
        foreign.count = #count;
        foreign.aggregate_bytes = #aggregate_bytes;
        foreign.alignment = #alignment;
        foreign.exit = #exit;
    }
}

/// Fills in the sequence that a field of the convention leads to.
fn system_call(field: &TokenStream, call: &SystemCall) -> TokenStream {
    let (code, result, text) =
        (option(call.number.map(register)), option(call.result.map(register)), template(&call.template));
    let (arguments, clobbers, cost) = (registers(&call.arguments), registers(&call.clobbers), cost(call.cost));
    quote! {
        let system = convention.#field;
        system.number = #code;
        system.arguments = #arguments;
        system.result = #result;
        system.template = #text;
        system.clobbers = #clobbers;
        system.cost = #cost;
    }
}

fn cost(Cost { bytes, cycles }: Cost) -> TokenStream {
    let [bytes, cycles] = [bytes, cycles].map(|count| option(count.map(number)));
    quote!(machine::Cost { bytes: #bytes, cycles: #cycles })
}

fn bare_metal(convention: &Convention) -> TokenStream {
    let devices = convention.devices.iter().map(|(&service, device)| {
        let (service, space, address) = (variant(service), variant(device.space), number(device.address));
        let second = option(device.second.map(number));
        quote!(convention.devices.insert(ir::Service::#service, machine::Device::new(machine::Space::#space, #address, #second));)
    });
    let memory = convention.memory.iter().map(|memory| {
        let (start, end, is_binary) = (number(memory.addresses.start), number(memory.addresses.end), memory.is_binary);
        quote!(convention.memory = Some(machine::Memory::new(#start..#end, #is_binary));)
    });
    let stack = convention.stack.iter().map(|stack| {
        let (top, size) = (number(stack.top), option(stack.size.map(number)));
        quote!(convention.stack = Some(machine::StackPlace::new(#top, #size));)
    });
    quote!(#(#devices)* #(#memory)* #(#stack)*)
}

fn assembler(assembler: &Assembler) -> TokenStream {
    let directives = assembler.directives.iter().map(|(&directive, text)| (variant(directive), pieces(text)));
    let directives = directives.map(|(directive, text)| quote!((machine::Directive::#directive, #text)));
    let commands = assembler.commands.iter().map(|(&tool, command)| {
        let (tool, arguments) = (variant(tool), command.arguments.iter().map(template));
        let package = option(command.package.as_ref().map(|package| quote!(#package.to_owned())));
        quote! {
            let command = assembler.commands.entry(machine::Tool::#tool).or_default();
            command.arguments = vec![#(#arguments),*];
            command.package = #package;
        }
    });
    let NameRules { first, others, longest, except, .. } = &assembler.names;
    let languages = assembler
        .languages
        .iter()
        .map(|(language, text)| quote!(assembler.languages.insert(#language.to_owned(), #text.to_owned());));
    let routines = assembler.routines.iter().map(|(name, text)| quote!((#name, #text)));
    let respellings = assembler.respellings.iter().map(|respelling| {
        let holes = respelling.holes.iter().map(|&hole| variant(hole));
        let (matches, becomes) = (pieces(&respelling.matches), pieces(&respelling.becomes));
        quote!((&[#(machine::Hole::#holes),*], #matches, #becomes))
    });
    let longest = option(longest.map(number));
    quote! {
        /// The pieces of a template.
        type Pieces = &'static [(&'static str, Option<usize>)];
        /// Each occasion, and its template.
        const DIRECTIVES: &[(machine::Directive, Pieces)] = &[#(#directives),*];
        /// The holes of each respelling, what it matches, and what that becomes.
        const RESPELLINGS: &[(&[machine::Hole], Pieces, Pieces)] = &[#(#respellings),*];
        /// The name and the text of each routine.
        const ROUTINES: &[(&str, &str)] = &[#(#routines),*];

        fn describe_assembler(assembler: &mut machine::Assembler) {
            let directives = DIRECTIVES.iter().map(|&(occasion, pieces)| (occasion, machine::Template::from_pieces(pieces)));
            assembler.directives.extend(directives);
            assembler.names = machine::NameRules::new(#first, #others, #longest, #except);
            #(#commands)*
            let respellings = RESPELLINGS.iter().map(|&(holes, matches, becomes)| machine::Respelling::from_pieces(holes, matches, becomes));
            assembler.respellings.extend(respellings);
            #(#languages)*
            assembler.routines.extend(ROUTINES.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())));
        }
    }
}
