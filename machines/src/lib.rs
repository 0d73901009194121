//! Back ends generated from the machine descriptions that ship with ILCG.
