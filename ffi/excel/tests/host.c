/* Stands in for Excel: loads an add-in, answers its callbacks and reproduces a file of cases.
 *
 *     host.exe ADD-IN.xll CASES.txt
 *
 * ffi/worksheet/examples/cases.rs writes the cases and describes their form. The types here are
 * declared afresh, in C, so that they check the add-in's own.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

enum { NUMBER = 1, TEXT = 2, LOGICAL = 4, ERROR_VALUE = 0x10, ARRAY = 0x40, MISSING = 0x80 };
enum { EMPTY = 0x100, INTEGER = 0x800, ADD_IN_FREES = 0x4000 };
enum { XLF_REGISTER = 149, XL_FREE = 0x4000, XL_GET_NAME = 0x4009, INVALID_FUNCTION = 2 };
enum { MOST_ARGUMENTS = 8, MOST_ITEMS = 512, THREADS = 3, THREAD_STACK = 1 << 20 };

typedef struct Value {
    union {
        double number;
        WCHAR *text;
        int integer;
        struct { struct Value *cells; INT32 rows, columns; } array;
        struct { WORD count; INT32 corners[4]; } reference;
        struct { DWORD_PTR sheet; INT32 row, column; BYTE kind; } flow;
    } as;
    DWORD type;
} Value;
_Static_assert(sizeof(Value) == 32, "XLOPER12 has 32 bytes at both widths");

typedef Value *Pointer;
typedef void (*Procedure)(void);
typedef struct { char name[256]; Procedure procedure; int count; } Function;
typedef struct { const Function *function; Value *result, *arguments[MOST_ARGUMENTS]; } Case;

static HMODULE add_in;
static WCHAR counted_path[MAX_PATH + 1];
static int paths_lent, function_count, value_count, case_count;
static Function functions[MOST_ITEMS];
static Value values[MOST_ITEMS];
static Case cases[MOST_ITEMS];

static void require(int holds, const char *subject, const char *expectation) {
    if (holds) return;
    fprintf(stderr, "%s: expected %s\n", subject, expectation);
    exit(1);
}

static Procedure exported(const char *name) {
    FARPROC procedure = GetProcAddress(add_in, name);
    require(procedure != NULL, name, "an export of this name");
    return (Procedure)procedure;
}

/* Copies text that a registration may hold: at most 255 characters. */
static char *narrow(const Value *value, char copy[256]) {
    require(value->type == TEXT && value->as.text[0] <= 255, "a registration", "short text");
    for (int i = 0; i < value->as.text[0]; i++) copy[i] = (char)value->as.text[i + 1];
    copy[value->as.text[0]] = 0;
    return copy;
}

static void register_function(int count, Value **given) {
    enum { MODULE, PROCEDURE, TYPES, NAME, LABELS, MACRO_TYPE, CATEGORY, SHORTCUT, TOPIC, HELP };
    Function *function = &functions[function_count++];
    char text[256];
    require(count > HELP, "xlfRegister", "help for the function");
    const char *name = narrow(given[NAME], function->name);
    require(given[MODULE]->as.text == counted_path, name, "the path from xlGetName");
    function->procedure = exported(narrow(given[PROCEDURE], text));

    function->count = (int)strspn(narrow(given[TYPES], text), "Q") - 1;
    require(function->count >= 0 && function->count <= MOST_ARGUMENTS, name, "types Q");
    const char *marks = text + function->count + 1;
    require(!strcmp(marks, "$") || !strcmp(marks, "!$"), name, "the mark of thread safety");

    int labels = 0;
    for (char *label = strtok(narrow(given[LABELS], text), ","); label; label = strtok(NULL, ","))
        labels++;
    require(labels == function->count, name, "a label for each argument");
    require(given[MACRO_TYPE]->type == NUMBER && given[MACRO_TYPE]->as.number == 1, name, "type 1");
    require(*narrow(given[CATEGORY], text), name, "a category");
    require(given[SHORTCUT]->type == MISSING && given[TOPIC]->type == MISSING, name, "no shortcut");
    require(count == HELP + function->count + 2, name, "help for each argument, then empty text");
    for (int i = HELP; i < count; i++)
        require(!*narrow(given[i], text) == (i == count - 1), name, "help, then empty text");
}

