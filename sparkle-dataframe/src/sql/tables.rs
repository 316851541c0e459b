//! Spells a name as the table that it is read from does, where one table has `ID` and another `id`.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Expr, Ident, JoinConstraint, JoinOperator, ObjectNamePart, Query, Select, SelectItem,
    SelectItemQualifiedWildcardKind, SetExpr, TableAlias, TableAliasColumnDef, TableFactor,
    TableWithJoins, VisitMut, VisitorMut,
};

use crate::execution::Views;
use crate::scope::is_same_name;

pub fn respell(query: &mut Query, views: &Views) {
    let _ = query.visit(&mut Scopes {
        views,
        named_queries: Vec::new(),
        open: Vec::new(),
    });
}

#[derive(Clone, Default)]
struct Table {
    name: String,
    columns: Vec<String>,
}

struct Scopes<'v> {
    views: &'v Views,
    named_queries: Vec<Table>,
    /// The tables of each query and `SELECT` around the place of the visit, outermost first.
    open: Vec<Vec<Table>>,
}

/// The column that `name` means among `tables`. Its own spelling wins.
fn find<'t>(tables: &'t [Table], table: Option<&str>, name: &str) -> Option<&'t String> {
    let mut columns = (tables.iter())
        .filter(|own| table.is_none_or(|table| is_same_name(&own.name, table)))
        .flat_map(|own| &own.columns);
    (columns.clone().find(|column| *column == name))
        .or_else(|| columns.find(|column| is_same_name(column, name)))
}

/// Tells whether `tables` have the column.
fn spell(expr: &mut Expr, tables: &[Table]) -> bool {
    let (table, name) = match expr {
        Expr::Identifier(name) => (None, name),
        Expr::CompoundIdentifier(path) if path.len() > 1 => {
            (Some(path[0].value.clone()), &mut path[1])
        }
        _ => return false,
    };
    let found = find(tables, table.as_deref(), &name.value);
    found.inspect(|own| name.value.clone_from(own)).is_some()
}

impl Scopes<'_> {
    fn read_by(&self, from: &[TableWithJoins]) -> Vec<Table> {
        let factors = from.iter().flat_map(|one| {
            std::iter::once(&one.relation).chain(one.joins.iter().map(|join| &join.relation))
        });
        factors.flat_map(|factor| self.tables(factor)).collect()
    }

    fn tables(&self, factor: &TableFactor) -> Vec<Table> {
        let (table, alias) = match factor {
            TableFactor::Table { name, alias, .. } => {
                let name = name.0.last().and_then(ObjectNamePart::as_ident);
                (name.and_then(|name| self.named(&name.value)), alias)
            }
            TableFactor::Derived {
                subquery, alias, ..
            } => (Some(self.result(&subquery.body)), alias),
            TableFactor::NestedJoin {
                table_with_joins, ..
            } => return self.read_by(std::slice::from_ref(table_with_joins)),
            _ => return Vec::new(),
        };
        vec![aliased(table.unwrap_or_default(), alias.as_ref())]
    }

    fn named(&self, name: &str) -> Option<Table> {
        let query = (self.named_queries.iter()).rfind(|query| is_same_name(&query.name, name));
        query.cloned().or_else(|| {
            let view = self.views.get(name)?;
            let columns = (view.schema().fields().iter()).map(|field| field.name().clone());
            Some(Table {
                name: name.to_owned(),
                columns: columns.collect(),
            })
        })
    }

    fn result(&self, body: &SetExpr) -> Table {
        let select = match body {
            SetExpr::Select(select) => select,
            SetExpr::Query(query) => return self.result(&query.body),
            SetExpr::SetOperation { left, .. } => return self.result(left),
            _ => return Table::default(),
        };
        let tables = self.read_by(&select.from);
        let all_of = |name: Option<String>| {
            (tables.iter())
                .filter(|table| name.as_ref().is_none_or(|of| is_same_name(of, &table.name)))
                .flat_map(|table| table.columns.clone())
                .collect()
        };
        let names = |item: &SelectItem| match item {
            SelectItem::ExprWithAlias { alias, .. } => vec![alias.value.clone()],
            SelectItem::UnnamedExpr(name @ (Expr::Identifier(_) | Expr::CompoundIdentifier(_))) => {
                let mut name = name.clone();
                spell(&mut name, &tables);
                vec![super::naming::of_output(&name)]
            }
            SelectItem::Wildcard(_) => all_of(None),
            SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(of), _) => {
                all_of(Some(of.to_string()))
            }
            _ => Vec::new(),
        };
        Table {
            name: String::new(),
            columns: select.projection.iter().flat_map(names).collect(),
        }
    }

    /// `USING` and `NATURAL` need one spelling on both sides, so the right takes the left's.
    fn align_keys(&self, from: &mut TableWithJoins) {
        use JoinOperator as J;
        let mut left = self.tables(&from.relation);
        for join in &mut from.joins {
            let right = self.tables(&join.relation);
            if let J::Join(by) | J::Inner(by) | J::LeftSemi(by) | J::LeftAnti(by) =
                &mut join.join_operator
                && let [right] = &right[..]
                && let TableFactor::Table { alias, .. } | TableFactor::Derived { alias, .. } =
                    &mut join.relation
            {
                let keys = keys(by, &left, right);
                let as_key = |own: &String| {
                    let key = (keys.iter())
                        .find(|key| is_same_name(key, own) && !right.columns.contains(key));
                    key.unwrap_or(own).clone()
                };
                let columns: Vec<_> = right.columns.iter().map(as_key).collect();
                if columns != right.columns {
                    let alias = alias.get_or_insert_with(|| TableAlias {
                        explicit: true,
                        name: Ident::new(if right.name.is_empty() {
                            "right"
                        } else {
                            &right.name
                        }),
                        columns: Vec::new(),
                        at: None,
                    });
                    let columns = columns.into_iter().map(TableAliasColumnDef::from_name);
                    alias.columns = columns.collect();
                }
            }
            left.extend(self.tables(&join.relation));
        }
    }
}

