//! The worksheet functions as an Excel add-in (XLL). See `docs/spreadsheets.md`.
//!
//! `MKH.FIT` is exported as `makeham_fit`, and so on. Each takes and returns pointers to
//! `XLOPER12`, and its result goes back through `xlAutoFree12`. The Calc extension calls the same
//! exports. The library also exports the whole C ABI, which 64-bit VBA declares.

mod registration;
mod xloper;

use makeham_worksheet::{Cell, CellError, FUNCTIONS, Function, Range};

use crate::xloper::Xloper;

/// Exports the functions, in the order of [`FUNCTIONS`]. Under `stdcall` the callee removes the
/// arguments from the stack, so each export must name exactly as many as it is registered with.
macro_rules! export {
    ($($name:ident($($argument:ident)*))+) => {
        #[allow(non_camel_case_types)]
        enum Position { $($name,)+ End }
        const _: () = assert!(Position::End as usize == FUNCTIONS.len());
        $(
            #[unsafe(no_mangle)]
            unsafe extern "system" fn $name($($argument: *const Xloper),*) -> *mut Xloper {
                const FUNCTION: &Function = &FUNCTIONS[Position::$name as usize];
                // SAFETY: the host passes values that stay valid until the call returns.
                unsafe { evaluate::<{ FUNCTION.parameters.len() }>(FUNCTION, [$($argument),*]) }
            }
        )+
    };
}

export! {
    makeham_fit(model deaths exposures first_age first_year settings)
    makeham_describe(model)
    makeham_field(model name)
    makeham_warnings(model)
    makeham_table(model first_age last_age first_year last_year settings)
    makeham_survival(source age terms settings)
    makeham_life_expectancy(source age settings)
    makeham_annuity(source age rate settings other_source)
    makeham_value(source policies rate settings other_source)
    makeham_values(source policies rate settings other_source)
    makeham_capital(model policies rate settings result)
    makeham_price(model instrument age maturity rate settings result)
    makeham_why(function first second third fourth fifth sixth seventh)
    makeham_failures()
    makeham_help(topic)
    makeham_selftest()
}

/// # Safety
///
/// Each argument is null or a valid `XLOPER12`.
unsafe fn evaluate<const N: usize>(
    function: &Function,
    arguments: [*const Xloper; N],
) -> *mut Xloper {
    // SAFETY: as the caller promises.
    let read = |argument: *const Xloper| unsafe {
        argument.as_ref().map_or(Some(Cell::Blank.into()), |value| value.to_range())
    };
    let result = match arguments.into_iter().map(read).collect::<Option<Vec<Range>>>() {
        Some(ranges) => function.evaluate(&ranges),
        None => Cell::Error(CellError::NUMBER).into(),
    };
    Xloper::returned(&result)
}

/// Excel calls this when it loads the add-in.
#[unsafe(no_mangle)]
extern "system" fn xlAutoOpen() -> i32 {
    registration::register_all().is_some().into()
}

/// Excel unregisters the functions itself once this returns.
#[unsafe(no_mangle)]
extern "system" fn xlAutoClose() -> i32 {
    1
}

/// Excel hands each result back once it has copied it.
#[unsafe(no_mangle)]
unsafe extern "system" fn xlAutoFree12(result: *mut Xloper) {
    // SAFETY: only results of `Xloper::returned` carry the flag that asks for this call.
    unsafe { Xloper::free(result) }
}

/// Action 1 asks for the name to show in the list of add-ins.
#[unsafe(no_mangle)]
unsafe extern "system" fn xlAddInManagerInfo12(action: *const Xloper) -> *mut Xloper {
    // SAFETY: Excel passes a valid value.
    let action = unsafe { action.as_ref().and_then(|action| action.to_range()) };
    Xloper::returned(&match action == Some(1.0.into()) {
        true => concat!("makeham ", env!("CARGO_PKG_VERSION")).into(),
        false => Cell::Error(CellError::VALUE).into(),
    })
}
