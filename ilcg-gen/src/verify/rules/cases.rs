//! Takes a rule; gives instances that it rewrites, each with what may be live after it and the code that observes that.

use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::peephole::{self, Rule, Setting};

use crate::peephole::cases::{DRAWS_PER_CASE, Probe, widen};
use crate::peephole::instances::{Generator, Instance};
use crate::verify::harness::{Code, Landing, STATE, TARGET, UNIQUE};
use crate::verify::subject::Subject;
use crate::verify::{flags, slots};

/// How many instances of each rule are tried.
const CASES: usize = 40;
/// Each flag needs code of its own, so an instance shows only this many, unless there are too few to go round.
const FLAGS_SHOWN: usize = 2;
/// Marks the labels of an instance, which get a number of their own in each code.
pub(super) const LOCAL: &str = "ilcg_local_";

/// An instance that the rule rewrites.
pub(super) struct Case {
    pub instance: Instance,
    pub rewritten: String,
    /// The registers and flags that can be live without stopping the rule.
    pub live: Vec<RegisterId>,
    pub observations: Vec<Observation>,
    /// A live flag that nothing can show.
    pub unseen_flag: Option<RegisterId>,
}

/// One bit that is learnt from a run, by whether it jumps to the harness's target.
#[derive(Default)]
pub(super) struct Observation {
    pub name: String,
    /// The way out of the instance that jumps there.
    exit: Option<usize>,
    /// The branch to there that the other ways out lead to.
    branch: String,
    /// Whether it takes a witness, which may disturb everything else.
    pub is_intrusive: bool,
}

impl Case {
    /// For each observation, the code before the rewrite and the code after it; then the first code again.
    pub fn codes(&self, subject: &Subject<'_>) -> Vec<Code> {
        let (harness, end) = (subject.harness, format!("{LOCAL}end"));
        let code = |body: &str, observation: &Observation| {
            let mut text = body.to_owned();
            if let Some(exit) = observation.exit {
                text.extend([harness.jump(&end), harness.label(&self.instance.exits[exit]), harness.jump(TARGET)]);
            }
            let others = self.instance.exits.iter().enumerate().filter(|(exit, _)| Some(*exit) != observation.exit);
            text.extend(others.map(|(_, label)| label).chain([&end]).map(|label| harness.label(label)));
            // The harness indents the first line, which may be a label.
            let text = format!("\n{text}{}", observation.branch).replace(LOCAL, &format!("{LOCAL}{UNIQUE}_"));
            // The flags that the harness leaves depend on where the code lies, so both sides get the same ones.
            Code { text, prologue: subject.flags.setter.clone(), landing: Landing::End, ..Code::default() }
        };
        let sides = [self.instance.text(), self.rewritten.clone()];
        let pairs =
            self.observations.iter().flat_map(|observation| sides.iter().map(move |side| code(side, observation)));
        pairs.chain([code(&sides[0], &self.observations[0])]).collect()
    }
}

pub(super) struct Finder<'s> {
    subject: &'s Subject<'s>,
    rule: &'s Rule,
    probe: Probe,
    generator: Generator<'s>,
    /// The flags, and the registers that the harness reads back.
    visible: Vec<RegisterId>,
}

impl<'s> Finder<'s> {
    pub fn new(subject: &'s Subject<'s>, position: usize, doubtful: &[String], seed: u64) -> Finder<'s> {
        let description = subject.description;
        let (rule, flags) = (&description.rules.rules[position], &description.convention.flags);
        let settable = |&register: &RegisterId| subject.is_settable(register);
        let mut generator = Generator::new(description, seed.wrapping_add(position as u64));
        generator.usable = Some(subject.registers().filter(settable).collect());
        generator.shunned = doubtful.to_vec();
        generator.prefix = LOCAL.to_owned();
        generator.data = format!("{STATE}+{}", super::states::middle(subject));
        let visible = subject.registers().filter(|register| settable(register) || flags.contains(register)).collect();
        Finder { subject, rule, probe: Probe::new(description, rule), generator, visible }
    }

    pub fn cases(&mut self) -> Vec<Case> {
        let mut cases: Vec<Case> = Vec::new();
        for _ in 0..DRAWS_PER_CASE {
            let instance = self.generator.of_rule(self.rule);
            let instance = instance.filter(|instance| cases.iter().all(|case| case.instance != *instance));
            cases.extend(instance.and_then(|instance| self.case(instance, cases.len(), FLAGS_SHOWN)));
            if cases.len() == CASES {
                break;
            }
        }
        let share = self.subject.description.convention.flags.len().div_ceil(cases.len().max(1));
        if share <= FLAGS_SHOWN {
            return cases;
        }
        cases.into_iter().enumerate().filter_map(|(number, case)| self.case(case.instance, number, share)).collect()
    }

    fn case(&mut self, instance: Instance, number: usize, share: usize) -> Option<Case> {
        if !self.subject.harness.has_guard && super::strays::may_stray(self.subject, &self.generator, &instance) {
            return None;
        }
        let rewritten = self.probe.rewrite(&instance, &[])?;
        let system = self.subject.description.convention.system.as_ref().map(|system| system.template.fill(&[]));
        let calls_system = |line: &str| system.as_ref().is_some_and(|system| line.trim().starts_with(system.trim()));
        if instance.text().lines().chain(rewritten.lines()).any(calls_system) {
            return None;
        }
        let mut live = Vec::new();
        widen(&mut live, &self.visible, &|live| self.probe.rewrite(&instance, live).as_ref() == Some(&rewritten));
        let exit = |(exit, label)| Observation {
            name: format!("the way out to {label}"),
            exit: Some(exit),
            ..Observation::default()
        };
        let mut observations: Vec<Observation> = instance.exits.iter().enumerate().map(exit).collect();
        let mut unseen_flag = None;
        let mut flags = self.subject.description.convention.flags.clone();
        flags.retain(|flag| live.contains(flag));
        for &flag in flags.iter().cycle().skip(number * share).take(share.min(flags.len())) {
            match self.branch_on(flag, &live) {
                Some(observation) => observations.push(observation),
                None => unseen_flag = Some(flag),
            }
        }
        if observations.first().is_none_or(|first| first.is_intrusive) {
            observations.insert(0, Observation::default());
        }
        Some(Case { instance, rewritten, live, observations, unseen_flag })
    }

    /// A branch that reads this flag, and as few others as possible, all of them live.
    fn branch_on(&mut self, flag: RegisterId, live: &[RegisterId]) -> Option<Observation> {
        let Some((effect, _)) = flags::branch_on(self.subject.description, flag, live) else {
            return self.witness(flag);
        };
        let branch = self.generator.of_effect(effect, TARGET)?;
        let name = format!("a branch on {} ({})", self.subject.register(flag).name, branch.split_whitespace().next()?);
        let slots = slots::fillers(self.subject.description);
        Some(Observation {
            name,
            exit: None,
            branch: if slots.is_empty() { branch } else { branch + "\n" + &slots },
            is_intrusive: false,
        })
    }

    fn witness(&self, flag: RegisterId) -> Option<Observation> {
        let description = self.subject.description;
        description.rules.effects.iter().find_map(|effect| match &effect.subject {
            peephole::Subject::Text(Setting::Witness(shown, lines)) if *shown == flag => Some(Observation {
                name: format!("a branch on {}", self.subject.register(flag).name),
                exit: None,
                branch: format!("\t{lines}{TARGET}\n{}", slots::fillers(description)),
                is_intrusive: true,
            }),
            _ => None,
        })
    }
}
