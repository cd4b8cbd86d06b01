//! Parses a section, with Python's precedence.

use std::ops::Range;

use super::code::Section;
use super::operations::{Binary, Unary};
use super::problem::Problem;
use super::tokens::{self, Token};
use crate::base::limits::{FORMULA_BYTES, FORMULA_DEPTH};
use crate::base::wording::quoted;

pub const KEYWORDS: [&str; 5] = ["and", "or", "not", "if", "else"];
const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];
const PYTHON_STATEMENTS: [&str; 6] = ["for", "while", "def", "return", "import", "lambda"];

/// `name = value`. An output is one statement, with an empty name.
pub struct Statement<'a> {
    pub name: &'a str,
    pub name_span: Range<usize>,
    pub value: Expression<'a>,
}

pub struct Expression<'a> {
    pub form: Form<'a>,
    pub operands: Vec<Expression<'a>>,
    pub span: Range<usize>,
    depth: usize,
}

pub enum Form<'a> {
    Number(f64),
    Name(&'a str),
    Call(&'a str),
    Unary(Unary),
    Binary(Binary),
    /// A sign between each two operands, as in `a < b <= c`.
    Comparison(Vec<&'static str>),
    /// The operands are those of `yes if condition else no`, in that order.
    Choice,
}

pub fn parse(text: &str, section: Section) -> Result<Vec<Statement<'_>>, Problem> {
    if text.len() > FORMULA_BYTES {
        let message = format!("it is over the limit of {FORMULA_BYTES} bytes; shorten it");
        return Err(Problem::new(section, 0..0, message));
    }
    let mut parser =
        Parser { text, section, tokens: tokens::split(text, section)?, next: 0, nesting: 0 };
    if section == Section::Output {
        return Ok(vec![parser.output()?]);
    }
    let mut statements = Vec::new();
    while parser.skip_empty_lines() {
        statements.push(parser.statement()?);
    }
    Ok(statements)
}

struct Parser<'a> {
    text: &'a str,
    section: Section,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    /// How many expressions are open.
    nesting: usize,
}