/// The names that a join matches, which it then spells as its left side does.
fn keys(by: &mut JoinConstraint, left: &[Table], right: &Table) -> Vec<String> {
    let on_left = |name: &String| find(left, None, name).cloned();
    match by {
        JoinConstraint::Natural => right.columns.iter().filter_map(on_left).collect(),
        JoinConstraint::Using(names) => (names.iter_mut())
            .filter_map(|name| match name.0.last_mut()? {
                ObjectNamePart::Identifier(name) => {
                    name.value = on_left(&name.value)?;
                    Some(name.value.clone())
                }
                ObjectNamePart::Function(_) => None,
            })
            .collect(),
        _ => Vec::new(),
    }
}

fn aliased(mut table: Table, alias: Option<&TableAlias>) -> Table {
    if let Some(alias) = alias {
        table.name.clone_from(&alias.name.value);
        if !alias.columns.is_empty() {
            let names = alias.columns.iter().map(|column| column.name.value.clone());
            table.columns = names.collect();
        }
    }
    table
}

impl VisitorMut for Scopes<'_> {
    type Break = ();

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        for named in query.with.iter().flat_map(|with| &with.cte_tables) {
            let table = aliased(self.result(&named.query.body), Some(&named.alias));
            self.named_queries.push(table);
        }
        // Its ORDER BY sees its result, and the tables of its SELECT.
        let mut tables = vec![self.result(&query.body)];
        if let SetExpr::Select(select) = &mut *query.body {
            select.from.iter_mut().for_each(|one| self.align_keys(one));
            tables.extend(self.read_by(&select.from));
        }
        self.open.push(tables);
        ControlFlow::Continue(())
    }

    fn post_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        let own = query.with.as_ref().map_or(0, |with| with.cte_tables.len());
        self.named_queries.truncate(self.named_queries.len() - own);
        self.open.pop();
        ControlFlow::Continue(())
    }

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
        select.from.iter_mut().for_each(|one| self.align_keys(one));
        self.open.push(self.read_by(&select.from));
        ControlFlow::Continue(())
    }

    fn post_visit_select(&mut self, _: &mut Select) -> ControlFlow<()> {
        self.open.pop();
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        for tables in self.open.iter().rev() {
            if spell(expr, tables) {
                break;
            }
        }
        ControlFlow::Continue(())
    }
}
