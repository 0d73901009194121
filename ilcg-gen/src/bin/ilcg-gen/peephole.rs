//! `ilcg-gen peephole`: takes rules and assembly; gives the assembly rewritten, or test cases for the rules.

use std::path::Path;

use ilcg_runtime::machine::Directive;
use ilcg_runtime::peephole::{Engine, Error};
use ilcg_syntax::Description;
use ilcg_syntax::source::{Diagnostic, Diagnostics, Source, Span, nearest_name};

use crate::accept;
use crate::arguments::Peephole;
use ilcg_gen::driver::console::{Outcome, Reported, fail, note, print, report, tell};

pub fn run(arguments: &Peephole) -> Outcome {
    let standard_input = Path::new("-");
    if arguments.rules == standard_input && arguments.assembly.as_deref() == Some(standard_input) {
        return Err(fail("the rules and the assembly cannot both come from standard input"));
    }
    let mut description = accept(&arguments.rules, ilcg_syntax::load_rules(&arguments.rules))?;
    let rules = &mut description.rules.rules;
    if rules.is_empty() {
        note(format!("{} has no rules", arguments.rules.display()));
    }
    if let Some(name) = &arguments.rule {
        if rules.iter().all(|rule| rule.name != *name) {
            let near = nearest_name(name, rules.iter().map(|rule| rule.name.as_str()));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            return Err(fail(format!("there is no rule called `{name}`{hint}")));
        }
        rules.retain(|rule| rule.name == *name);
    }
    match &arguments.assembly {
        Some(path) => rewrite(description, path, arguments.explain),
        None => generate(&description, arguments.generate.unwrap_or_default().into(), arguments.seed),
    }
}

fn rewrite(description: Description, path: &Path, explain: bool) -> Outcome {
    let source = Source::read_verbatim(path).map_err(fail)?;
    let mut engine =
        Engine::new(description.rules, &description.registers).with_delay_slots(description.convention.delay_slots());
    let declaring =
        [Directive::Import, Directive::Export].map(|directive| description.assembler.directives.get(&directive));
    for text in declaring.into_iter().flatten().map(|template| template.fill(&[""])) {
        text.split_whitespace().take(1).for_each(|mnemonic| engine.add_declaring_directive(mnemonic));
    }
    let result = engine.rewrite(source.text(), explain).map_err(|error| refuse(&source, &error))?;
    let events = result.events.iter().map(|event| format!("{}:{}: {event}\n", source.name(), event.line));
    tell(&events.collect::<String>());
    print(source.original_bytes(&result.text))
}

fn refuse(source: &Source, error: &Error) -> Reported {
    let Error::Endless { line, .. } = *error else { return fail(error) };
    let source = Source::from_text(source.name(), source.text());
    let mut diagnostics = Diagnostics::new();
    let span = Span::new(diagnostics.add_file(&source), source.line(line));
    let hint = "a rule must not bring back what it, or another, has taken away";
    diagnostics.push(Diagnostic::error(span, error.to_string()).hint(hint));
    report(&diagnostics)
}

fn generate(description: &Description, count: usize, seed: u64) -> Outcome {
    let comment = description.rules.syntax.comments.first();
    for (position, rule) in description.rules.rules.iter().enumerate() {
        let cases = ilcg_gen::peephole_test_cases(description, position, count, seed);
        if cases.len() < count {
            note(format!("only {} cases were found for `{}`", cases.len(), rule.name));
        }
        let heading = comment.map(|marker| format!("{marker} rule {}\n", rule.name)).unwrap_or_default();
        print(cases.iter().map(|case| format!("{heading}{case}\n")).collect::<String>())?;
    }
    Ok(())
}
