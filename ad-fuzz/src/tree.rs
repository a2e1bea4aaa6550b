//! A program as a tree of text templates: enough structure to print it twice and to shrink it.
//!
//! | in a template | stands for |
//! | --- | --- |
//! | `$2` | the third child |
//! | `@2` | the same, in parentheses unless it binds as tightly as a method call |
//! | `~text~` | text that the oracle's twin leaves out |
//! | `` `text` `` | text that only the twin has |

/// A float type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "f32",
            Self::Double => "f64",
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Single => Self::Double,
            Self::Double => Self::Single,
        }
    }
}

/// One of the ways to print a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Annotated,
    /// The same without our attributes.
    Plain,
    /// The twin, in which `f32` and `f64` name the oracle's types.
    Oracle,
}

/// What a node is to its parent. Nodes of one role can stand in for each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Float(Precision),
    Condition,
    Count,
    Iterator,
    /// A statement or an item, which can be left out.
    Statement,
    /// Statements, one to a line.
    List,
    Other,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub role: Role,
    template: String,
    pub children: Vec<Node>,
}

impl Node {
    pub fn new(role: Role, template: impl Into<String>, children: Vec<Node>) -> Self {
        Self { role, template: template.into(), children }
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::new(Role::Other, text, Vec::new())
    }

    pub fn list(statements: Vec<Node>) -> Self {
        Self::new(Role::List, "", statements)
    }

    pub fn comma_separated(parts: Vec<Node>) -> Self {
        let holes: Vec<_> = (0..parts.len()).map(|part| format!("${part}")).collect();
        Self::new(Role::Other, holes.join(", "), parts)
    }

    /// `digits` as a literal with its type's suffix.
    pub fn literal(precision: Precision, digits: &str) -> Self {
        let float = precision.name();
        let template = format!("`{float}::exact(`{digits}~_{float}~`)`");
        Self::new(Role::Float(precision), template, Vec::new())
    }

    pub fn size(&self) -> usize {
        let own = usize::from(self.role != Role::List);
        own + self.children.iter().map(Self::size).sum::<usize>()
    }

    /// Indented source text.
    pub fn print(&self, dialect: Dialect) -> String {
        let mut printed = String::new();
        let mut depth = 0_usize;
        for line in self.expand(dialect).lines().map(str::trim) {
            let is_ours = line.starts_with("#[differentiate") || line.contains("Differentiable");
            if line.is_empty() || (is_ours && dialect != Dialect::Annotated) {
                continue;
            }
            depth -= usize::from(line.starts_with('}'));
            printed += &format!("{}{line}\n", "    ".repeat(depth));
            depth += usize::from(line.ends_with('{'));
        }
        printed
    }

    fn expand(&self, dialect: Dialect) -> String {
        if self.role == Role::List {
            let lines: Vec<_> = self.children.iter().map(|c| c.expand(dialect)).collect();
            return lines.join("\n");
        }
        let omitted = if dialect == Dialect::Oracle { '~' } else { '`' };
        let mut text = String::new();
        let mut omitting = false;
        let mut characters = self.template.chars().peekable();
        while let Some(character) = characters.next() {
            match character {
                '~' | '`' => omitting ^= character == omitted,
                _ if omitting => {}
                '$' | '@' if characters.peek().is_some_and(char::is_ascii_digit) => {
                    let mut position = 0;
                    while let Some(digit) = characters.next_if(char::is_ascii_digit) {
                        position = position * 10 + (digit as usize - '0' as usize);
                    }
                    let child = self.children[position].expand(dialect);
                    if character == '@' && binds_loosely(&child) {
                        text += &format!("({child})");
                    } else {
                        text += &child;
                    }
                }
                _ => text.push(character),
            }
        }
        text
    }
}

/// Templates put spaces around binary operators, so a space outside all brackets gives one away.
fn binds_loosely(expression: &str) -> bool {
    let mut depth = 0;
    expression.starts_with(['-', '*', '!', '&', '{'])
        || expression.chars().any(|character| {
            match character {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth -= 1,
                _ => {}
            }
            character == ' ' && depth == 0
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_dialect_gets_its_own_text_and_parentheses() {
        let literal = Node::literal(Precision::Single, "-1.5");
        let scaled = Node::new(Role::Other, "@0~ * 2.0~`.scale(2.0)`", vec![literal]);
        assert_eq!(scaled.print(Dialect::Plain), "(-1.5_f32) * 2.0\n");
        assert_eq!(scaled.print(Dialect::Oracle), "f32::exact(-1.5).scale(2.0)\n");
    }
}
