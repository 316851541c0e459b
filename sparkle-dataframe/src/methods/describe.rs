//! `describe`.

use datafusion::common::{Column as EngineColumn, UnnestOptions};
use datafusion::functions_nested::expr_fn::make_array;
use datafusion::logical_expr::lit;
use sparkle_runtime::Result;

use crate::error::Explain;
use crate::resolve::Resolved;
use crate::scope::Attribute;
use crate::spark::syntax::Invocation;
use crate::{Column, DataFrame, functions, types};

const STATISTICS: [&str; 5] = ["count", "mean", "stddev", "min", "max"];

impl DataFrame {
    /// The count, mean, standard deviation, least and greatest value of those of these columns that
    /// hold numbers or text. Each statistic is a row of text. `"*"` stands for all columns.
    ///
    /// # Errors
    /// If a column is unknown.
    pub fn describe(&self, columns: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let mut names: Vec<_> = (columns.into_iter())
            .map(|name| functions::col(name.as_ref()))
            .collect();
        if names.is_empty() {
            names.push(functions::col("*"));
        }
        let resolver = self.resolver();
        let (mut titles, mut inputs) = (vec![Attribute::new("summary")], Vec::new());
        let mut aggregates = vec![functions::count("*")];
        for column in resolver.outputs(names)? {
            let kind = resolver.kind(&column.expr)?;
            if kind.is_numeric() || types::is_text(&kind) {
                // The frame's own names may repeat.
                let name = format!("{}_{}", column.name, inputs.len());
                aggregates.extend(statistics(&functions::col(&name), kind.is_numeric()));
                titles.push(Attribute::new(&column.name));
                inputs.push(Resolved::new(column.expr, name));
            }
        }
        self.project(inputs)?.agg(aggregates)?.as_statistics(titles)
    }

    /// Turns one row, which holds a count and then all statistics, into a row for each statistic.
    fn as_statistics(&self, titles: Vec<Attribute>) -> Result<Self> {
        let values = (self.columns[1..].chunks(STATISTICS.len()))
            .map(|statistics| statistics.iter().map(Attribute::expr).collect());
        let lists = std::iter::once(STATISTICS.map(lit).to_vec()).chain(values);
        let lists = (lists.zip(&titles)).map(|(list, title)| make_array(list).alias(&title.key));
        let keys = (titles.iter()).map(|title| EngineColumn::new_unqualified(&title.key));
        let rows = (self.builder().project(lists).explained()?)
            .unnest_columns_with_options(keys.collect(), UnnestOptions::new());
        self.with_plan(rows, titles)
    }
}

fn statistics(column: &Column, is_number: bool) -> [Column; 5] {
    STATISTICS.map(|statistic| {
        let input = match statistic {
            "mean" | "stddev" if !is_number => column.clone().try_cast("double"),
            _ => column.clone(),
        };
        Invocation::new(statistic, vec![input])
            .column()
            .cast("string")
    })
}
