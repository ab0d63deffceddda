#include "game.h"
#include "require.h"

#include <bel.h>
#include <lauxlib.h>
#include <lua.h>

static const double DT = 1.0 / 64;

static const char bel_script[] = "(tem entity x 0.0 y 0.0 vx 0.0 vy 0.0)\n"
                                 "(def spawn (i)\n"
                                 "  (make entity x (* i 0.1) y 50.0 vx (- (* i 0.04) 20) vy 0.0))\n"
                                 "(def update (e dt)\n"
                                 "  (set e!vy (* 0.999 (- e!vy (* 9.8 dt))))\n"
                                 "  (++ e!x (* e!vx dt))\n"
                                 "  (++ e!y (* e!vy dt))\n"
                                 "  (when (or (< e!x 0) (> e!x 100))\n"
                                 "    (set e!vx (- e!vx)))\n"
                                 "  (when (< e!y 0)\n"
                                 "    (set e!y (- e!y) e!vy (- 4 (* 0.8 e!vy)))))\n";

static const char lua_script[] = "function spawn(i)\n"
                                 "  return {x = i * 0.1, y = 50.0, vx = i * 0.04 - 20, vy = 0.0}\n"
                                 "end\n"
                                 "function update(e, dt)\n"
                                 "  e.vy = 0.999 * (e.vy - 9.8 * dt)\n"
                                 "  e.x = e.x + e.vx * dt\n"
                                 "  e.y = e.y + e.vy * dt\n"
                                 "  if e.x < 0 or e.x > 100 then e.vx = -e.vx end\n"
                                 "  if e.y < 0 then e.y = -e.y; e.vy = 4 - 0.8 * e.vy end\n"
                                 "end\n";

// Lua's stack holds `update`, and then the entities.
enum { LUA_UPDATE = 1, LUA_ENTITIES };

struct Game {
    BelVM *vm;
    BelHandle *entities[GAME_ENTITIES];
    lua_State *lua;
    double bel_sum, lua_sum; // of the positions
};

static void start_bel(Game *game) {
    BelVM *vm = game->vm = bel_open(BEL_SANDBOX | BEL_USE_FLOATS);
    require(vm && bel_eval(vm, "game", bel_script, NULL) == BEL_OK, "Bel's script");
    BelHandle *spawn = bel_get(vm, "spawn");
    for (int i = 0; i < GAME_ENTITIES; i++) {
        BelHandle *index = bel_new_integer(vm, i);
        require(bel_call(vm, spawn, 1, &index, &game->entities[i]) == BEL_OK, "Bel's spawn");
    }
}

// With no library, the state is a sandbox.
static void start_lua(Game *game) {
    lua_State *lua = game->lua = luaL_newstate();
    require(lua && luaL_dostring(lua, lua_script) == LUA_OK &&
                lua_checkstack(lua, GAME_ENTITIES + LUA_MINSTACK),
            "Lua's script");
    lua_getglobal(lua, "update");
    for (int i = 0; i < GAME_ENTITIES; i++) {
        lua_getglobal(lua, "spawn");
        lua_pushinteger(lua, i);
        require(lua_pcall(lua, 1, 1, 0) == LUA_OK, "Lua's spawn");
    }
}

Game *game_new(void) {
    Game *game = calloc(1, sizeof *game);
    require(game, "calloc");
    start_bel(game);
    start_lua(game);
    return game;
}

static double field_of(BelVM *vm, BelHandle *entity, BelHandle *key) {
    double x;
    require(bel_as_double(vm, bel_table_get(vm, entity, key), &x) == BEL_OK, "reading a field");
    return x;
}

void game_play_bel(void *context) {
    Game *game = context;
    BelVM *vm = game->vm;
    BelHandle *update = bel_get(vm, "update");
    BelHandle *x = bel_new_symbol(vm, "x"), *y = bel_new_symbol(vm, "y");
    for (int frame = 0; frame < GAME_FRAMES; frame++) {
        size_t scope = bel_scope_begin(vm);
        for (int i = 0; i < GAME_ENTITIES; i++) {
            BelHandle *entity = game->entities[i];
            BelHandle *arguments[] = {entity, bel_new_double(vm, DT)};
            require(bel_call(vm, update, 2, arguments, NULL) == BEL_OK, "Bel's update");
            game->bel_sum += field_of(vm, entity, x) + field_of(vm, entity, y);
        }
        bel_scope_end(vm, scope);
    }
}

void game_play_lua(void *context) {
    Game *game = context;
    lua_State *lua = game->lua;
    for (int frame = 0; frame < GAME_FRAMES; frame++) {
        for (int entity = LUA_ENTITIES; entity < LUA_ENTITIES + GAME_ENTITIES; entity++) {
            lua_pushvalue(lua, LUA_UPDATE);
            lua_pushvalue(lua, entity);
            lua_pushnumber(lua, DT);
            require(lua_pcall(lua, 2, 0, 0) == LUA_OK, "Lua's update");
            lua_getfield(lua, entity, "x");
            lua_getfield(lua, entity, "y");
            game->lua_sum += lua_tonumber(lua, -2) + lua_tonumber(lua, -1);
            lua_pop(lua, 2);
        }
    }
}

void game_end(Game *game) {
    require(game->bel_sum == game->lua_sum, "comparing the two games");
    bel_close(game->vm);
    lua_close(game->lua);
    free(game);
}
