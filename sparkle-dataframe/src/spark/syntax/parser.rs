//! A place among the tokens, and the small steps that all rules take.

use sparkle_runtime::{Error, Result};

use super::tokens::{Kind, Token, place, tokens};
use crate::error::{invalid_argument, quoted};
use crate::spark::{MAX_DEPTH, too_deep};

/// Any other word after an expression or a table is its alias.
const NO_ALIAS: &str = "ANTI CLUSTER CROSS DISTRIBUTE EXCEPT FETCH FOR FROM FULL GROUP HAVING INNER INTERSECT \
    INTO JOIN LATERAL LEFT LIMIT MINUS NATURAL OFFSET ON ORDER PIVOT QUALIFY RIGHT SELECT SEMI SORT \
    TABLESAMPLE UNION UNPIVOT USING WHERE WINDOW WITH COLLATE AND OR NOT IN IS";

pub struct Parser<'s> {
    sql: &'s str,
    tokens: Vec<Token<'s>>,
    pub at: usize,
    depth: usize,
}

pub type Rule<'s, T> = fn(&mut Parser<'s>) -> Result<T>;

impl<'s> Parser<'s> {
    /// Reads all of `sql` by one rule.
    pub fn whole<T>(sql: &'s str, rule: Rule<'s, T>) -> Result<T> {
        let mut parser = Self {
            sql,
            tokens: tokens(sql)?,
            at: 0,
            depth: 0,
        };
        let read = rule(&mut parser)?;
        match parser.peek(0).kind {
            Kind::End => Ok(read),
            _ => Err(parser.expected("the end")),
        }
    }

    pub fn peek(&self, ahead: usize) -> &Token<'s> {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> Token<'s> {
        let token = self.peek(0).clone();
        self.at += 1;
        token
    }

    /// The text of the tokens from the one at `start` to the last that was read.
    pub fn source_from(&self, start: usize) -> &'s str {
        &self.sql[self.tokens[start].start..self.tokens[self.at - 1].end()]
    }

    /// Whether a token is this keyword or symbol.
    pub fn is_at(&self, ahead: usize, word: &str) -> bool {
        self.peek(ahead).source.eq_ignore_ascii_case(word)
    }

    /// Whether a token is one of the keywords or symbols that spaces part in `words`.
    pub fn is_among(&self, ahead: usize, words: &str) -> bool {
        words.split(' ').any(|word| self.is_at(ahead, word))
    }

    /// Whether the keywords or symbols that spaces part in `phrase` come next.
    pub fn sees(&self, phrase: &str) -> bool {
        phrase
            .split(' ')
            .enumerate()
            .all(|(ahead, word)| self.is_at(ahead, word))
    }

    pub fn eat(&mut self, phrase: &str) -> bool {
        let is_next = self.sees(phrase);
        if is_next {
            self.at += phrase.split(' ').count();
        }
        is_next
    }

    pub fn expect(&mut self, phrase: &str) -> Result<()> {
        match self.eat(phrase) {
            true => Ok(()),
            false => Err(self.expected(&quoted(phrase))),
        }
    }

    pub fn expected(&self, what: &str) -> Error {
        let token = self.peek(0);
        let found = if token.kind == Kind::End {
            "the end".into()
        } else {
            quoted(token.source)
        };
        invalid_argument(format!(
            "expected {what}, but found {found} at {}",
            place(self.sql, token.start)
        ))
    }

    /// Applies `rule` if `phrase` comes next.
    pub fn after<T>(&mut self, phrase: &str, rule: Rule<'s, T>) -> Result<Option<T>> {
        self.eat(phrase).then(|| rule(self)).transpose()
    }

    /// One or more, between commas.
    pub fn list<T>(&mut self, rule: Rule<'s, T>) -> Result<Vec<T>> {
        let mut items = vec![rule(self)?];
        while self.eat(",") {
            items.push(rule(self)?);
        }
        Ok(items)
    }

    pub fn enclosed<T>(&mut self, rule: Rule<'s, T>) -> Result<T> {
        self.expect("(")?;
        let inner = self.nested(rule)?;
        self.expect(")").map(|()| inner)
    }

    pub fn enclosed_list<T>(&mut self, rule: Rule<'s, T>) -> Result<Vec<T>> {
        self.expect("(")?;
        let items = self.list(rule)?;
        self.expect(")").map(|()| items)
    }

    /// Every rule that can reach itself does so through this.
    pub fn nested<T>(&mut self, rule: Rule<'s, T>) -> Result<T> {
        let depth = self.depth;
        let inner = self.deepen().and_then(|()| rule(self));
        self.depth = depth;
        inner
    }

    /// Counts a level until the enclosing `nested` ends.
    pub fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        match self.depth > 2 * MAX_DEPTH {
            true => Err(too_deep()),
            false => Ok(()),
        }
    }

    pub fn sees_name(&self, ahead: usize) -> bool {
        matches!(self.peek(ahead).kind, Kind::Word | Kind::Quoted(_))
    }

    pub fn name(&mut self) -> Result<String> {
        let name = match &self.peek(0).kind {
            Kind::Word => self.peek(0).source.to_owned(),
            Kind::Quoted(name) => name.clone(),
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(name)
    }

    /// Names between dots.
    pub fn path(&mut self) -> Result<Vec<String>> {
        let mut path = vec![self.name()?];
        while self.sees(".") && self.sees_name(1) {
            self.at += 1;
            path.push(self.name()?);
        }
        Ok(path)
    }

    pub fn sees_bare_alias(&self) -> bool {
        self.sees_name(0) && !self.is_among(0, NO_ALIAS)
    }

    /// `AS name`, or a name that is no keyword.
    pub fn alias(&mut self) -> Result<Option<String>> {
        (self.eat("AS") || self.sees_bare_alias())
            .then(|| self.name())
            .transpose()
    }

    pub fn whole_number(&mut self) -> Result<i32> {
        let number = self
            .peek(0)
            .source
            .parse()
            .map_err(|_| self.expected("a whole number"))?;
        self.at += 1;
        Ok(number)
    }
}