__declspec(dllexport) int WINAPI MdCallBack12(int number, int count, Value **given, Value *result) {
    switch (number) {
    case XL_GET_NAME:
        counted_path[0] = (WCHAR)GetModuleFileNameW(add_in, counted_path + 1, MAX_PATH);
        *result = (Value){.as.text = counted_path, .type = TEXT};
        paths_lent++;
        return 0;
    case XL_FREE:
        require(count == 1 && given[0]->as.text == counted_path, "xlFree", "the path");
        paths_lent--;
        return 0;
    case XLF_REGISTER:
        register_function(count, given);
        *result = (Value){.as.number = function_count, .type = NUMBER};
        return 0;
    default:
        return INVALID_FUNCTION;
    }
}

static const Function *function_named(const char *name) {
    int i = 0;
    while (i < function_count && strcmp(functions[i].name, name)) i++;
    require(i < function_count, name, "a registration");
    return &functions[i];
}

static int read_integer(FILE *file, int below) {
    int integer;
    require(fscanf(file, "%d", &integer) == 1 && integer >= 0 && integer < below, "cases", "a count");
    return integer;
}

static Value read_cell(FILE *file) {
    char token[4096];
    require(fscanf(file, "%4095s", token) == 1, "cases", "a cell");
    uint64_t bits = strtoull(token + 1, NULL, 16);
    Value cell = {.type = EMPTY};
    if (*token == 'n') {
        cell.type = NUMBER;
        memcpy(&cell.as.number, &bits, sizeof bits);
    } else if (*token == 'l' || *token == 'e') {
        cell = (Value){.as.integer = (int)bits, .type = *token == 'l' ? LOGICAL : ERROR_VALUE};
    } else if (*token == 't') {
        size_t count = strlen(token) / 4;
        cell = (Value){.as.text = malloc((count + 1) * sizeof(WCHAR)), .type = TEXT};
        cell.as.text[0] = (WCHAR)count;
        for (size_t i = 0; i < count; i++) sscanf(token + 1 + 4 * i, "%4hx", &cell.as.text[i + 1]);
    }
    return cell;
}

static Value read_value(FILE *file) {
    int rows = read_integer(file, 1 << 20), columns = read_integer(file, 1 << 10);
    if (rows * columns == 1) return read_cell(file);
    Value *cells = malloc((size_t)rows * columns * sizeof *cells);
    for (int i = 0; i < rows * columns; i++) cells[i] = read_cell(file);
    return (Value){.as.array = {cells, rows, columns}, .type = ARRAY};
}

static void read_cases(const char *path) {
    FILE *file = fopen(path, "r");
    char word[256];
    require(file != NULL, path, "a file");
    while (fscanf(file, "%255s", word) == 1) {
        require(value_count < MOST_ITEMS && case_count < MOST_ITEMS, path, "fewer cases");
        if (!strcmp(word, "value")) {
            values[value_count++] = read_value(file);
            continue;
        }
        Case *next = &cases[case_count++];
        require(fscanf(file, "%255s", word) == 1, path, "a function");
        next->function = function_named(word);
        next->result = &values[read_integer(file, value_count)];
        int count = read_integer(file, next->function->count + 1);
        for (int i = 0; i < count; i++) next->arguments[i] = &values[read_integer(file, value_count)];
    }
    fclose(file);
    require(case_count > 0, path, "cases");
}

static Value *call(const Function *function, Value *a) {
#define CALL(types, ...) return ((Pointer(WINAPI *) types)function->procedure)(__VA_ARGS__)
#define P Pointer
    switch (function->count) {
    case 0: CALL((void), );
    case 1: CALL((P), a);
    case 2: CALL((P, P), a, a + 1);
    case 3: CALL((P, P, P), a, a + 1, a + 2);
    case 4: CALL((P, P, P, P), a, a + 1, a + 2, a + 3);
    case 5: CALL((P, P, P, P, P), a, a + 1, a + 2, a + 3, a + 4);
    case 6: CALL((P, P, P, P, P, P), a, a + 1, a + 2, a + 3, a + 4, a + 5);
    case 7: CALL((P, P, P, P, P, P, P), a, a + 1, a + 2, a + 3, a + 4, a + 5, a + 6);
    default: CALL((P, P, P, P, P, P, P, P), a, a + 1, a + 2, a + 3, a + 4, a + 5, a + 6, a + 7);
    }
}

static int same_cell(const Value *got, DWORD type, const Value *expected) {
    if (type != expected->type) return 0;
    if (type == NUMBER) return !memcmp(&got->as.number, &expected->as.number, sizeof(double));
    if (type != TEXT) return got->as.integer == expected->as.integer;
    const WCHAR *text = expected->as.text;
    return got->as.text[0] == text[0] && !wmemcmp(got->as.text + 1, text + 1, text[0]);
}

