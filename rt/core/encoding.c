// UTF-8, UTF-16 and plain bytes.
#include "rt/core/encoding.h"

#include <string.h>

enum { REPLACEMENT = 0xFFFD, HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00 };

int bel_encode_char(uint32_t code, char bytes[BEL_MAX_CHAR_BYTES]) {
    static const unsigned char leads[] = {0, 0x00, 0xC0, 0xE0, 0xF0};
    int length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (int i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = (char)(0x80 | (code & 0x3F));
    bytes[0] = (char)(leads[length] | code);
    return length;
}

static int decode_utf8(const unsigned char *bytes, size_t length, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = bytes[0];
    if (*code < 0x80)
        return 1;
    if (*code < 0xC2 || *code > 0xF4)
        return BEL_DECODE_INVALID;
    int size = *code < 0xE0 ? 2 : *code < 0xF0 ? 3 : 4;
    *code &= 0x7Fu >> size;
    for (int i = 1; i < size; i++) {
        if ((size_t)i == length)
            return BEL_DECODE_SHORT;
        if ((bytes[i] & 0xC0) != 0x80)
            return BEL_DECODE_INVALID;
        *code = *code << 6 | (bytes[i] & 0x3F);
    }
    return *code < least[size] || *code > BEL_CHAR_MAX ? BEL_DECODE_INVALID : size;
}

static uint32_t utf16_unit(const unsigned char *bytes, bool big) {
    return (uint32_t)bytes[!big] << 8 | bytes[big];
}

static int decode_utf16(const unsigned char *bytes, size_t length, bool big, uint32_t *code) {
    if (length < 2)
        return BEL_DECODE_SHORT;
    *code = utf16_unit(bytes, big);
    if ((*code & 0xFC00) == LOW_SURROGATE)
        return BEL_DECODE_INVALID;
    if ((*code & 0xFC00) != HIGH_SURROGATE)
        return 2;
    if (length < 4)
        return BEL_DECODE_SHORT;
    uint32_t low = utf16_unit(bytes + 2, big);
    if ((low & 0xFC00) != LOW_SURROGATE)
        return BEL_DECODE_INVALID;
    *code = 0x10000 + ((*code & 0x3FF) << 10 | (low & 0x3FF));
    return 4;
}

int bel_decode_char(BelEncoding encoding, const char *bytes, size_t length, uint32_t *code) {
    const unsigned char *start = (const unsigned char *)bytes;
    if (length == 0)
        return BEL_DECODE_SHORT;
    switch (encoding) {
    case BEL_ENCODING_UTF8:
        return decode_utf8(start, length, code);
    case BEL_ENCODING_UTF16_LITTLE:
    case BEL_ENCODING_UTF16_BIG:
        return decode_utf16(start, length, encoding == BEL_ENCODING_UTF16_BIG, code);
    case BEL_ENCODING_BYTES:
        break;
    }
    *code = start[0];
    return 1;
}

uint32_t bel_next_char(const char *text, size_t length, size_t *offset) {
    uint32_t code;
    int size = decode_utf8((const unsigned char *)text + *offset, length - *offset, &code);
    *offset += size > 0 ? (size_t)size : 1;
    return size > 0 ? code : REPLACEMENT;
}

size_t bel_detect_encoding(const char *bytes, size_t length, BelEncoding *encoding) {
    static const struct {
        char mark[4];
        BelEncoding encoding;
    } marks[] = {{"\xEF\xBB\xBF", BEL_ENCODING_UTF8},
                 {"\xFF\xFE", BEL_ENCODING_UTF16_LITTLE},
                 {"\xFE\xFF", BEL_ENCODING_UTF16_BIG}};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        size_t size = strlen(marks[i].mark);
        if (length >= size && memcmp(bytes, marks[i].mark, size) == 0) {
            *encoding = marks[i].encoding;
            return size;
        }
    }
    *encoding = BEL_ENCODING_UTF8;
    return 0;
}

const char *bel_describe_bad_bytes(BelEncoding encoding, const char *bytes, size_t length) {
    if (encoding != BEL_ENCODING_UTF8)
        return "the text has a UTF-16 byte-order mark, but is not valid UTF-16";
    length = length < BEL_MAX_CHAR_BYTES ? length : BEL_MAX_CHAR_BYTES; // all that a stream shows
    BelEncoding marked;
    if (bel_detect_encoding(bytes, length, &marked) && length > 3 && (bytes[2] || bytes[3]))
        return "the text is not UTF-8; it is UTF-16, whose mark counts only at the start";
    if (memchr(bytes, 0, length))
        return "the text is not UTF-8; it looks like UTF-16 with no byte-order mark, UTF-32 or "
               "binary data";
    uint32_t code;
    if (length > 1 && bel_decode_char(encoding, bytes, length, &code) == BEL_DECODE_SHORT)
        return "the text is not UTF-8; it ends in the middle of a character";
    // Languages in the Latin script seldom have three accented letters in a row.
    if (length > 2 && (bytes[0] & bytes[1] & bytes[2] & 0x80))
        return "the text is not UTF-8; it is probably in a code page such as Windows-1251, GBK or "
               "Shift-JIS";
    // Latin-1 has only control characters here.
    if ((unsigned char)bytes[0] < 0xA0)
        return "the text is not UTF-8; it is probably Windows-1252";
    return "the text is not UTF-8; it is probably Latin-1 or Windows-1252";
}
