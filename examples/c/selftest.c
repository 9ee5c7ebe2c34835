/* Validates an installation or a port: every function must give the reference bits.
 *
 *     cc selftest.c $(pkg-config --cflags --libs makeham) -o selftest && ./selftest
 */

#include <stdio.h>
#include <stdlib.h>

#include <makeham.h>

int main(void) {
    char message[256];
    int32_t cases, workspace_len;
    int32_t status = mkh_selftest_workspace_len(&workspace_len, message, sizeof message);
    if (status == MKH_OK) {
        double *workspace = malloc(sizeof(double) * (size_t)workspace_len);
        status = mkh_selftest(&cases, workspace, workspace_len, message, sizeof message);
        free(workspace);
    }
    if (status != MKH_OK) {
        fprintf(stderr, "selftest: %s\n", message);
        return EXIT_FAILURE;
    }
    printf("ABI %d: all %d cases have the reference bits\n", (int)mkh_abi_version(), (int)cases);
    return EXIT_SUCCESS;
}