/* Compares a result bit for bit, and hands it back as Excel would. */
static void check(const char *subject, Value *got, const Value *expected) {
    require(got && (got->type & ADD_IN_FREES), subject, "a result that the add-in frees");
    DWORD type = got->type & ~ADD_IN_FREES;
    if (expected->type == ARRAY) {
        int rows = expected->as.array.rows, columns = expected->as.array.columns;
        require(type == ARRAY && got->as.array.rows == rows && got->as.array.columns == columns,
                subject, "an array of Rust's shape");
        for (int i = 0; i < rows * columns; i++) {
            const Value *cell = &got->as.array.cells[i];
            require(same_cell(cell, cell->type, &expected->as.array.cells[i]), subject, "Rust's bits");
        }
    } else {
        require(same_cell(got, type, expected), subject, "Rust's bits");
    }
    ((void(WINAPI *)(Pointer))exported("xlAutoFree12"))(got);
}

/* Each thread starts at another case. The odd ones pass blanks and whole numbers as VBA may. */
static DWORD WINAPI run_cases(void *context) {
    int thread = (int)(intptr_t)context;
    for (int done = 0; done < case_count; done++) {
        int number = (done + thread * case_count / THREADS) % case_count;
        const Case *next = &cases[number];
        Value arguments[MOST_ARGUMENTS];
        for (int i = 0; i < MOST_ARGUMENTS; i++) {
            Value given = next->arguments[i] ? *next->arguments[i] : (Value){.type = MISSING};
            if (thread % 2 && given.type == MISSING) given.type = EMPTY;
            if (thread % 2 && given.type == NUMBER && given.as.number == (int)given.as.number)
                given = (Value){.as.integer = (int)given.as.number, .type = INTEGER};
            arguments[i] = given;
        }
        char subject[300];
        snprintf(subject, sizeof subject, "call %d, %s", number + 1, next->function->name);
        check(subject, call(next->function, arguments), next->result);
    }
    return 0;
}

static void check_name(void) {
    Pointer(WINAPI * ask)(Pointer) = (Pointer(WINAPI *)(Pointer))exported("xlAddInManagerInfo12");
    Value *name = ask(&(Value){.as.integer = 1, .type = INTEGER});
    require((name->type & TEXT) && !wmemcmp(name->as.text + 1, L"makeham", 7), "the add-in", "a name");
    check("action 2", ask(&(Value){.as.number = 2, .type = NUMBER}),
          &(Value){.as.integer = 15, .type = ERROR_VALUE});
}

/* VBA's Declare names the add-in without its folder, and relies on its being loaded. */
static void check_declare(const WCHAR *file_name) {
    require(SetCurrentDirectoryW(L"\\") && LoadLibraryW(file_name) == add_in, "Declare", "the add-in");
    require(((int32_t(*)(void))exported("mkh_abi_version"))() >= 1, "Declare", "the C ABI");
    FreeLibrary(add_in);
}

int main(int count, char **words) {
    require(count == 3, "host", "an add-in and a file of cases");
    add_in = LoadLibraryA(words[1]);
    require(add_in != NULL, words[1], "a library that loads");
    require(((int(WINAPI *)(void))exported("xlAutoOpen"))() == 1, "xlAutoOpen", "1");
    require(paths_lent == 0, "xlAutoOpen", "a call of xlFree for the path");
    check_name();
    read_cases(words[2]);

    HANDLE threads[THREADS];
    for (intptr_t i = 0; i < THREADS; i++)
        threads[i] = CreateThread(NULL, THREAD_STACK, run_cases, (void *)i,
                                  STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    require(WaitForMultipleObjects(THREADS, threads, TRUE, INFINITE) == WAIT_OBJECT_0, "host", "threads");
    const Value *failures = call(function_named("MKH.FAILURES"), NULL);
    require((failures->type & ARRAY) && failures->as.array.rows > 1, "MKH.FAILURES", "the failures");

    check_declare(wcsrchr(counted_path + 1, L'\\') + 1);
    require(((int(WINAPI *)(void))exported("xlAutoClose"))() == 1, "xlAutoClose", "1");
    require(FreeLibrary(add_in), words[1], "a library that unloads");
    printf("%d-bit: %d functions registered; %d calls gave Rust's bits on each of %d threads\n",
           (int)(8 * sizeof(void *)), function_count, case_count, THREADS);
    return 0;
}
