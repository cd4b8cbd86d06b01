//! Looks up every name, settles whether each value is the node's or an edge's, and writes the code.

use std::collections::HashMap;
use std::ops::Range;

use super::code::{Code, Formula, Given, Operation, Scope, Section, Target, ValueId, Variable};
use super::idle::idle_statements;
use super::names::{self, GIVEN, HEARD, MESSAGE, SENDS, UNARY_FUNCTIONS};
use super::operations::{Binary, Reduction};
use super::problem::Problem;
use super::syntax::{Expression, Form, Statement};
use crate::base::limits::{FORMULA_MEMORY, MESSAGE_NUMBERS};
use crate::base::wording::{nearest, quoted};

/// A value with the scope that the language gives it. An edge's name may hold a value that all edges share.
#[derive(Clone, Copy)]
struct Typed {
    id: ValueId,
    scope: Scope,
}

/// `statements` has those of each [`Section`].
pub fn check(
    statements: &[Vec<Statement>],
    params: &[(String, f64)],
    describe: impl Fn(&Problem) -> String,
) -> Result<Formula, Problem> {
    let mut checker = Checker {
        statements,
        params,
        memory: Vec::new(),
        draws: 0,
        for_one_neighbour: None,
        section: Section::Start,
        code: Code::default(),
        known: HashMap::new(),
        bound: Vec::new(),
    };
    let mut sections: [Code; 4] = Default::default();
    for section in Section::ALL {
        sections[section as usize] = checker.section(section)?;
    }
    let idle = idle_statements(statements, &checker.memory);
    Ok(Formula {
        warnings: idle.iter().map(&describe).collect(),
        spelling: Default::default(),
        heard: checker.heard().map(|(index, _)| index).collect(),
        needs_both_ways: checker.for_one_neighbour.as_ref().map(describe),
        memory: checker.memory,
        sections,
    })
}

struct Checker<'a> {
    statements: &'a [Vec<Statement<'a>>],
    params: &'a [(String, f64)],
    /// Empty until `start` is done.
    memory: Vec<Variable>,
    /// How many places have drawn so far.
    draws: u32,
    for_one_neighbour: Option<Problem>,

    section: Section,
    code: Code,
    /// The same operation on the same values is computed once.
    known: HashMap<(Operation, Scope), ValueId>,
    /// The names that this section has set, in order.
    bound: Vec<(&'a str, Typed)>,
}

impl<'a> Checker<'a> {
    fn section(&mut self, section: Section) -> Result<Code, Problem> {
        self.section = section;
        self.known.clear();
        self.bound.clear();
        for statement in &self.statements[section as usize] {
            self.statement(statement)?;
        }
        if section == Section::Start {
            let variable =
                |&(name, value): &(&str, Typed)| Variable { name: name.into(), scope: value.scope };
            self.memory = self.bound.iter().map(variable).collect();
        }
        for (name, value) in self.bound.clone() {
            for target in self.targets(name) {
                self.code.results.push((target, value.id));
            }
        }
        if section == Section::Send {
            self.check_all_heard_is_sent()?;
        }
        Ok(std::mem::take(&mut self.code))
    }

    /// Where a name's last value in this section goes.
    fn targets(&self, name: &str) -> Vec<Target> {
        let mut targets = Vec::from_iter(self.memory_index(name).map(Target::Memory));
        if let Some(number) = name.strip_prefix(MESSAGE) {
            targets
                .extend(self.heard().position(|(_, heard)| heard == number).map(Target::Message));
        }
        match self.section {
            Section::Send if name == SENDS => targets.push(Target::Sends),
            Section::Output => targets.push(Target::Output),
            _ => {}
        }
        targets
    }

    fn memory_index(&self, name: &str) -> Option<usize> {
        self.memory.iter().position(|variable| variable.name == name)
    }

    /// Each number of the message: its index in the memory, and its name.
    fn heard(&self) -> impl Iterator<Item = (usize, &str)> {
        let variables = self.memory.iter().enumerate();
        variables.filter_map(|(index, variable)| Some((index, variable.name.strip_prefix(HEARD)?)))
    }

    fn sets(&self, section: Section, name: &str) -> bool {
        self.statements[section as usize].iter().any(|statement| statement.name == name)
    }

    fn check_all_heard_is_sent(&self) -> Result<(), Problem> {
        for statement in &self.statements[Section::Start as usize] {
            if let Some(number) = statement.name.strip_prefix(HEARD)
                && !self.sets(Section::Send, &format!("{MESSAGE}{number}"))
            {
                let message = format!(
                    "{} is heard, but never sent; add {MESSAGE}{number} = … to send",
                    quoted(statement.name)
                );
                return Err(Problem::new(Section::Start, statement.name_span.clone(), message));
            }
        }
        Ok(())
    }

