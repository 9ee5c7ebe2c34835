//! Survival and values, from a fitted model, a life table or a law.

use makeham_ffi::{MKH_KIND_ANNUITY, MKH_POLICY_KIND, MKH_SOURCE_MODEL, MKH_SOURCE_TABLE};

use crate::arguments::{Argument, Arguments, whole};
use crate::book::Book;
use crate::call::{Call, Outputs};
use crate::failure::{Result, refuse};
use crate::settings::{Pairs, Settings, parse_values};
use crate::vocabulary::{choose, laws, listed};
use crate::{Cell, Range};

pub(crate) const SURVIVAL_AREAS: &[&str] = &["basis", "table"];
pub(crate) const VALUE_AREAS: &[&str] = &["policy", "discount", "value", "basis", "table"];

pub(crate) fn survival(arguments: Arguments<'_>) -> Result<Range> {
    let (source, terms) = (Source::read(arguments)?, arguments.get("terms").trimmed());
    let pairs = Settings::read(arguments.get("settings"))?.pairs(SURVIVAL_AREAS, "survival")?;
    let times = terms.numbers()?;
    let call =
        source.call(&pairs).number("age", arguments.get("age").number()?).array("times", &times);
    let outputs = call.output("survival", times.len()).run("mkh_value_survival")?;
    Ok(Range::new(terms.columns, outputs.array("survival").iter().copied()))
}

pub(crate) fn life_expectancy(arguments: Arguments<'_>) -> Result<Range> {
    let source = Source::read(arguments)?;
    let pairs =
        Settings::read(arguments.get("settings"))?.pairs(SURVIVAL_AREAS, "life_expectancy")?;
    for_each_age(arguments.get("age"), |age| {
        if source.kind == MKH_SOURCE_MODEL {
            let call = Call::default().array("model", &source.mortality).settings(&pairs);
            return Ok(call
                .number("age", age)
                .run("mkh_model_life_expectancy")?
                .number("life_expectancy"));
        }
        // The curtate expectation is an annuity in arrears without interest.
        let call = source.call(&pairs).number("age", age).array("rates", &[0.0]);
        Ok(call.run("mkh_value")?.number("value") + 0.5)
    })
}

pub(crate) fn annuity(arguments: Arguments<'_>) -> Result<Range> {
    let request = Request::read(arguments, "annuity")?;
    if request.pairs.get(MKH_POLICY_KIND).is_some_and(|kind| kind != f64::from(MKH_KIND_ANNUITY)) {
        refuse!("MKH.ANNUITY values annuities; MKH.VALUE takes the other kinds");
    }
    for_each_age(arguments.get("age"), |age| request.value_at(age))
}

pub(crate) fn value(arguments: Arguments<'_>) -> Result<Range> {
    let (request, policies) = (Request::read(arguments, "value")?, arguments.get("policies"));
    Ok(match policies.cells {
        [_] => request.value_at(policies.number()?)?.into(),
        _ => request.value_book(policies)?.number("total").into(),
    })
}

pub(crate) fn values(arguments: Arguments<'_>) -> Result<Range> {
    let outputs = Request::read(arguments, "values")?.value_book(arguments.get("policies"))?;
    Ok(Range::new(1, outputs.array("values").iter().copied()))
}

fn for_each_age(ages: Argument<'_>, work: impl Fn(f64) -> Result<f64>) -> Result<Range> {
    let results: Result<Vec<_>> = ages.trimmed().numbers()?.into_iter().map(work).collect();
    Ok(Range::new(ages.columns, results?))
}

/// The arguments that every valuation shares.
struct Request {
    source: Source,
    other_mortality: Vec<f64>,
    interest: Interest,
    pairs: Pairs,
}

