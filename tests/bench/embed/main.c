// The costs of embedding, beside Lua's. Each figure is the least of several runs.
#include "calls.h"
#include "game.h"
#include "require.h"

#include <bel.h>
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { RUNS = 7, CALLS = 3000000, OPENINGS = 300, TREES = 40000 };

static const char lua_source[] = "function successor(n) return n + 1 end\n"
                                 "function call_host(times)\n"
                                 "  local n = 0\n"
                                 "  for _ = 1, times do n = host_successor(n) end\n"
                                 "  return n\n"
                                 "end\n";

static BelHandle *successor_for_bel(BelVM *vm, void *data, size_t count,
                                    BelHandle *const *arguments) {
    (void)data, (void)count;
    int64_t n;
    return bel_as_integer(vm, arguments[0], &n) == BEL_OK ? bel_new_integer(vm, n + 1) : NULL;
}

static int successor_for_lua(lua_State *lua) {
    lua_pushinteger(lua, luaL_checkinteger(lua, 1) + 1);
    return 1;
}

static BelVM *start_bel(void) {
    BelVM *vm = bel_open(0);
    require(vm && bel_define(vm, "host-successor", 1, successor_for_bel, NULL) == BEL_OK &&
                calls_load(vm) == BEL_OK,
            "starting Bel");
    return vm;
}

static lua_State *start_lua(void) {
    lua_State *lua = luaL_newstate();
    luaL_openlibs(lua);
    lua_register(lua, "host_successor", successor_for_lua);
    require(luaL_dostring(lua, lua_source) == LUA_OK, "starting Lua");
    return lua;
}

static int64_t call_bel(BelVM *vm, BelHandle *function, int64_t n) {
    BelHandle *argument = bel_new_integer(vm, n), *result;
    bel_call(vm, function, 1, &argument, &result);
    require(bel_as_integer(vm, result, &n) == BEL_OK, "a call into Bel");
    return n;
}

// The function is on top of the stack, and stays there. Like bel_call, lua_pcall catches errors.
static int64_t call_lua(lua_State *lua, int64_t n) {
    lua_pushvalue(lua, -1);
    lua_pushinteger(lua, n);
    require(lua_pcall(lua, 1, 1, 0) == LUA_OK, "a call into Lua");
    n = lua_tointeger(lua, -1);
    lua_pop(lua, 1);
    return n;
}

static void into_bel(void *vm) {
    BelHandle *successor = bel_get(vm, "successor");
    for (int64_t n = 0; n != CALLS;)
        n = call_bel(vm, successor, n);
}

static void into_lua(void *lua) {
    lua_getglobal(lua, "successor");
    for (int64_t n = 0; n != CALLS;)
        n = call_lua(lua, n);
}

static void out_of_bel(void *vm) {
    require(call_bel(vm, bel_get(vm, "call-host"), CALLS) == CALLS, "calls out of Bel");
}

static void out_of_lua(void *lua) {
    lua_getglobal(lua, "call_host");
    require(call_lua(lua, CALLS) == CALLS, "calls out of Lua");
}

static void open_bel(void *unused) {
    (void)unused;
    for (int i = 0; i < OPENINGS; i++) {
        BelVM *vm = bel_open(0);
        require(vm, "bel_open");
        bel_close(vm);
    }
}

static void open_lua(void *unused) {
    (void)unused;
    for (int i = 0; i < OPENINGS; i++) {
        lua_State *lua = luaL_newstate();
        luaL_openlibs(lua);
        lua_close(lua);
    }
}

static void *work(void *unused) {
    BelVM *vm = start_bel();
    require(call_bel(vm, bel_get(vm, "work"), TREES) == TREES, "work");
    bel_close(vm);
    return unused;
}

static void work_on_threads(void *count) {
    pthread_t threads[2];
    for (int i = 0; i < *(int *)count; i++)
        require(pthread_create(&threads[i], NULL, work, NULL) == 0, "pthread_create");
    for (int i = 0; i < *(int *)count; i++)
        pthread_join(threads[i], NULL);
}

// Processes share nothing, so this shows what the machine allows.
static void work_in_two_processes(void *unused) {
    for (int i = 0; i < 2; i++) {
        pid_t child = fork();
        require(child >= 0, "fork");
        if (child == 0)
            _exit(work(unused) != unused);
    }
    for (int i = 0, status; i < 2; i++)
        require(wait(&status) > 0 && status == 0, "work in a process");
}

typedef struct Contender {
    void (*run)(void *context);
    void *context;
    double least; // nanoseconds
} Contender;

static double now(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

// The two take turns, so that other load on the machine falls on both.
static void race(clockid_t clock, Contender pair[2]) {
    for (int i = 0; i < 2 * RUNS; i++) {
        Contender *contender = &pair[i % 2];
        double start = now(clock);
        contender->run(contender->context);
        double time = now(clock) - start;
        if (i < 2 || time < contender->least)
            contender->least = time;
    }
}

static void compare(const char *name, int count, double goal, Contender pair[2]) {
    race(CLOCK_PROCESS_CPUTIME_ID, pair);
    double ratio = pair[0].least / pair[1].least;
    printf("%-22s %10.1f %10.1f %7.2f   at most %g%s\n", name, pair[0].least / count,
           pair[1].least / count, ratio, goal, ratio <= goal ? "" : ": MISSED");
}

int main(void) {
    BelVM *vm = start_bel();
    lua_State *lua = start_lua();
    printf("%-22s %10s %10s %7s   goal\n", "", "Bel ns", "Lua ns", "ratio");
    compare("call from C", CALLS, 1, (Contender[]){{into_bel, vm, 0}, {into_lua, lua, 0}});
    compare("call to C", CALLS, 1, (Contender[]){{out_of_bel, vm, 0}, {out_of_lua, lua, 0}});
    compare("open and close a VM", OPENINGS, 20,
            (Contender[]){{open_bel, NULL, 0}, {open_lua, NULL, 0}});
    Game *game = game_new();
    compare("update of an entity", GAME_FRAMES * GAME_ENTITIES, 1.2,
            (Contender[]){{game_play_bel, game, 0}, {game_play_lua, game, 0}});
    game_end(game);
    Contender threads[] = {{work_on_threads, &(int){1}, 0}, {work_on_threads, &(int){2}, 0}};
    race(CLOCK_MONOTONIC, threads);
    double gain = 2 * threads[0].least / threads[1].least;
    printf("%-44s %7.2f   at least 1.8%s\n", "work of two VMs on two threads, over one", gain,
           gain >= 1.8 ? "" : ": MISSED");
    Contender pairs[] = {{work_on_threads, &(int){2}, 0}, {work_in_two_processes, NULL, 0}};
    race(CLOCK_MONOTONIC, pairs);
    printf("%-44s %7.2f\n", "time of two threads, over two processes",
           pairs[0].least / pairs[1].least);
    bel_close(vm);
    lua_close(lua);
    return 0;
}