type Parsed<'a> = Result<Expression<'a>, Problem>;

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    /// Moves past the next token if it is this sign or keyword.
    fn take(&mut self, wanted: &str) -> bool {
        let found = matches!(self.peek(), Token::Sign(text) | Token::Name(text) if text == wanted);
        if found {
            self.next += 1;
        }
        found
    }

    /// Returns whether any text is left.
    fn skip_empty_lines(&mut self) -> bool {
        while self.peek() == Token::End && self.next + 1 < self.tokens.len() {
            self.next += 1;
        }
        self.peek() != Token::End
    }

    fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.section, self.span(), message)
    }

    /// The next token, for a message.
    fn found(&self) -> String {
        match self.peek() {
            Token::End => "the end of the line".into(),
            _ => quoted(&self.text[self.span()]),
        }
    }

    /// For a token that follows a whole expression, where `expected` should.
    fn stray(&self, expected: &str) -> Problem {
        let fix = match self.peek() {
            Token::Sign("=") if self.section == Section::Output => {
                "give only an expression, such as s / w"
            }
            Token::Sign("=") => "write == to compare, and one name = value on each line",
            Token::Sign(",") => "write decimals with a point, and one value on each line",
            Token::Name("for") => {
                "there are no loops, and sum(heard.x) already runs over the edges"
            }
            Token::Name("else") => "write `a if condition else b`",
            _ => "put an operator such as * before it",
        };
        self.problem(format!("found {} in place of {expected}; {fix}", self.found()))
    }

    fn output(&mut self) -> Result<Statement<'a>, Problem> {
        self.skip_empty_lines();
        let value = self.expression()?;
        if self.peek() != Token::End {
            return Err(self.stray("the end"));
        }
        if self.skip_empty_lines() {
            return Err(self.problem("the output is one expression; work out its parts in update"));
        }
        Ok(Statement { name: "", name_span: value.span.clone(), value })
    }

    fn statement(&mut self) -> Result<Statement<'a>, Problem> {
        let name_span = self.span();
        let name = match self.peek() {
            Token::Name(name)
                if !KEYWORDS.contains(&name) && !PYTHON_STATEMENTS.contains(&name) =>
            {
                name
            }
            _ => {
                return Err(self.problem(format!(
                    "a line cannot begin with {}; write name = value, and put a value of several lines in brackets",
                    self.found()
                )));
            }
        };
        self.next += 1;
        if !self.take("=") {
            return Err(
                self.problem(format!("found {} in place of `=`; write name = value", self.found()))
            );
        }
        let value = self.expression()?;
        if self.peek() != Token::End {
            return Err(self.stray("the end of the line"));
        }
        Ok(Statement { name, name_span, value })
    }

    fn too_deep(&self, span: Range<usize>) -> Problem {
        let message = format!(
            "the expression is over the limit of {FORMULA_DEPTH} nested operations; give its parts names"
        );
        Problem::new(self.section, span, message)
    }

    /// An expression from the byte `start` up to the last token taken.
    fn build(&self, start: usize, form: Form<'a>, operands: Vec<Expression<'a>>) -> Parsed<'a> {
        let span = start..self.tokens[self.next - 1].1.end;
        let depth = operands.iter().map(|operand| operand.depth + 1).max().unwrap_or(0);
        if depth > FORMULA_DEPTH {
            return Err(self.too_deep(span));
        }
        Ok(Expression { form, operands, span, depth })
    }

    /// Every way in which the parser calls itself leads through here, so the stack stays small.
    fn nested(&mut self, parse: fn(&mut Self) -> Parsed<'a>) -> Parsed<'a> {
        if self.nesting > FORMULA_DEPTH {
            return Err(self.too_deep(self.span()));
        }
        self.nesting += 1;
        let expression = parse(self);
        self.nesting -= 1;
        expression
    }

    fn expression(&mut self) -> Parsed<'a> {
        let start = self.span().start;
        let yes = self.disjunction()?;
        if !self.take("if") {
            return Ok(yes);
        }
        let condition = self.disjunction()?;
        if !self.take("else") {
            let found = self.found();
            return Err(self.problem(format!(
                "found {found} in place of `else`; write `a if condition else b`, and == to compare"
            )));
        }
        let no = self.nested(Self::expression)?;
        self.build(start, Form::Choice, vec![yes, condition, no])
    }

    /// Operands joined by any of the `operators`, from the left.
    fn chain(
        &mut self,
        operators: &[(&str, Binary)],
        operand: fn(&mut Self) -> Parsed<'a>,
    ) -> Parsed<'a> {
        let start = self.span().start;
        let mut left = operand(self)?;
        while let Some(&(_, binary)) = operators.iter().find(|(sign, _)| self.take(sign)) {
            let right = operand(self)?;
            left = self.build(start, Form::Binary(binary), vec![left, right])?;
        }
        Ok(left)
    }

    fn disjunction(&mut self) -> Parsed<'a> {
        self.chain(&[("or", Binary::Or)], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed<'a> {
        self.chain(&[("and", Binary::And)], Self::negation)
    }

    fn negation(&mut self) -> Parsed<'a> {
        let start = self.span().start;
        if !self.take("not") {
            return self.comparison();
        }
        let operand = self.nested(Self::negation)?;
        self.build(start, Form::Unary(Unary::Not), vec![operand])
    }

    fn comparison(&mut self) -> Parsed<'a> {
        let start = self.span().start;
        let mut operands = vec![self.sum()?];
        let mut signs = Vec::new();
        while let Some(sign) = COMPARISONS.into_iter().find(|sign| self.take(sign)) {
            signs.push(sign);
            operands.push(self.sum()?);
        }
        if signs.is_empty() {
            return Ok(operands.remove(0));
        }
        self.build(start, Form::Comparison(signs), operands)
    }

    fn sum(&mut self) -> Parsed<'a> {
        self.chain(&[("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed<'a> {
        let operators = [("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Remainder)];
        self.chain(&operators, Self::factor)
    }

    /// A power binds more tightly than a sign before it, and less tightly than one after it.
    fn factor(&mut self) -> Parsed<'a> {
        let start = self.span().start;
        if self.take("+") {
            return self.nested(Self::factor);
        }
        if self.take("-") {
            let operand = self.nested(Self::factor)?;
            return self.build(start, Form::Unary(Unary::Negate), vec![operand]);
        }
        let base = self.atom()?;
        if !self.take("**") {
            return Ok(base);
        }
        let exponent = self.nested(Self::factor)?;
        self.build(start, Form::Binary(Binary::Power), vec![base, exponent])
    }

    fn atom(&mut self) -> Parsed<'a> {
        let start = self.span().start;
        match self.peek() {
            Token::Number(value) => {
                self.next += 1;
                self.build(start, Form::Number(value), Vec::new())
            }
            Token::Name(name) if !KEYWORDS.contains(&name) => {
                self.next += 1;
                if !self.take("(") {
                    return self.build(start, Form::Name(name), Vec::new());
                }
                let arguments = self.arguments()?;
                self.build(start, Form::Call(name), arguments)
            }
            Token::Sign("(") => {
                self.next += 1;
                let inner = self.nested(Self::expression)?;
                if self.take(")") { Ok(inner) } else { Err(self.stray("`)`")) }
            }
            token => {
                let fix = match token {
                    Token::End => "add one, and put a value of several lines in brackets",
                    Token::Name("not") => "put `not` and its operand in brackets",
                    _ => "add a number or a name before it",
                };
                Err(self.problem(format!("found {} in place of a value; {fix}", self.found())))
            }
        }
    }

    /// After the `(`.
    fn arguments(&mut self) -> Result<Vec<Expression<'a>>, Problem> {
        let mut arguments = Vec::new();
        while !self.take(")") {
            arguments.push(self.nested(Self::expression)?);
            if !self.take(",") && self.peek() != Token::Sign(")") {
                return Err(self.stray("`,` or `)`"));
            }
        }
        Ok(arguments)
    }
}