impl Request {
    fn read(arguments: Arguments<'_>, topic: &str) -> Result<Self> {
        let (source, other) = (Source::read(arguments)?, arguments.get("other_source"));
        let mut other_mortality = Vec::new();
        if !other.is_blank() {
            let other = Source::of(other)?;
            if (other.kind, other.first_age) != (source.kind, source.first_age) {
                refuse!(
                    "source and other_source must be two models, two of one law, or two tables from one age"
                );
            }
            other_mortality = other.mortality;
        }
        let interest = Interest::read(arguments.get("rate"))?;
        let pairs = Settings::read(arguments.get("settings"))?.pairs(VALUE_AREAS, topic)?;
        Ok(Self { source, other_mortality, interest, pairs })
    }

    fn call(&self) -> Call<'_> {
        self.interest
            .add_to(self.source.call(&self.pairs))
            .array("other_mortality", &self.other_mortality)
    }

    fn value_at(&self, age: f64) -> Result<f64> {
        Ok(self.call().number("age", age).run("mkh_value")?.number("value"))
    }

    fn value_book(&self, policies: Argument<'_>) -> Result<Outputs> {
        let book = Book::read(policies, &self.pairs)?;
        if !book.populations.is_empty() {
            refuse!(
                "only MKH.CAPITAL takes a column population; value each with the setting of that name"
            );
        }
        book.add_to(self.call()).output("values", book.len()).run("mkh_value_book")
    }
}

/// The `source`, `mortality` and `first_age` of the C ABI.
struct Source {
    kind: i32,
    mortality: Vec<f64>,
    first_age: i32,
}

impl Source {
    fn read(arguments: Arguments<'_>) -> Result<Self> {
        Self::of(arguments.get("source"))
    }

    fn of(argument: Argument<'_>) -> Result<Self> {
        match argument.cells {
            [Cell::Text(text)] => Self::law(text).ok_or_else(|| {
                let expected = format!(
                    "a model, a table, or a law ({}) such as makeham:0.00022,2.7e-6,1.124",
                    listed(&laws())
                );
                argument.fault(0, &expected)
            }),
            _ if argument.columns == 2 => Self::table(argument),
            _ => Ok(Self { kind: MKH_SOURCE_MODEL, mortality: argument.model()?, first_age: 0 }),
        }
    }

    /// A law with no constant term may leave out its first parameter.
    fn law(text: &str) -> Option<Self> {
        let (name, parameters) = text.split_once(':')?;
        let kind = choose(&laws(), name)?;
        let mortality = match parse_values(parameters)[..] {
            [Cell::Number(a), Cell::Number(b), Cell::Number(c)] => vec![a, b, c],
            [Cell::Number(b), Cell::Number(c)] if kind != makeham_ffi::MKH_SOURCE_MAKEHAM => {
                vec![0.0, b, c]
            }
            _ => return None,
        };
        Some(Self { kind, mortality, first_age: 0 })
    }

    fn table(argument: Argument<'_>) -> Result<Self> {
        let [ages, mortality] = argument.two_columns()?;
        match ages.first().and_then(|&age| whole(age)) {
            Some(first_age) if ages.windows(2).all(|pair| pair[1] == pair[0] + 1.0) => {
                Ok(Self { kind: MKH_SOURCE_TABLE, mortality, first_age })
            }
            _ => refuse!("the first column of a life table must hold consecutive whole ages"),
        }
    }

    fn call<'a>(&'a self, pairs: &'a Pairs) -> Call<'a> {
        let call = Call::default().number("source", self.kind).array("mortality", &self.mortality);
        call.number("first_age", self.first_age).settings(pairs)
    }
}

/// The `terms` and `rates` of the C ABI.
pub(crate) struct Interest([Vec<f64>; 2]);

impl Interest {
    /// Nothing, one flat rate, or two columns of terms and spot rates.
    pub(crate) fn read(argument: Argument<'_>) -> Result<Self> {
        Ok(Self(match (argument.cells.len(), argument.columns) {
            _ if argument.is_blank() => Default::default(),
            (1, _) => [Vec::new(), vec![argument.number()?]],
            (_, 2) => argument.two_columns()?,
            _ => refuse!("rate must be one number, or two columns of terms and spot rates"),
        }))
    }

    pub(crate) fn add_to<'a>(&'a self, call: Call<'a>) -> Call<'a> {
        call.array("terms", &self.0[0]).array("rates", &self.0[1])
    }
}
