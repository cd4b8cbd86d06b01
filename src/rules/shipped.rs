//! The rules that can be used by name. Each is an ordinary rule file, and none has code of its own.

pub struct ShippedRule {
    pub name: &'static str,
    pub about: &'static str,
    pub text: &'static str,
}

macro_rules! shipped {
    ($name:literal, $about:literal) => {
        ShippedRule {
            name: $name,
            about: $about,
            text: include_str!(concat!("../../configs/rules/", $name, ".toml")),
        }
    };
}

pub const ALL: &[ShippedRule] = &[
    shipped!("consensus", "the average, by Metropolis weights"),
    shipped!("gabp", "the solution, by Gaussian belief propagation"),
    shipped!("gradient-tracking", "the average, also of inputs that move"),
    shipped!("jacobi-formula", "the paper's rule, written out"),
    shipped!("median", "the paper's rule on the median of what is heard"),
    shipped!("on-change", "the paper's rule, speaking only when there is news"),
    shipped!("push-sum", "the average, also over one-way links"),
    shipped!("running-sum", "push-sum that makes up for lost messages"),
    shipped!("w-msr", "agreement in spite of liars"),
];

/// In any letter case, and with `_` for `-`.
pub fn find(name: &str) -> Option<&'static ShippedRule> {
    let name = name.trim().to_lowercase().replace('_', "-");
    ALL.iter().find(|rule| rule.name == name)
}