    fn problem(&self, span: &Range<usize>, message: impl Into<String>) -> Problem {
        Problem::new(self.section, span.clone(), message)
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<(), Problem> {
        let Statement { name, name_span, value: expression } = statement;
        if self.section != Section::Output {
            self.check_settable(name).map_err(|message| self.problem(name_span, message))?;
        }
        let settled = self.settled_scope(name);
        let scope = settled.unwrap_or_else(|| self.scope_of(expression));
        if scope == Scope::Node
            && let Some(part) = self.edge_part(expression)
        {
            // A name that is unknown is the better thing to speak of.
            self.expression(expression, Scope::Edge)?;
            let holder = if name.is_empty() { "the output".into() } else { quoted(name) };
            return Err(self.problem(&part.span, format!(
                "this has a value for each edge, and {holder} has one for the node; put it in sum(…), mean(…), min(…), max(…) or median(…)"
            )));
        }
        let value = Typed { id: self.expression(expression, scope)?, scope };
        let is_sent =
            self.section == Section::Send && (name.starts_with(MESSAGE) || *name == SENDS);
        if is_sent && scope == Scope::Edge && self.for_one_neighbour.is_none() {
            let message = format!(
                "{} has a value for each neighbour, which needs links in both directions",
                quoted(name)
            );
            self.for_one_neighbour = Some(self.problem(name_span, message));
        }
        match self.bound.iter_mut().find(|(bound, _)| bound == name) {
            Some((_, earlier)) => *earlier = value,
            None => self.bound.push((name, value)),
        }
        self.check_limits().map_err(|message| self.problem(name_span, message))
    }

    fn check_limits(&self) -> Result<(), String> {
        if self.section != Section::Start {
            return Ok(());
        }
        if self.bound.len() > FORMULA_MEMORY {
            return Err(format!(
                "the memory is over the limit of {FORMULA_MEMORY} names; keep fewer"
            ));
        }
        if self.bound.iter().filter(|(name, _)| name.starts_with(HEARD)).count() > MESSAGE_NUMBERS {
            return Err(format!(
                "the message is over the limit of {MESSAGE_NUMBERS} numbers; send fewer"
            ));
        }
        Ok(())
    }

    fn check_settable(&self, name: &str) -> Result<(), String> {
        let shown = quoted(name);
        let section = self.section;
        let plain = name.strip_prefix(HEARD).or(name.strip_prefix(MESSAGE)).unwrap_or(name);
        if !names::is_plain_name(plain) {
            return Err(format!(
                "{shown} is no name; only {HEARD}NAME and {MESSAGE}NAME have a dot"
            ));
        }
        if names::given(name).is_some() {
            return Err(format!(
                "{shown} is given to the node, and cannot be set; choose another name"
            ));
        }
        if self.param(name).is_some() {
            return Err(format!("{shown} is a parameter, and cannot be set; choose another name"));
        }
        let is_heard = name.starts_with(HEARD);
        let is_message = name.starts_with(MESSAGE);
        if is_heard && section == Section::Send {
            return Err(format!(
                "{shown} is what arrives, and send cannot set it; write {MESSAGE}{plain}"
            ));
        }
        let is_idle_sends = name == SENDS && !self.sets(Section::Send, SENDS);
        if (is_message || is_idle_sends) && section != Section::Send {
            return Err(format!("{shown} has an effect only in send; move it there"));
        }
        if (is_heard || is_message)
            && section != Section::Start
            && !self.heard().any(|(_, it)| it == plain)
        {
            let fix = match nearest(plain, self.heard().map(|(_, number)| number)) {
                Some(number) => format!(
                    "did you mean `{}`?",
                    name.replace(&format!(".{plain}"), &format!(".{number}"))
                ),
                None => format!("add {HEARD}{plain} = … to start"),
            };
            return Err(format!(
                "start does not say what {HEARD}{plain} is until a message arrives; {fix}"
            ));
        }
        Ok(())
    }

    fn param(&self, name: &str) -> Option<f64> {
        self.params.iter().find(|(param, _)| param == name).map(|&(_, value)| value)
    }

    fn bound_value(&self, name: &str) -> Option<Typed> {
        self.bound.iter().find(|(bound, _)| *bound == name).map(|&(_, value)| value)
    }

    /// The scope that a name has already, if any.
    fn settled_scope(&self, name: &str) -> Option<Scope> {
        if self.section == Section::Output && name.is_empty() {
            return Some(Scope::Node);
        }
        if name.starts_with(HEARD) {
            return Some(Scope::Edge);
        }
        let of_memory = || Some(self.memory[self.memory_index(name)?].scope);
        let of_given = || Some(names::given(name)?.scope());
        self.bound_value(name).map(|value| value.scope).or_else(of_memory).or_else(of_given)
    }

    fn scope_of(&self, expression: &Expression) -> Scope {
        if self.edge_part(expression).is_some() { Scope::Edge } else { Scope::Node }
    }

    /// The first part that is an edge's, and that no reduction encloses.
    fn edge_part<'e>(&self, expression: &'e Expression<'e>) -> Option<&'e Expression<'e>> {
        match expression.form {
            Form::Name(name) if self.settled_scope(name) == Some(Scope::Edge) => Some(expression),
            Form::Call("rank") => Some(expression),
            Form::Call("sum" | "mean" | "median" | "min" | "max")
                if expression.operands.len() == 1 =>
            {
                None
            }
            _ => expression.operands.iter().find_map(|operand| self.edge_part(operand)),
        }
    }

