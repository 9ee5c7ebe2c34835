/* A host that links the static library before libm still calls libm's functions. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <makeham.h>

#define FUNCTION(name) {#name, (void (*)(void))name}

int main(void) {
    static const struct {
        const char *name;
        void (*linked)(void);
    } functions[] = {FUNCTION(sqrt),  FUNCTION(cbrt), FUNCTION(fmod), FUNCTION(fma), FUNCTION(floor),
                     FUNCTION(round), FUNCTION(exp),  FUNCTION(log),  FUNCTION(pow)};
    void *libm = dlopen("libm.so.6", RTLD_NOW);
    if (!libm || mkh_abi_version() < 1) return 1;
    for (size_t index = 0; index < sizeof functions / sizeof *functions; index++) {
        const void *own = dlsym(libm, functions[index].name);
        if (memcmp(&own, &functions[index].linked, sizeof own) != 0) {
            fprintf(stderr, "%s is displaced\n", functions[index].name);
            return 1;
        }
    }
    puts("the host keeps its own maths functions");
    return 0;
}
