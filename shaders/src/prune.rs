//! Takes out the statements that a program's constants switch off. A driver would inline all that they call before it
//! finds that out, which is half of its time on a plain scene. The loops that are left are inverted on the way.

use std::collections::HashMap;

use wesl::syntax::{
    BinaryOperator, CompoundStatement, DeclarationKind, Expression, GlobalDeclaration, IfStatement, LiteralExpression,
    Statement, TranslationUnit, UnaryOperator,
};

use crate::invert::inverted;

/// The values of the global constants, by name. No local may have such a name.
struct Known(HashMap<String, Expression>);

pub(crate) fn prune(program: &mut TranslationUnit) {
    let constants = program.global_declarations.iter().filter_map(|global| match global.node() {
        GlobalDeclaration::Declaration(constant) if constant.kind == DeclarationKind::Const => {
            Some((constant.ident.to_string(), constant.initializer.as_ref()?.node().clone()))
        }
        _ => None,
    });
    let known = Known(constants.collect());
    for global in &mut program.global_declarations {
        if let GlobalDeclaration::Function(function) = global.node_mut() {
            known.prune_block(&mut function.body);
        }
    }
}

impl Known {
    /// `None` unless constants decide it before anything else is evaluated.
    fn truth(&self, condition: &Expression) -> Option<bool> {
        match condition {
            Expression::Literal(LiteralExpression::Bool(value)) => Some(*value),
            Expression::TypeOrIdentifier(name) => self.truth(self.0.get(&name.ident.to_string())?),
            Expression::Parenthesized(inner) => self.truth(&inner.expression),
            Expression::Unary(not) if not.operator == UnaryOperator::LogicalNegation => {
                Some(!self.truth(&not.operand)?)
            }
            Expression::Binary(pair) => match (pair.operator, self.truth(&pair.left)?) {
                (BinaryOperator::ShortCircuitAnd, false) => Some(false),
                (BinaryOperator::ShortCircuitOr, true) => Some(true),
                (BinaryOperator::ShortCircuitAnd | BinaryOperator::ShortCircuitOr, _) => self.truth(&pair.right),
                _ => None,
            },
            _ => None,
        }
    }

    fn prune_block(&self, block: &mut CompoundStatement) {
        block.statements.iter_mut().for_each(|statement| self.prune_statement(statement.node_mut()));
        if let Some(last) = block.statements.iter().position(|statement| returns(statement)) {
            block.statements.truncate(last + 1);
        }
    }

    fn prune_statement(&self, statement: &mut Statement) {
        if let Some(simpler) = self.simplified(statement) {
            *statement = simpler;
        }
        match statement {
            Statement::Compound(body) => self.prune_block(body),
            Statement::Loop(repeated) => self.prune_block(&mut repeated.body),
            Statement::For(repeated) => self.prune_block(&mut repeated.body),
            Statement::While(repeated) => self.prune_block(&mut repeated.body),
            Statement::If(IfStatement { if_clause, else_if_clauses, else_clause, .. }) => {
                self.prune_block(&mut if_clause.body);
                else_if_clauses.iter_mut().for_each(|clause| self.prune_block(&mut clause.body));
                else_clause.iter_mut().for_each(|clause| self.prune_block(&mut clause.body));
            }
            _ => {}
        }
        if let Some(inverted) = inverted(statement) {
            *statement = inverted;
        }
    }

    fn simplified(&self, statement: &Statement) -> Option<Statement> {
        match statement {
            Statement::While(repeated) => (!self.truth(&repeated.condition)?).then_some(Statement::Void),
            Statement::For(repeated) if repeated.initializer.is_none() => {
                (!self.truth(repeated.condition.as_ref()?)?).then_some(Statement::Void)
            }
            Statement::If(choice) if self.truth(&choice.if_clause.expression)? => {
                Some(Statement::Compound(choice.if_clause.body.clone()))
            }
            Statement::If(choice) => {
                let mut rest = choice.clone();
                if rest.else_if_clauses.is_empty() {
                    return Some(rest.else_clause.map_or(Statement::Void, |clause| Statement::Compound(clause.body)));
                }
                let next = rest.else_if_clauses.remove(0);
                (rest.if_clause.expression, rest.if_clause.body) = (next.expression, next.body);
                let rest = Statement::If(rest);
                self.simplified(&rest).or(Some(rest))
            }
            _ => None,
        }
    }
}

fn returns(statement: &Statement) -> bool {
    match statement {
        Statement::Compound(block) => block.statements.last().is_some_and(|last| returns(last)),
        other => matches!(other, Statement::Return(_)),
    }
}

#[cfg(test)]
mod tests {
    use crate::{Constants, link};

    #[test]
    fn what_constants_switch_off_goes_and_all_else_stays() {
        let root = "import package::constants::{OFF, ON};
            const EITHER = OFF || ON;
            var<private> x: u32;
            fn early() -> u32 { if !ON && x > 0u { return 10u; } if EITHER { return 1u; } return 11u; }
            @compute @workgroup_size(1) fn main() {
                if OFF { x = 12u; } else if x > early() && OFF { x = 2u; } else { x = 3u; }
                loop { if ON || x > 0u { x = 4u; } else { x = 13u; } if ON && x > 0u { x = 5u; break; } }
                while OFF && x > 0u { x = 14u; }
                if OFF { x = 15u; } else if (OFF) { x = 16u; } else { x = 6u; }
            }";
        let linked = link(root, &Constants::default().with("ON", true).with("OFF", false)).unwrap();
        let left = Vec::from_iter((1..=16).filter(|number| linked.contains(&format!(" {number}u;"))));
        assert_eq!(left, [1, 2, 3, 4, 5, 6], "{linked}");
    }
}
