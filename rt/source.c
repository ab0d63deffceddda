// The source filter, and the decoding of a whole source file.
#include "rt/source.h"

#include "rt/reader.h"

static bool in_literal(const BelSourceFilter *filter) {
    return filter->escaped || (filter->closer && filter->closer != '\n');
}

BelSourceFilter bel_source_filter(BelEncoding encoding, const char *bytes, size_t length) {
    BelSourceFilter scout = {0};
    uint32_t c;
    for (int size; (size = bel_decode_char(encoding, bytes, length, &c)) > 0;) {
        if ((c == '\n' || c == '\r') && !in_literal(&scout))
            return (BelSourceFilter){.uses_returns = c == '\r'};
        bel_source_advance(&scout, (int32_t)c);
        bytes += size;
        length -= (size_t)size;
    }
    return (BelSourceFilter){0};
}

int32_t bel_source_view(const BelSourceFilter *filter, int32_t c) {
    if (c == '\n' && filter->after_return)
        return BEL_SOURCE_SKIP;
    if (c == '\r' && (filter->uses_returns || !in_literal(filter)))
        return '\n';
    if (c == '\f' && !in_literal(filter))
        return ' ';
    return c;
}

void bel_source_advance(BelSourceFilter *filter, int32_t c) {
    int32_t seen = bel_source_view(filter, c);
    filter->after_return = c == '\r' && seen == '\n';
    if (filter->escaped)
        filter->escaped = false;
    else if (seen == '\\' && filter->closer != '\n')
        filter->escaped = true;
    else if (filter->closer)
        filter->closer = seen == filter->closer ? 0 : filter->closer;
    else if (seen == '"' || seen == BEL_BROKEN_BAR)
        filter->closer = seen;
    else if (seen == ';')
        filter->closer = '\n';
}

size_t bel_source_shebang(BelEncoding encoding, const char *bytes, size_t length) {
    uint32_t c;
    int size = bel_decode_char(encoding, bytes, length, &c);
    if (size <= 0 || c != '#')
        return 0;
    bool found = bel_decode_char(encoding, bytes + size, length - (size_t)size, &c) > 0 && c == '!';
    return found ? (size_t)size : 0;
}

// Code starts with ASCII, and in UTF-16 half of its bytes are zero.
static bool is_unmarked_utf16(const char *bytes, size_t length) {
    return length >= 4 && !bytes[0] != !bytes[1] && !bytes[0] == !bytes[2] &&
           !bytes[1] == !bytes[3];
}

const char *bel_decode_source(const char *bytes, size_t length, BelBuffer *text) {
    BelEncoding encoding;
    size_t offset = bel_detect_encoding(bytes, length, &encoding);
    bel_buffer_add_text(text, "");
    if (length == 0)
        return NULL;
    if (offset == 0 && is_unmarked_utf16(bytes, length))
        return bel_describe_bad_bytes(encoding, bytes, length);
    BelSourceFilter filter = bel_source_filter(encoding, bytes + offset, length - offset);
    bool shebang = bel_source_shebang(encoding, bytes + offset, length - offset) > 0;
    for (int size; offset < length; offset += (size_t)size, shebang = false) {
        uint32_t code;
        size = bel_decode_char(encoding, bytes + offset, length - offset, &code);
        if (size <= 0)
            return bel_describe_bad_bytes(encoding, bytes + offset, length - offset);
        int32_t c = shebang ? ';' : (int32_t)code;
        int32_t seen = bel_source_view(&filter, c);
        if (seen != BEL_SOURCE_SKIP)
            bel_buffer_add_char(text, (uint32_t)seen);
        bel_source_advance(&filter, c);
    }
    return text->failed ? "there is not enough memory for the text" : NULL;
}
