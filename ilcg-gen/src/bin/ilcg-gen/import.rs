//! `ilcg-gen import`: takes a file of rules in another language; gives them as ILCG, and counts those that are left out.

use ilcg_syntax::source::{Diagnostic, Diagnostics, Source};

use crate::arguments::Import;
use ilcg_gen::driver::console::{Outcome, fail, print, report, tell};

pub fn run(arguments: &Import) -> Outcome {
    let source = Source::read(&arguments.file).map_err(fail)?;
    let definitions = arguments.with.as_ref().map(Source::read).transpose().map_err(fail)?;
    let mut files = Diagnostics::new();
    let result = ilcg_gen::import::import(arguments.language, &source, definitions.as_ref(), &mut files);
    let mut show = |diagnostic: Diagnostic| {
        files.clear();
        files.push(diagnostic);
        report(&files)
    };
    let imported = result.map_err(&mut show)?;
    imported.warnings.into_iter().for_each(|warning| _ = show(warning));
    print(&imported.text)?;
    let plural = if imported.translated == 1 { "" } else { "s" };
    tell(&format!("{} rule{plural} translated, {} left out\n", imported.translated, imported.left_out));
    Ok(())
}
