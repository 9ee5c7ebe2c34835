//! The constants of valuation.

/// A `source`: one-year death probabilities at consecutive ages from `first_age`. Select rows and
/// then an improvement scale may follow them in the same array, as the table keys describe.
pub const MKH_SOURCE_TABLE: i32 = 0;
/// A `source`: a packed model of any family, which takes the basis keys.
pub const MKH_SOURCE_MODEL: i32 = 1;
/// A `source`: the parameters a, b, c of the force of mortality b c^x, where a is 0.
pub const MKH_SOURCE_GOMPERTZ: i32 = 2;
/// A `source`: the parameters a, b, c of the force of mortality a + b c^x.
pub const MKH_SOURCE_MAKEHAM: i32 = 3;
/// A `source`: the parameters a, b, c of the force of mortality b c^x / (1 + b c^x), where a is 0.
pub const MKH_SOURCE_KANNISTO: i32 = 4;

/// Policy key, for a column of a book: the exact age at the valuation date.
pub const MKH_POLICY_AGE: i32 = 700;
/// Policy key: the yearly annuity or the sum assured (default 1).
pub const MKH_POLICY_AMOUNT: i32 = 701;
/// Policy key: the event paid on, an `MKH_KIND_` value.
pub const MKH_POLICY_KIND: i32 = 702;
/// Policy key: when in each period a payment falls, an `MKH_TIMING_` value.
pub const MKH_POLICY_TIMING: i32 = 703;
/// Policy key: periods in a year, from 1 to 365 (default 1).
pub const MKH_POLICY_PER_YEAR: i32 = 704;
/// Policy key: years of payments or cover after the deferral; -1 for the whole of life (default).
pub const MKH_POLICY_TERM: i32 = 705;
/// Policy key: years until the first period starts (default 0).
pub const MKH_POLICY_DEFERRAL: i32 = 706;
/// Policy key: years of an annuity that are paid once the deferral is survived (default 0).
pub const MKH_POLICY_GUARANTEE: i32 = 707;
/// Policy key: compound yearly rise of the benefit; 0.03 is 3% (default 0).
pub const MKH_POLICY_ESCALATION: i32 = 708;
/// Policy key: whole years from selection to the last birthday, on a select table (default 0).
pub const MKH_POLICY_SELECT_DURATION: i32 = 709;
/// Policy key: 0 if the life follows `mortality` (default), 1 if `other_mortality`.
pub const MKH_POLICY_MORTALITY: i32 = 710;
/// Policy key: the lives that payments depend on, an `MKH_LIVES_` value.
pub const MKH_POLICY_LIVES: i32 = 711;
/// Policy key: the exact age of the second life, which any policy on two lives needs.
pub const MKH_POLICY_SECOND_AGE: i32 = 712;
/// Policy key: 0 if the second life follows `mortality` (default), 1 if `other_mortality`.
pub const MKH_POLICY_SECOND_MORTALITY: i32 = 713;
/// Policy key: the part of a continuing annuity that the second life receives (default 0.5).
pub const MKH_POLICY_SHARE: i32 = 714;

/// Value of `MKH_POLICY_KIND` (default): the amount each year while the life survives.
pub const MKH_KIND_ANNUITY: i32 = 0;
/// Value of `MKH_POLICY_KIND`: the amount on death, within the term if there is one.
pub const MKH_KIND_ASSURANCE: i32 = 1;
/// Value of `MKH_POLICY_KIND`: the amount on death within the term, or on survival to its end.
pub const MKH_KIND_ENDOWMENT: i32 = 2;
/// Value of `MKH_POLICY_KIND`: the amount on survival to the end of the term.
pub const MKH_KIND_PURE_ENDOWMENT: i32 = 3;

/// Value of `MKH_POLICY_TIMING` (default): at the end of each period.
pub const MKH_TIMING_ARREARS: i32 = 0;
/// Value of `MKH_POLICY_TIMING`: an annuity at the start of each period; a death benefit at its end.
pub const MKH_TIMING_ADVANCE: i32 = 1;
/// Value of `MKH_POLICY_TIMING`: an annuity flows evenly, and a death benefit is paid at once.
pub const MKH_TIMING_CONTINUOUS: i32 = 2;

/// Value of `MKH_POLICY_LIVES` (default): one life.
pub const MKH_LIVES_SINGLE: i32 = 0;
/// Value of `MKH_POLICY_LIVES`: until the first death.
pub const MKH_LIVES_JOINT: i32 = 1;
/// Value of `MKH_POLICY_LIVES`: until the second death.
pub const MKH_LIVES_LAST_SURVIVOR: i32 = 2;
/// Value of `MKH_POLICY_LIVES`: to the second life, after the first has died.
pub const MKH_LIVES_REVERSIONARY: i32 = 3;
/// Value of `MKH_POLICY_LIVES`: in full to the first life, then `MKH_POLICY_SHARE` to the second.
pub const MKH_LIVES_CONTINUING: i32 = 4;

/// Discount key: extend the spot curve by Smith-Wilson to this ultimate forward rate. Without it,
/// forward rates are constant between terms and after the last.
pub const MKH_DISCOUNT_ULTIMATE_RATE: i32 = 720;
/// Discount key: Smith-Wilson's speed of convergence (default: by Solvency II's rule).
pub const MKH_DISCOUNT_ALPHA: i32 = 721;

/// Table key: the last age is an open group with this central death rate.
pub const MKH_TABLE_OPEN_RATE: i32 = 730;
/// Table key: the age at selection of the first select row (default 0).
pub const MKH_TABLE_SELECT_FIRST_AGE: i32 = 731;
/// Table key: the number of select rows (default 0). NaN marks a cell that the table lacks.
pub const MKH_TABLE_SELECT_AGES: i32 = 732;
/// Table key: the years in each select row.
pub const MKH_TABLE_SELECT_PERIOD: i32 = 733;
/// Table key: the first age of the improvement scale (default 0).
pub const MKH_TABLE_SCALE_FIRST_AGE: i32 = 734;
/// Table key: the number of ages in the scale (default 0). A scale needs `MKH_TABLE_BASE_YEAR` and
/// `MKH_VALUATION_YEAR`.
pub const MKH_TABLE_SCALE_AGES: i32 = 735;
/// Table key: the first year of a scale that is a grid of ages by years.
pub const MKH_TABLE_SCALE_FIRST_YEAR: i32 = 736;
/// Table key: the number of years in the scale (default 0: the same rates in every year).
pub const MKH_TABLE_SCALE_YEARS: i32 = 737;
/// Table key: the calendar year that the probabilities describe.
pub const MKH_TABLE_BASE_YEAR: i32 = 738;

/// Key: how annuities paid more often than yearly are summed, an `MKH_SUMMATION_` value.
pub const MKH_SUMMATION: i32 = 740;
/// Key: which population of `other_mortality`, if that is a model (default: `MKH_POPULATION`).
pub const MKH_OTHER_POPULATION: i32 = 741;

/// Value of `MKH_SUMMATION` (default): payment by payment.
pub const MKH_SUMMATION_EXACT: i32 = 0;
/// Value of `MKH_SUMMATION`: two terms of Woolhouse's formula.
pub const MKH_SUMMATION_WOOLHOUSE_2: i32 = 1;
/// Value of `MKH_SUMMATION`: three terms of Woolhouse's formula.
pub const MKH_SUMMATION_WOOLHOUSE_3: i32 = 2;
