// Fuzzes the CSV reader. It must give the same rows however the input is cut into pieces, and they
// must be written as text that reads back equal.
#include "rt/modules/csv.h"
#include "rt/core/native.h"
#include "tests/fuzz/trickle.h"

// Does what csv/reader does, to the end of the stream.
static BelValue read_rows(BelVM *vm, BelValue stream, BelValue separator, BelValue loose,
                          BelValue header) {
    BelListBuilder rows = BEL_LIST_BUILDER;
    for (BelValue least = BEL_FIX(0); bel_gather_text(vm, stream, least) != BEL_FAIL;) {
        BelValue result = separator ? bel_csv_rows(vm, stream, separator, loose, header)
                                    : bel_csv_separator(vm, stream, BEL_T);
        least = BEL_IS_FIXNUM(result) ? result : BEL_FIX(0);
        if (result == BEL_FAIL || result == BEL_NIL)
            return result == BEL_NIL ? rows.head : result;
        if (BEL_IS_CHAR(result))
            separator = result;
        else if (BEL_IS_CONS(result) && header == BEL_T)
            header = BEL_CAR(result);
        else
            for (; BEL_IS_CONS(result); result = BEL_CDR(result))
                bel_list_add(vm, &rows, BEL_CAR(result));
    }
    return BEL_FAIL;
}

static BelValue read_csv(BelVM *vm, Trickle trickle, BelValue header) {
    BelValue stream = open_trickle(vm, &trickle);
    BelValue rows = read_rows(vm, stream, 0, bel_truth(trickle.size % 2), header);
    bel_stream_close(vm, bel_stream_of(stream));
    if (rows == BEL_FAIL)
        require_place(vm);
    return rows;
}

static void check(BelVM *vm, void *context) {
    Trickle whole = *(Trickle *)context, pieces = whole;
    pieces.step = 4 + whole.size % 5; // the first piece shows the encoding
    read_csv(vm, whole, BEL_T);
    BelValue rows = read_csv(vm, whole, BEL_NIL), again = read_csv(vm, pieces, BEL_NIL);
    require((rows == BEL_FAIL) == (again == BEL_FAIL), "pieces are refused as the whole is");
    if (rows == BEL_FAIL)
        return;
    require(bel_equal(vm, rows, again), "pieces give the rows that the whole does");
    BelValue text = bel_csv_text(vm, rows, BEL_CHAR(','), BEL_NIL, BEL_NIL);
    require(text != BEL_FAIL, "what was read can be written");
    BelValue stream = bel_text_stream(vm, BEL_LIST(vm, text));
    if (memchr(bel_stream_of(stream)->bytes, 0, bel_stream_of(stream)->end))
        return; // at the start, NULs are taken for UTF-16
    again = read_rows(vm, stream, 0, BEL_NIL, BEL_NIL);
    require(again != BEL_FAIL && bel_equal(vm, rows, again), "what was written reads back");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    check_input(check, data, size);
    return 0;
}