    fn add_in(&mut self, operation: Operation, scope: Scope) -> ValueId {
        *self.known.entry((operation, scope)).or_insert_with(|| {
            self.code.values.push((operation, scope));
            self.code.values.len() - 1
        })
    }

    /// A value that is an edge's if any of its operands is.
    fn add(&mut self, operation: Operation) -> ValueId {
        let scopes = operation.operands().iter().map(|&operand| self.code.values[operand].1);
        self.add_in(operation, scopes.max().unwrap_or(Scope::Node))
    }

    fn number(&mut self, value: f64) -> ValueId {
        self.add(Operation::Number(value.to_bits()))
    }

    fn binary(&mut self, binary: Binary, a: ValueId, b: ValueId) -> ValueId {
        let is_square =
            binary == Binary::Power && self.code.values[b].0 == Operation::Number(2f64.to_bits());
        if is_square {
            return self.add(Operation::Binary(Binary::Multiply, [a, a]));
        }
        self.add(Operation::Binary(binary, [a, b]))
    }

    /// `scope` is that of what it goes into, which says how many numbers `arbitrary()` draws.
    fn expression(&mut self, expression: &Expression, scope: Scope) -> Result<ValueId, Problem> {
        let is_over_edges = matches!(
            expression.form,
            Form::Call("sum" | "mean" | "median" | "min" | "max" | "rank")
        ) && expression.operands.len() == 1;
        let inner_scope = if is_over_edges { Scope::Edge } else { scope };
        let mut operands = Vec::new();
        for operand in &expression.operands {
            operands.push(self.expression(operand, inner_scope)?);
        }
        let outcome = match expression.form {
            Form::Number(value) => Ok(self.number(value)),
            Form::Name(name) => self.name(name),
            Form::Call(function) => self.call(function, &operands, scope),
            Form::Unary(unary) => Ok(self.add(Operation::Unary(unary, operands[0]))),
            Form::Binary(binary) => Ok(self.binary(binary, operands[0], operands[1])),
            Form::Comparison(ref signs) => Ok(self.comparison(signs, &operands)),
            Form::Choice => {
                Ok(self.add(Operation::Choose([operands[1], operands[0], operands[2]])))
            }
        };
        outcome.map_err(|message| self.problem(&expression.span, message))
    }

    /// As in Python, `a < b < c` is `a < b and b < c`.
    fn comparison(&mut self, signs: &[&str], operands: &[ValueId]) -> ValueId {
        let mut links = Vec::new();
        for (&sign, pair) in signs.iter().zip(operands.windows(2)) {
            links.push(match sign {
                "<" => self.binary(Binary::Less, pair[0], pair[1]),
                "<=" => self.binary(Binary::AtMost, pair[0], pair[1]),
                ">" => self.binary(Binary::Less, pair[1], pair[0]),
                ">=" => self.binary(Binary::AtMost, pair[1], pair[0]),
                "==" => self.binary(Binary::Equal, pair[0], pair[1]),
                _ => self.binary(Binary::Unequal, pair[0], pair[1]),
            });
        }
        links[1..].iter().fold(links[0], |all, &link| self.binary(Binary::And, all, link))
    }

