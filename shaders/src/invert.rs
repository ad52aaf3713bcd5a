//! Loop inversion: `while c { b }` becomes `if c { loop { b; if !c { break; } } }`.
//!
//! A software driver runs all of a trip under a mask, and so spends a whole one on finding that the test at its top
//! fails. Most of our loops make one to three trips. A GPU's compiler inverts them itself.

use wesl::syntax::{BinaryOperator, Expression, ForStatement, Statement, WhileStatement};

/// `None` for what is not a loop, for one that a compiler may unroll, and for one whose `continue` would skip the test.
pub(crate) fn inverted(statement: &Statement) -> Option<Statement> {
    let text = |part: Option<&Statement>| part.map_or_else(String::new, Statement::to_string);
    let (first, test, body, next) = match statement {
        Statement::While(WhileStatement { condition, body, .. }) => (None, condition, body, None),
        Statement::For(ForStatement { initializer, condition: Some(test), update, body, .. })
            if !has_constant_bound(test) =>
        {
            (initializer.as_deref(), test, body, update.as_deref())
        }
        _ => return None,
    };
    let (first, body, next) = (text(first), body.to_string(), text(next));
    let inverted = format!("{{ {first} if {test} {{ loop {{ {body} {next} if !({test}) {{ break; }} }} }} }}");
    (!body.contains("continue;")).then(|| inverted.parse().expect("it is made of statements"))
}

/// As in `i < 3u * COEFFICIENTS`. Only constants have names in capitals.
fn has_constant_bound(test: &Expression) -> bool {
    let Expression::Binary(less) = test else { return false };
    let is_variable = |word: &str| word.starts_with(|letter: char| letter.is_ascii_lowercase());
    less.operator == BinaryOperator::LessThan && !less.right.to_string().split([' ', '(']).any(is_variable)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statement(text: &str) -> Statement {
        text.parse().unwrap()
    }

    #[test]
    fn the_test_moves_to_the_end_of_the_trip() {
        for (before, after) in [
            ("while a && b { f(); }", "{ if a && b { loop { { f(); } if !(a && b) { break; } } } }"),
            (
                "for (var i = 0u; i < 2u * n; i++) { f(i); }",
                "{ var i = 0u; if i < 2u * n { loop { { f(i); } i++; if !(i < 2u * n) { break; } } } }",
            ),
        ] {
            assert_eq!(inverted(&statement(before)).unwrap().to_string(), statement(after).to_string());
        }
    }

    #[test]
    fn counted_loops_and_those_that_continue_stay() {
        for kept in ["for (var i = 0u; i < 3u * LOBES; i++) { f(i); }", "while a { if b { continue; } f(); }"] {
            assert!(inverted(&statement(kept)).is_none(), "{kept}");
        }
    }
}
