// `belc lsp`, as editors meet it. The scripted editor and its tests are in tests/lsp/.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

static void run_editor_tests(const char *module) {
    CommandResult result =
        run_command((Command){.argv = WORDS("python3", "-B", "-m", "unittest", module),
                              .directory = source_path("tests/lsp"),
                              .environment = WORDS(format_text("BELC=%s", belc_path()),
                                                   format_text("TMPDIR=%s", scratch_directory())),
                              .seconds = 300});
    cr_assert_eq(result.status, 0, "%s", result.err);
}

Test(lsp, keeps_to_the_protocol) {
    run_editor_tests("protocol");
}

Test(lsp, knows_which_variable_a_name_means) {
    run_editor_tests("variables");
}

Test(lsp, diagnoses_describes_completes_and_formats) {
    run_editor_tests("features");
}

Test(lsp, takes_no_files) {
    CommandResult result = RUN_BELC("lsp", "main.bel");
    cr_expect_eq(result.status, 2);
    cr_expect(strstr(result.err, "an editor starts it"), "%s", result.err);
}

Test(lsp, serves_neovim_as_it_is_installed) {
    write_file("shapes.bel", "(export area)\n\n;; The room in a square.\n(def area (r) (* r r))\n");
    write_file("main.bel", "(import shapes)\n\n(def total (size)\n"
                           "(list \"\xF0\x9D\x84\x9E\" sizee (shapes/area size))\n  size)\n");
    const char *script =
        "make -s -C \"$1\" install-editors PREFIX=\"$PWD/prefix\"\n"
        "mkdir prefix/bin; ln -s \"$2\" prefix/bin/belc\n"
        "export HOME=\"$PWD\" XDG_DATA_DIRS=\"$PWD/prefix/share\" PATH=\"$PWD/prefix/bin:$PATH\"\n"
        "nvim --headless -n -i NONE main.bel -c \"luafile $1/tests/lsp/neovim.lua\" \n"
        "cat main.bel; belc run main.bel";
    assert_output(run_command((Command){
                      .argv = WORDS("sh", "-ec", script, "sh", source_path("."), belc_path()),
                      .environment = WORDS("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "XDG_CONFIG_HOME",
                                           "XDG_CACHE_HOME", "XDG_DATA_HOME"),
                      .seconds = 300}),
                  "bel belDefiner\n"
                  "diagnostic sizee sizee is never defined\n"
                  "hover (shapes/area r) The room in a square.\n"
                  "reference main.bel 4 (list \"\xF0\x9D\x84\x9E\" size (shapes/area size))\n"
                  "reference shapes.bel 1 (export area)\n"
                  "reference shapes.bel 4 (def area (r) (* r r))\n"
                  "definition area 4\n"
                  "servers 1\n"
                  "symbol shapes.bel 4 [Function] surface\n"
                  "diagnostic (shapes/su  unterminated-list: this ( is never closed\n"
                  "completion shapes/surface 1\n"

                  "(import shapes)\n\n(def total (size)\n"
                  "  (list \"\xF0\x9D\x84\x9E\" size (shapes/surface size))\n  size)\n"
                  "(prn (shapes/surface (total 1)))\n"
                  "1 \n");
}
