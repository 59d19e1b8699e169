/* Lua's lexer, parser and code generator as a program: it compiles each file and runs none.
 * It exits with 0 if all compile. With no file, under afl-fuzz, it takes its inputs from shared memory. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lauxlib.h"
#include "lua.h"

enum { MAX_INPUT_BYTES = 1 << 24, INPUTS_PER_PROCESS = 10000 };

static int compiles(const char *text, size_t length) {
    lua_State *state = luaL_newstate();
    if (state == NULL) abort();
    int status = luaL_loadbufferx(state, text, length, "=input", "t");
    lua_close(state);
    return status == LUA_OK;
}

#ifdef __AFL_FUZZ_TESTCASE_LEN
__AFL_FUZZ_INIT();
#endif

int main(int count, char **paths) {
#ifdef __AFL_FUZZ_TESTCASE_LEN
    if (count == 1) {
        const char *input = (const char *)__AFL_FUZZ_TESTCASE_BUF;
        while (__AFL_LOOP(INPUTS_PER_PROCESS)) compiles(input, __AFL_FUZZ_TESTCASE_LEN);
        return 0;
    }
#endif
    static char text[MAX_INPUT_BYTES];
    int rejected = 0;
    for (int index = 1; index < count; index++) {
        FILE *file = fopen(paths[index], "rb");
        if (file == NULL) {
            perror(paths[index]);
            return 2;
        }
        rejected |= !compiles(text, fread(text, 1, sizeof text, file));
        fclose(file);
    }
    return rejected;
}
