// The source filter, and the decoding of a whole source file.
#include "rt/io/source_filter.h"

#include "rt/io/reader.h"

static bool in_literal(const BelSourceFilter *filter) {
    return filter->escaped || (filter->closer && filter->closer != '\n');
}

static bool ends_line(const BelSourceFilter *filter, int32_t c) {
    return (c == '\r' || (c == '\n' && !filter->after_return)) && !in_literal(filter);
}

BelSourceFilter bel_source_filter(BelEncoding encoding, const char *bytes, size_t length) {
    BelSourceFilter scout = {0};
    uint32_t c;
    for (int size; (size = bel_decode_char(encoding, bytes, length, &c)) > 0;) {
        if (ends_line(&scout, (int32_t)c))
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
    if (ends_line(filter, c))
        filter->uses_returns = c == '\r';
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

bool bel_source_has_begun(const char *bytes, size_t length) {
    if (length == 1 && (unsigned char)bytes[0] >= 0xFE) // half of a UTF-16 mark
        return false;
    BelEncoding encoding;
    size_t offset = bel_detect_encoding(bytes, length, &encoding);
    uint32_t c;
    int size = bel_decode_char(encoding, bytes + offset, length - offset, &c);
    if (size > 0 && c == '#') {
        offset += (size_t)size;
        size = bel_decode_char(encoding, bytes + offset, length - offset, &c);
    }
    return size != BEL_DECODE_SHORT;
}

// The joiners U+200C and U+200D are not here, since some scripts spell words with them.
static const struct {
    int32_t first, last;
    const char *phrase;
} pasted[] = {
    {0x00A0, 0x00A0, "this is a no-break space (U+00A0); use a plain space"},
    {0x00AD, 0x00AD, "this is a soft hyphen (U+00AD); delete it"},
    {0x2000, 0x2006, "this is an en or em space, or part of one (U+2000-2006); use a plain space"},
    {0x2007, 0x2007, "this is a no-break figure space (U+2007); use a plain space"},
    {0x2008, 0x200A, "this is a thin or hair space (U+2008-200A); use a plain space"},
    {0x200B, 0x200B, "this is a zero-width space (U+200B); delete it"},
    {0x200E, 0x200F, "this is an invisible mark of direction (U+200E-200F); delete it"},
    {0x2018, 0x2018, "this is a typographic quote, the left single quotation mark (U+2018); use '"},
    {0x2019, 0x2019,
     "this is a typographic quote, the right single quotation mark (U+2019); use '"},
    {0x201A, 0x201A, "this is a typographic quote, the low single quotation mark (U+201A); use '"},
    {0x201C, 0x201C,
     "this is a typographic quote, the left double quotation mark (U+201C); use \""},
    {0x201D, 0x201D,
     "this is a typographic quote, the right double quotation mark (U+201D); use \""},
    {0x201E, 0x201E, "this is a typographic quote, the low double quotation mark (U+201E); use \""},
    {0x2028, 0x2029, "this is a line or paragraph separator (U+2028-2029); use a plain line end"},
    {0x202A, 0x202E, "this is an invisible mark of direction (U+202A-202E); delete it"},
    {0x202F, 0x202F, "this is a narrow no-break space (U+202F); use a plain space"},
    {0x205F, 0x205F, "this is a mathematical space (U+205F); use a plain space"},
    {0x2060, 0x2060, "this is a word joiner (U+2060); delete it"},
    {0x2066, 0x2069, "this is an invisible mark of direction (U+2066-2069); delete it"},
    {0x3000, 0x3000, "this is an ideographic space (U+3000); use a plain space"},
    {0xFEFF, 0xFEFF, "this is a byte-order mark (U+FEFF) in the middle of the text; delete it"}};

BelReadError bel_source_word_fault(int32_t c, bool starts_word) {
    if (c == 0)
        return (BelReadError){"bad-encoding", bel_describe_bad_bytes(BEL_ENCODING_UTF8, "", 1)};
    bool is_apostrophe = (c == 0x2018 || c == 0x2019) && !starts_word;
    for (size_t i = 0; i < sizeof pasted / sizeof *pasted && c >= pasted[i].first; i++)
        if (c <= pasted[i].last && !is_apostrophe)
            return (BelReadError){"pasted-character", pasted[i].phrase};
    return (BelReadError){0};
}

const char *bel_decode_source(const char *bytes, size_t length, BelBuffer *text) {
    BelEncoding encoding;
    size_t offset = bel_detect_encoding(bytes, length, &encoding);
    bel_buffer_add_text(text, "");
    if (length == 0)
        return NULL;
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
