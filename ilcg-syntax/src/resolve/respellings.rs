//! Takes `respelling` declarations; gives the table by which assembly is spelt for the quick assembler.

use ilcg_runtime::machine::{Hole, Piece, Respelling};

use super::Resolver;
use super::settings::unknown;
use crate::parse::ast::{self, Name, Spanned};

impl Resolver {
    pub(super) fn declare_respelling(
        &mut self,
        parameters: &[(Name, Name)],
        matches: &Spanned<Vec<ast::Piece>>,
        becomes: &[ast::Piece],
    ) {
        let names: Vec<&str> = parameters.iter().map(|(_, name)| name.value.as_str()).collect();
        let mut respelling = Respelling::default();
        respelling.matches = self.fixed_template(&matches.value, &names);
        respelling.matches.0.retain(|piece| *piece != Piece::Text(String::new()));
        respelling.becomes = self.fixed_template(becomes, &names);
        for (position, (kind, name)) in parameters.iter().enumerate() {
            let kinds = Hole::ALL.iter().map(|(_, known)| *known);
            match Hole::ALL.iter().find(|(_, known)| *known == kind.value) {
                Some(&(hole, _)) => respelling.holes.push(hole),
                None => self.diagnostics.push(unknown("kind", &kind.value, kind.span, kinds)),
            }
            if respelling.matches.0.iter().filter(|&piece| *piece == Piece::Parameter(position)).count() != 1 {
                self.diagnostics.error(name.span, format!("`{}` has to stand just once in `matches`", name.value));
            }
        }
        let text = respelling.matches.fill(&vec!["0"; names.len()]);
        let text = text.strip_prefix('\n').unwrap_or(&text);
        if text.is_empty() || text.starts_with([' ', '\t']) || text.contains('\n') {
            self.diagnostics.error(matches.span, "a respelling matches part of one line, which starts with no blank");
        }
        self.description.assembler.respellings.push(respelling);
    }
}
