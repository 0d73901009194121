//! Takes a design; writes its branches, jumps and calls, and what plants labels and data.

use super::{Essential, Purpose, Width, Writer};
use crate::hunt::machines::design::{Branches, Roles};

const BRANCH: Purpose = Purpose::Essential(Essential::Branch);

impl Writer<'_> {
    pub(super) fn branches(&mut self, width: Width) {
        let (control, suffix) = (&self.design.control, width.suffix);
        let second = format!("{} y, ", self.source(width));
        let mut branch = |name: &str, conditions: &str, ty: &str, is_with_zero: bool| {
            let (second, other) = if is_with_zero { ("", "0") } else { (second.as_str(), "y") };
            let parameters = format!("[{conditions}] c, data{suffix} x, {second}label l");
            self.instruction(BRANCH, name, &parameters, &format!("if(c(({ty})^(x), {other})) goto l"));
        };
        let (equality, either) = (format!("BranchEqual{suffix}"), format!("int{suffix}"));
        let orderings = match control.branches {
            Branches::All => Some(("eq|ne", "lt|ge|gt|le")),
            Branches::Few => Some(("eq", "lt")),
            Branches::Signs => return branch(&equality, "eq|ne|lt|ge|gt|le", &width.ty.to_string(), true),
            Branches::SetAndTest => return branch(&equality, "eq|ne", &either, true),
            Branches::Equal => None,
        };
        branch(&equality, orderings.map_or("eq", |(equalities, _)| equalities), &either, false);
        for (&signed, (_, conditions)) in control.orders.iter().zip(orderings.into_iter().cycle()) {
            let ty = width.ty.with_sign(signed).to_string();
            branch(&format!("Branch_{ty}"), conditions, &ty, false);
        }
    }

    pub(super) fn jumps_and_data(&mut self) {
        let [jump, call, label, data] =
            [Essential::Jump, Essential::Call, Essential::Label, Essential::Data].map(Purpose::Essential);
        let target = if self.design.registers.roles == Roles::LowAndHigh { "every t" } else { "base t" };
        self.instruction(jump, "Jump", "label l", "goto l");
        if self.design.control.has_computed_jump {
            self.instruction(jump, "JumpVia", target, "goto ^(t)");
        }
        self.instruction(call, "Call", "label l", "APPLY(l, void)");
        self.instruction(call, "CallVia", target, "APPLY(^(t), void)");
        if self.design.delay_slots > 0 {
            self.line("instruction pattern Nop() means[void] assembles['nop'] clobbers[];");
            self.line(&format!("convention delay {} filler[Nop];", self.design.delay_slots));
        }
        self.instruction(label, "Here", "label l", "l");
        self.instruction(data, "Byte", "[int8|uint8] n", "loc n");
        self.instruction(data, "Pointer", "label l", "loc l");
    }
}
