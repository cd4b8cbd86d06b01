//! `[rule]`, and the keys of `[algorithm]` that choose a rule and set its parameters.

use std::sync::Arc;

use toml::Value;

use super::keys;
use super::rule_copies;
use super::rule_texts::{RuleTexts, describe};
use super::section::{Choice, Section};
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::{quoted, suggestion};
use crate::rules::formula::{FormulaText, Problem, check_parameter_name};
use crate::rules::{Goal, JACOBI, NamedRule, RuleBody};

pub const GOALS: [Choice<Goal>; 4] = [
    ("solution", |_| Ok(Goal::Solution)),
    ("average", |_| Ok(Goal::Average)),
    ("agreement", |_| Ok(Goal::Agreement)),
    ("input", |_| Ok(Goal::Input)),
];

/// `algorithm.rule` and `algorithm.params`.
pub struct RuleChoice {
    pub label: Option<String>,
    pub params: Vec<(String, f64)>,
}

/// The rule in use, which is `None` for the paper's, and its goal.
pub fn choose(
    top: &mut Section,
    choice: RuleChoice,
    texts: &RuleTexts,
) -> Result<(Option<NamedRule>, Goal)> {
    let mut own = None;
    if top.has(&keys::FORMULA) {
        let definition = top.within(&keys::FORMULA, Definition::read)?;
        // It is checked even where another rule is in use.
        definition.compile(&[], &texts.config, "")?;
        own = Some(definition);
    }
    let copies = top.optional(&keys::RULE_COPIES)?;
    let label =
        choice.label.as_deref().or(own.as_ref().map(|own| own.name.as_str())).unwrap_or(JACOBI);
    if let Some(own) = own.as_ref().filter(|own| own.name == label) {
        return own.compile(&choice.params, &texts.config, "");
    }
    if let Some(Value::Table(table)) = rule_copies::find(copies.as_ref(), label) {
        let file = texts.file(label);
        let source = file.map_or(label.to_owned(), |file| file.path.display().to_string());
        let definition = Section::new(keys::FORMULA.path, table.clone(), &[])
            .and_then(|mut section| Definition::read(&mut section))
            .map_err(|error| error.at(&source))?;
        let file_text = file.map_or("", |file| &file.text);
        return definition.compile(&choice.params, file_text, &format!("{source}: "));
    }
    if label != JACOBI {
        return Ok((
            Some(NamedRule { name: label.into(), body: RuleBody::Missing }),
            Goal::Solution,
        ));
    }
    match choice.params.first() {
        Some((name, _)) => Err(invalid!(
            "algorithm.params.{name} is for a formula, and the rule is {JACOBI}; remove it, or set it in a [[case]] with its rule"
        )),
        None => Ok((None, Goal::Solution)),
    }
}

/// A `[rule]` as it is written.
struct Definition {
    name: String,
    goal: Goal,
    params: Vec<(String, f64)>,
    start: String,
    send: String,
    update: String,
    output: String,
}

impl Definition {
    fn read(section: &mut Section) -> Result<Self> {
        let name = section.optional(&keys::FORMULA_NAME)?.unwrap_or("own".into()).into_owned();
        if name.trim().is_empty() || name == JACOBI || name.contains(char::is_control) {
            return Err(invalid!(
                "rule.name cannot be {}; give the rule a name of its own, on one line",
                quoted(&name)
            ));
        }
        let params = section.optional(&keys::FORMULA_PARAMS)?.unwrap_or_default();
        for (index, (param, _)) in params.iter().enumerate() {
            check_parameter_name(param)
                .map_err(|problem| invalid!("rule.params: {} {problem}", quoted(param)))?;
            if params[..index].iter().any(|(other, _)| other.to_lowercase() == param.to_lowercase())
            {
                return Err(invalid!(
                    "rule.params has {} twice, in different letter case; rename one",
                    quoted(param)
                ));
            }
        }
        Ok(Self {
            name,
            goal: section.choose_if_given(&keys::FORMULA_GOAL, &GOALS)?.unwrap_or(Goal::Solution),
            params,
            start: section.optional(&keys::FORMULA_START)?.unwrap_or_default(),
            send: section.optional(&keys::FORMULA_SEND)?.unwrap_or_default(),
            update: section.optional(&keys::FORMULA_UPDATE)?.unwrap_or_default(),
            output: section.optional(&keys::FORMULA_OUTPUT)?.unwrap_or("x".into()),
        })
    }

    /// With some parameters `set`. Errors in the formulas begin with `prefix`.
    fn compile(
        &self,
        set: &[(String, f64)],
        file_text: &str,
        prefix: &str,
    ) -> Result<(Option<NamedRule>, Goal)> {
        let mut params = self.params.clone();
        for (name, value) in set {
            match params.iter_mut().find(|(ours, _)| ours.to_lowercase() == name.to_lowercase()) {
                Some((_, default)) => *default = *value,
                None => return Err(self.unknown_parameter(name)),
            }
        }
        let Self { start, send, update, output, .. } = self;
        let text = FormulaText { start, send, update, output, params: &params };
        let located = |problem: &Problem| {
            format!("{prefix}{}", describe(problem, text.of(problem.section), file_text))
        };
        let formula = text.compile(located).map_err(|problem| invalid!("{}", located(&problem)))?;
        let body = RuleBody::Formula(Arc::new(formula));
        Ok((Some(NamedRule { name: self.name.clone(), body }), self.goal))
    }

    fn unknown_parameter(&self, name: &str) -> Error {
        let fix = if self.params.is_empty() {
            "it has none, so remove it, or set it in a [[case]] with its rule".into()
        } else {
            suggestion(name, self.params.iter().map(|(name, _)| name.as_str()))
        };
        invalid!("algorithm.params.{name}: the rule {} has no such parameter; {fix}", self.name)
    }
}
