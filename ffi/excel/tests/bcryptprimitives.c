/* Windows has this library and Wine 8 does not. Rust's standard library imports it for hash maps,
 * which the add-in does not use, and the linker may keep the import. */
#include <stdlib.h>
#include <windows.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) {
    (void)bytes;
    (void)count;
    abort();
}
