//! C is preprocessed, and what is wrong with it has to be shown.
#![no_main]

use frontend_c::preprocess::{ListingForm, Settings, list};
use frontend_c::Target;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let target = Target::of(&ilcg_fuzz::machine(input).backend).expect("a shipped machine runs C");
    let mut settings = Settings::default();
    settings.is_strict = input.len() % 5 == 0;
    match list(&ilcg_fuzz::source(input), &target, &settings, ListingForm::Marked) {
        Ok(listing) => listing.warnings.render(false),
        Err(errors) => errors.render(false),
    };
});
