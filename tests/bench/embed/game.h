// A game loop in C, with the same script in Bel and in Lua. At each frame the host calls the
// script's `update` on every entity, and then reads the entity's position.
#ifndef BENCH_GAME_H
#define BENCH_GAME_H

enum { GAME_ENTITIES = 1000, GAME_FRAMES = 500 };

typedef struct Game Game;

Game *game_new(void);

// Each plays GAME_FRAMES frames of a Game.
void game_play_bel(void *game);
void game_play_lua(void *game);

// Checks that the two saw the same positions, and frees the game.
void game_end(Game *game);

#endif
