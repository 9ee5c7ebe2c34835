//! Telling Excel of each function, through the callback that its executable exports.

use std::ptr;

use makeham_worksheet::{FUNCTIONS, Function, Parameter};

use crate::xloper::{Xloper, counted};

const XLF_REGISTER: i32 = 149;
const XL_FREE: i32 = 0x4000;
const XL_GET_NAME: i32 = 0x4009;
/// The macro type of a function that the Function Wizard lists.
const WORKSHEET_FUNCTION: f64 = 1.0;

type Callback = unsafe extern "system" fn(
    function: i32,
    count: i32,
    arguments: *const *const Xloper,
    result: *mut Xloper,
) -> i32;

/// `None` if the host is not Excel, or refuses a function.
pub(crate) fn register_all() -> Option<()> {
    let excel = Excel(find_callback()?);
    let path = excel.call(XL_GET_NAME, &[])?;
    let outcome = FUNCTIONS.iter().try_for_each(|function| excel.register(&path, function));
    // SAFETY: gives back the text that Excel allocated; this call has no result.
    unsafe { (excel.0)(XL_FREE, 1, [&raw const path].as_ptr(), ptr::null_mut()) };
    outcome
}

struct Excel(Callback);

impl Excel {
    fn call(&self, function: i32, arguments: &[&Xloper]) -> Option<Xloper> {
        let mut result = Xloper::MISSING;
        // SAFETY: the arguments and the result outlive the call, and Excel writes only the result.
        let status = unsafe {
            (self.0)(function, arguments.len() as i32, arguments.as_ptr().cast(), &raw mut result)
        };
        (status == 0).then_some(result)
    }

    fn register(&self, path: &Xloper, function: &Function) -> Option<()> {
        let procedure = function.name.replace("MKH.", "makeham_").to_ascii_lowercase();
        // Q is a value or an array, never a reference; ! is volatile and $ is thread-safe.
        let mut types = "Q".repeat(1 + function.parameters.len());
        types += if function.is_volatile { "!$" } else { "$" };
        let labels = Vec::from_iter(function.parameters.iter().map(Parameter::label)).join(",");
        let mut naming = [&procedure, &types, function.name, &labels].map(counted);
        let mut category = counted("Makeham");
        // Excel may cut the last help text short, so an empty one follows.
        let helps = function.parameters.iter().map(|parameter| parameter.help);
        let mut helps =
            Vec::from_iter([function.help].into_iter().chain(helps).chain([""]).map(counted));

        let mut values = Vec::from_iter(naming.iter_mut().map(|text| Xloper::text(text)));
        values.extend([Xloper::number(WORKSHEET_FUNCTION), Xloper::text(&mut category)]);
        // There is no shortcut and no help file.
        values.extend([Xloper::MISSING, Xloper::MISSING]);
        values.extend(helps.iter_mut().map(|text| Xloper::text(text)));
        let arguments = Vec::from_iter([path].into_iter().chain(&values));
        self.call(XLF_REGISTER, &arguments)?.is_number().then_some(())
    }
}

#[cfg(windows)]
fn find_callback() -> Option<Callback> {
    use std::ffi::{c_char, c_void};

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleW(name: *const u16) -> *mut c_void;
        fn GetProcAddress(module: *mut c_void, name: *const c_char) -> Option<Callback>;
    }
    // SAFETY: a null name asks for the executable, whose `MdCallBack12` has this signature.
    unsafe { GetProcAddress(GetModuleHandleW(ptr::null()), c"MdCallBack12".as_ptr()) }
}

#[cfg(not(windows))]
fn find_callback() -> Option<Callback> {
    None
}
