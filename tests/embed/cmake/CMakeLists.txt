# A project that finds an installed copy, and builds one host with each of its libraries.
cmake_minimum_required(VERSION 3.20)
project(hosts C)
find_package(bel 1.0 REQUIRED)

add_executable(shared ../modules.c)
target_link_libraries(shared PRIVATE bel::bel)
bel_add_module(shared greetings ../greetings.bel)
bel_add_module(shared manners ../manners.bel OPTIONS -g)

add_executable(static ../importer.c)
target_link_libraries(static PRIVATE bel::static)
