//! The passes of the optimiser, and the names by which users ask for them.

/// One transformation of a procedure. Some are run several times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    /// Makes each call and `POP` a statement of its own.
    SideEffects,
    /// Names the shared parts of a tree that would be far larger written out.
    TreeSplitting,
    /// Simplifies every tree, and removes the statements that do nothing or cannot be reached.
    Cleanup,
    /// Ends the code after a call of a procedure that never returns.
    DeadEnds,
    /// Moves the index of a counted loop from memory to a variable.
    InductionVariables,
    /// Gives a parameter the constant that every call passes for it.
    ConstantArguments,
    /// Puts the bodies of small callees in place of their calls.
    Inline,
    /// Turns the `while` loops that count into `for` loops.
    CountedLoops,
    /// Propagates constants and copies, and folds the tests that are already decided.
    Propagate,
    /// Removes the assignments to variables that nothing reads.
    DeadCode,
    /// Turns the pieces of a slot into variables.
    ScalarReplacement,
    /// Turns tail recursion into a loop.
    TailCalls,
    /// Inlines a small recursive procedure into itself once.
    InlineRecursion,
    /// Does the base case of a branching recursion in place of the call.
    BaseCases,
    /// Moves the code that only runs on leaving a loop to after the loop.
    ExitSinking,
    /// Keeps a location that a loop assigns in a variable, and stores it on the way out.
    StoreMotion,
    /// Does several iterations of an outer loop in one run of its inner loop.
    UnrollAndJam,
    /// Does several iterations of an inner loop at once in vectors.
    Vectorise,
    /// Sends a path that has settled the outcome of a test past that test.
    JumpThreading,
    /// Turns short branches into `MIN`, `MAX` and `CHOOSE`.
    IfConversion,
    /// Keeps in a variable what one iteration stores and the next loads.
    PredictiveCommoning,
    /// Copies the body of a small loop whose trip count is known.
    Unroll,
    /// Steps a pointer where no addressing mode scales the induction variable.
    StrengthReduction,
    /// Computes loop-invariant values in the preheader.
    InvariantMotion,
    /// Extends a narrow variable where it is assigned, and not where it is read.
    Extensions,
    /// Computes a repeated value once.
    CommonSubexpressions,
    /// Steps a variable after its old value has been used.
    Increments,
    /// Removes the stores that are overwritten before anything reads them.
    DeadStores,
}

impl Pass {
    /// Every pass, in the order in which each is first run.
    pub(crate) const ALL: [Pass; 28] = [
        Pass::SideEffects,
        Pass::TreeSplitting,
        Pass::Cleanup,
        Pass::DeadEnds,
        Pass::InductionVariables,
        Pass::ConstantArguments,
        Pass::Inline,
        Pass::CountedLoops,
        Pass::Propagate,
        Pass::DeadCode,
        Pass::ScalarReplacement,
        Pass::TailCalls,
        Pass::InlineRecursion,
        Pass::BaseCases,
        Pass::ExitSinking,
        Pass::StoreMotion,
        Pass::UnrollAndJam,
        Pass::Vectorise,
        Pass::JumpThreading,
        Pass::IfConversion,
        Pass::PredictiveCommoning,
        Pass::Unroll,
        Pass::StrengthReduction,
        Pass::InvariantMotion,
        Pass::CommonSubexpressions,
        Pass::Extensions,
        Pass::Increments,
        Pass::DeadStores,
    ];

    /// The name that a user types, in lower case with hyphens.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Pass::SideEffects => "side-effects",
            Pass::TreeSplitting => "tree-splitting",
            Pass::Cleanup => "cleanup",
            Pass::DeadEnds => "dead-ends",
            Pass::InductionVariables => "induction-variables",
            Pass::ConstantArguments => "constant-arguments",
            Pass::Inline => "inline",
            Pass::CountedLoops => "counted-loops",
            Pass::Propagate => "propagate",
            Pass::DeadCode => "dead-code",
            Pass::ScalarReplacement => "scalar-replacement",
            Pass::TailCalls => "tail-calls",
            Pass::InlineRecursion => "inline-recursion",
            Pass::BaseCases => "base-cases",
            Pass::ExitSinking => "exit-sinking",
            Pass::StoreMotion => "store-motion",
            Pass::UnrollAndJam => "unroll-and-jam",
            Pass::Vectorise => "vectorise",
            Pass::JumpThreading => "jump-threading",
            Pass::IfConversion => "if-conversion",
            Pass::PredictiveCommoning => "predictive-commoning",
            Pass::Unroll => "unroll",
            Pass::StrengthReduction => "strength-reduction",
            Pass::InvariantMotion => "invariant-motion",
            Pass::Extensions => "extensions",
            Pass::CommonSubexpressions => "common-subexpressions",
            Pass::Increments => "increments",
            Pass::DeadStores => "dead-stores",
        }
    }
}
