//! Each function's name, arguments and help. Arguments are only ever added, at the end.

use crate::arguments::Arguments;
use crate::failure::Result;
use crate::{Function, Parameter, Range, fit, help, model, risk, valuation};

const fn needed(name: &'static str, help: &'static str) -> Parameter {
    Parameter { name, help, is_optional: false }
}

const fn optional(name: &'static str, help: &'static str) -> Parameter {
    Parameter { name, help, is_optional: true }
}

const fn function(
    name: &'static str,
    body: fn(Arguments<'_>) -> Result<Range>,
    help: &'static str,
    parameters: &'static [Parameter],
) -> Function {
    Function { name, help, parameters, is_volatile: false, body }
}

const MODEL: Parameter =
    needed("model", "The cells that MKH.FIT returned, or a copy of their values.");
const SOURCE: Parameter = needed(
    "source",
    "A fitted model; or a life table, as two columns of ages and one-year death probabilities; or \
     a law, such as \"makeham:0.00022,2.7e-6,1.124\".",
);
const OTHER_SOURCE: Parameter = optional(
    "other_source",
    "A second source of the same kind, for the lives whose mortality or second-mortality is 1.",
);
const AGES: Parameter = needed("age", "The exact age at the valuation date, or a range of ages.");
const POLICIES: Parameter = needed(
    "policies",
    "One age; or a book, with a row of headings such as age, amount, kind and term, and a row for \
     each policy.",
);
const RATE: Parameter = needed(
    "rate",
    "The annual effective rate of interest, or two columns of terms in years and spot rates.",
);
const SETTINGS: Parameter = optional(
    "settings",
    "Text such as \"closing=none valuation-year=2027\", or a block with names in its first column \
     and values beside them. MKH.HELP lists the names.",
);
const CONTRACT: Parameter = optional(
    "settings",
    "Text such as \"timing=advance per-year=12 term=20\", or a block with names in its first column \
     and values beside them. MKH.HELP lists the names.",
);
const RESULT: Parameter =
    optional("result", "The name of one figure, or a range of names, to return only those.");
const VALUATION: &[Parameter] = &[SOURCE, POLICIES, RATE, CONTRACT, OTHER_SOURCE];
const FORWARDED: &str = "The argument that the function was given in this place.";

/// Every worksheet function.
pub const FUNCTIONS: &[Function] = &[
    function(
        "MKH.FIT",
        fit::fit,
        "Fits a mortality model. Returns it as a column of numbers, which the other functions take.",
        &[
            needed(
                "model",
                "The model's name, such as lc, cbd, m7, plat, bs, afns, cir, trend, forward, \
                 calendar or deaths-curve. MKH.HELP(\"fit\") lists them all.",
            ),
            needed(
                "deaths",
                "Deaths, with a row for each age and a column for each year, without headings; or \
                 central death rates. A blank cell is missing.",
            ),
            optional(
                "exposures",
                "Central exposures in the same layout. Leave out for death rates.",
            ),
            needed("first_age", "The age of the first row."),
            needed("first_year", "The calendar year of the first column."),
            optional(
                "settings",
                "Text such as \"ages=55-89 link=logit\", or a block with names in its first column \
                 and values beside them. MKH.HELP of the model lists the names.",
            ),
        ],
    ),
    function(
        "MKH.DESCRIBE",
        model::describe,
        "The kind, ages, years, parameters and statistics of a fitted model, by name.",
        &[MODEL],
    ),
    function(
        "MKH.FIELD",
        model::field,
        "One parameter or statistic of a fitted model: a number, a column or a block.",
        &[MODEL, needed("name", "A name that MKH.DESCRIBE lists, such as loglik.")],
    ),
    function(
        "MKH.WARNINGS",
        model::warnings,
        "What a user of a fitted model should know about it; empty text if there is nothing.",
        &[MODEL],
    ),
    function(
        "MKH.TABLE",
        model::table,
        "Best-estimate one-year death probabilities, with a row for each age and a column for each year.",
        &[
            MODEL,
            needed("first_age", "The age of the first row."),
            needed("last_age", "The age of the last row."),
            needed("first_year", "The calendar year of the first column."),
            needed("last_year", "The calendar year of the last column."),
            SETTINGS,
        ],
    ),
    function(
        "MKH.SURVIVAL",
        valuation::survival,
        "The best-estimate probability that a life survives each term.",
        &[
            SOURCE,
            needed("age", "The exact age at the valuation date."),
            needed("terms", "A number of years, or a range of them."),
            SETTINGS,
        ],
    ),
    function(
        "MKH.LIFE_EXPECTANCY",
        valuation::life_expectancy,
        "The cohort life expectancy at each age: curtate, plus a half.",
        &[SOURCE, AGES, SETTINGS],
    ),
    function(
        "MKH.ANNUITY",
        valuation::annuity,
        "The value of a life annuity at each age: 1 a year in arrears, unless the settings say otherwise.",
        &[SOURCE, AGES, RATE, CONTRACT, OTHER_SOURCE],
    ),
    function(
        "MKH.VALUE",
        valuation::value,
        "The value of an annuity, an assurance or an endowment, or the total of a book of them.",
        VALUATION,
    ),
    function("MKH.VALUES", valuation::values, "The value of each policy in a book.", VALUATION),
    function(
        "MKH.CAPITAL",
        risk::capital,
        "One-year capital: the value, 99.5% value at risk (var), 99% expected shortfall (es) and \
         standard formula, in money and by name.",
        &[
            MODEL,
            POLICIES,
            RATE,
            optional(
                "settings",
                "Text such as \"scenarios=20000 seed=7 amount=1000\", or a block with names in its \
                 first column and values beside them. MKH.HELP lists the names.",
            ),
            RESULT,
        ],
    ),
    function(
        "MKH.PRICE",
        risk::price,
        "The price of a longevity derivative for a notional of 1, with its other figures, by name.",
        &[
            MODEL,
            needed(
                "instrument",
                "spread, annuity-option, q-forward, survivor-forward, swap or bond.",
            ),
            needed(
                "age",
                "The whole age today; for a spread, at expiry; for a q-forward, the age whose death \
                 probability is paid.",
            ),
            optional(
                "maturity",
                "Whole years to maturity or expiry. Without it, a swap or a bond runs for life.",
            ),
            optional(
                "rate",
                "The annual effective rate of interest, or two columns of terms and spot rates. An \
                 annuity option takes the setting vasicek instead.",
            ),
            optional(
                "settings",
                "Text such as \"price-of-risk=0.2 scenarios=20000\", or a block with names in its \
                 first column and values beside them. MKH.HELP lists the names.",
            ),
            RESULT,
        ],
    ),
    function(
        "MKH.WHY",
        help::why,
        "Why a call gives an error value: MKH.WHY(\"ANNUITY\", x, y, z) explains MKH.ANNUITY(x, y, z).",
        &[
            needed("function", "The name of the function."),
            optional("argument1", FORWARDED),
            optional("argument2", FORWARDED),
            optional("argument3", FORWARDED),
            optional("argument4", FORWARDED),
            optional("argument5", FORWARDED),
            optional("argument6", FORWARDED),
            optional("argument7", FORWARDED),
        ],
    ),
    Function {
        is_volatile: true,
        ..function(
            "MKH.FAILURES",
            help::failures,
            "The function and the reason of the last 20 different failures in any workbook, newest first.",
            &[],
        )
    },
    function(
        "MKH.HELP",
        help::help,
        "Lists the functions and their arguments, or the settings of one function or model.",
        &[optional("topic", "The name of a function or a model, such as capital or lc.")],
    ),
    function(
        "MKH.SELFTEST",
        help::selftest,
        "Checks that this installation computes the reference bits, and gives its version.",
        &[],
    ),
];