    fn call(
        &mut self,
        function: &str,
        arguments: &[ValueId],
        scope: Scope,
    ) -> Result<ValueId, String> {
        if let Some(&(_, unary)) = UNARY_FUNCTIONS.iter().find(|(name, _)| *name == function)
            && let &[x] = arguments
        {
            return Ok(self.add(Operation::Unary(unary, x)));
        }
        Ok(match (function, arguments) {
            ("sum", &[e]) => self.reduce(Reduction::Sum, e),
            ("min", &[e]) => self.reduce(Reduction::Min, e),
            ("max", &[e]) => self.reduce(Reduction::Max, e),
            ("median", &[e]) => self.reduce(Reduction::Median, e),
            ("mean", &[e]) => {
                let sum = self.reduce(Reduction::Sum, e);
                let degree = self.add(Operation::Given(Given::Degree));
                let one = self.number(1.0);
                let count = self.binary(Binary::Max, degree, one);
                self.binary(Binary::Divide, sum, count)
            }
            ("rank", &[e]) => self.add_in(Operation::Rank(e), Scope::Edge),
            ("min", &[a, b]) => self.binary(Binary::Min, a, b),
            ("max", &[a, b]) => self.binary(Binary::Max, a, b),
            ("clip", &[x, low, high]) => {
                let raised = self.binary(Binary::Max, x, low);
                self.binary(Binary::Min, raised, high)
            }
            ("arbitrary", []) if self.section != Section::Start => {
                return Err("arbitrary() is only for start; random() draws in every round".into());
            }
            ("arbitrary", []) => self.draw(Operation::Arbitrary, scope),
            ("random", []) => self.draw(Operation::Random, Scope::Node),
            _ => {
                return Err(match names::usage(function) {
                    Some(usage) => {
                        format!("{function} has the wrong number of arguments; write {usage}")
                    }
                    None => names::unknown_function(function),
                });
            }
        })
    }

    fn reduce(&mut self, reduction: Reduction, operand: ValueId) -> ValueId {
        self.add_in(Operation::Reduce(reduction, operand), Scope::Node)
    }

    fn draw(&mut self, kind: fn(u32) -> Operation, scope: Scope) -> ValueId {
        self.draws += 1;
        self.add_in(kind(self.draws), scope)
    }

    fn name(&mut self, name: &str) -> Result<ValueId, String> {
        if let Some(value) = self.bound_value(name) {
            Ok(value.id)
        } else if let Some(index) = self.memory_index(name) {
            Ok(self.add_in(Operation::Memory(index), self.memory[index].scope))
        } else if let Some(given) = names::given(name) {
            Ok(self.add_in(Operation::Given(given), given.scope()))
        } else if let Some(value) = self.param(name) {
            Ok(self.number(value))
        } else {
            Err(self.unknown_name(name))
        }
    }

    fn unknown_name(&self, name: &str) -> String {
        let shown = quoted(name);
        if self.sets(self.section, name) {
            let or_in_start = if self.section == Section::Start {
                ""
            } else {
                ", or give it a first value in start"
            };
            return format!(
                "{shown} is used before it is set; set it on an earlier line{or_in_start}"
            );
        }
        if let Some(number) = name.strip_prefix(HEARD)
            && self.sets(Section::Send, &format!("{MESSAGE}{number}"))
        {
            return format!("{shown} is not set yet; give it a first value in start");
        }
        if let Some(other) =
            [Section::Send, Section::Update].into_iter().find(|&it| self.sets(it, name))
        {
            let other = other.name();
            let fix = match name.strip_prefix(MESSAGE) {
                Some(number) => format!("what arrives is {HEARD}{number}"),
                None => "to keep it, give it a first value in start".into(),
            };
            return format!("{shown} lasts only for one {other}; {fix}");
        }
        if let Some(usage) = names::usage(name) {
            return format!("{shown} is a function; write {usage}");
        }
        let known = (self.bound.iter().map(|(name, _)| *name))
            .chain(self.memory.iter().map(|variable| variable.name.as_str()))
            .chain(self.params.iter().map(|(name, _)| name.as_str()))
            .chain(GIVEN.iter().map(|(name, _)| *name));
        let meant = nearest(name, known).map(|meant| format!("did you mean {}?", quoted(meant)));
        if let Some(number) = name.strip_prefix(HEARD) {
            let or_meant = meant.map(|meant| format!(", or {meant}")).unwrap_or_default();
            return format!(
                "{shown} is heard, but never sent; add {MESSAGE}{number} = … to send and {name} = … to start{or_meant}"
            );
        }
        let usual_fix = match self.section {
            Section::Output => "set it in start, or say in rule.output what the output is",
            _ => "set it first, or add it to rule.params",
        };
        let fix = names::fix_for_foreign(name).or(meant).unwrap_or(usual_fix.into());
        format!("there is no name {shown}; {fix}")
    }
}
