// Buffered streams of bits and characters.
#ifndef BEL_STREAM_H
#define BEL_STREAM_H

#include "rt/io/scratch.h"
#include "rt/io/source_filter.h"

#include <sys/types.h>

// Makes the three standard streams.
bool bel_streams_init(BelVM *vm);
void bel_streams_free(BelVM *vm);

// Flushes every stream. Returns 0, or the errno of the first write that failed.
int bel_streams_flush(BelVM *vm);

// An interrupt ends a write that has to wait, and the rest of its bytes are dropped. This says
// whether that has happened unnoticed, and readies the streams to be used again.
bool bel_streams_were_interrupted(BelVM *vm);

// An input stream on a copy of some text, and how many of its bytes have been consumed.
BelValue bel_stream_on_text(BelVM *vm, const char *text, size_t length);
size_t bel_stream_offset(BelVM *vm, BelValue stream);

// What a stream is made on. The functions get the stream's `context`, and must not use the VM.
typedef struct BelDevice {
    // Reads up to `capacity` bytes. Returns their number, 0 at the end, or a negated errno. That is
    // -EAGAIN if there are none yet, and then it is called again a little later.
    ptrdiff_t (*read)(void *context, char *bytes, size_t capacity);
    // Writes every byte. Returns 0 or an errno.
    int (*write)(void *context, const char *bytes, size_t length);
    // Called once, when the stream is closed, collected or freed with its VM. Returns 0 or an
    // errno. It may be null.
    int (*close)(void *context);
} BelDevice;

typedef enum BelDirection { BEL_STREAM_IN, BEL_STREAM_OUT, BEL_STREAM_CLOSED } BelDirection;

typedef enum BelBuffering {
    BEL_BUFFER_FULLY,
    BEL_BUFFER_LINES,
    BEL_BUFFER_NOTHING,
    BEL_BUFFER_UNDECIDED // lines on a terminal, and otherwise fully
} BelBuffering;

// Makes a stream that works with every input or output function. `device` must outlive it. If
// memory runs out this does not return, and `close` is not called.
BelValue bel_stream_new(BelVM *vm, const BelDevice *device, void *context, BelDirection direction);

// The rest is for the runtime's own use, though a host may set `buffering`, `name` and `fd`.

typedef struct BelStream {
    BelVM *vm;
    const BelDevice *device;
    void *context;
    BelDirection direction;
    BelBuffering buffering;
    int fd;     // to wait on, or -1
    char *name; // for reports, or null; it is freed with the stream
    int error;  // the errno of a failure that has not been reported
    char *bytes;
    size_t start, end, capacity; // of the bytes that have not been read, or not been written
    unsigned bit; // how much of the first byte has been read, or of `partial` written
    unsigned partial;
    BelEncoding encoding;
    bool encoding_chosen; // otherwise it follows the VM's default
    bool peekable;        // it did not come straight from `ops`
    bool mid_char;        // `bitc` last found only part of a character
    int32_t peeked;       // or BEL_INPUT_NONE
    size_t peeked_size;
    size_t offset; // how many bytes have been decoded
    size_t line, column;
    bool is_file;   // `fd` is its own to close
    bool is_code;   // `load` is reading it, so origins are noted
    bool examined;  // it is too late to look for a byte-order mark or a `#!` line
    bool filtering; // for now `peek` and `rdc` take it for source text, as `read` always does
    BelSourceFilter filter;
    struct BelStream *previous, *next; // the open streams
} BelStream;

typedef struct BelStreams {
    BelStream *open;
    BelStream *input, *output; // the standard ones
    pid_t process;             // that made them
    int lost_error;            // from a stream that was collected
    size_t unwritten;          // how many streams have bytes to write
    char message[1024];        // the detail of the last error
    BelScratch scratch;
} BelStreams;

// A stream object's fields are its BelStream, its entry in `cbuf` or nil, and the list of the
// positions in the form of code that is being read.
enum { BEL_STREAM_STATE, BEL_STREAM_ENTRY, BEL_STREAM_POSITIONS, BEL_STREAM_SIZE };

static inline BelStream *bel_stream_of(BelValue stream) {
    return (BelStream *)bel_fields(stream)[BEL_STREAM_STATE];
}

// The device for a file descriptor, whose context is the stream itself.
extern const BelDevice bel_file_device;

// The same for output that keeps its order with what C prints to `stdout`.
extern const BelDevice bel_stdout_device;

// If standard input is a file, gives back what has been read ahead, for whoever reads it next.
void bel_give_back_input(BelVM *vm);

// Makes a stream that writes at the end of a file, or returns BEL_FAIL. The caller has asked
// bel_permit.
BelValue bel_open_to_append(BelVM *vm, const char *path);

// Lists every stream object that is not known to be dead, newest first.
BelValue bel_stream_list(BelVM *vm);

// Gives `cbuf` and `bbuf` their present values, if a program has touched them. The runtime calls it
// at the first touch, so that until then the lists keep no stream alive.
void bel_streams_publish(BelVM *vm);

// The stream that a native's argument stands for, nil being the standard one. Returns BEL_FAIL if
// it does not go that way, or the effect is refused.
BelValue bel_stream_argument(BelVM *vm, BelValue stream, BelDirection direction);

const char *bel_stream_name(const BelStream *stream);

// Reports the stream's `error`, and clears it. A write to a closed pipe is `broken-pipe`, and one
// that was interrupted ends the run.
BelValue bel_stream_fail(BelVM *vm, BelStream *stream, const char *action);

// Makes the detail of an error, as by printf. It is good until the next is made.
const char *bel_format_detail(BelVM *vm, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// These return false, with `error` set, on a failure.
bool bel_stream_ensure_buffer(BelStream *stream);
bool bel_stream_write(BelVM *vm, BelStream *stream, const char *bytes, size_t length);
bool bel_stream_write_bit(BelVM *vm, BelStream *stream, unsigned bit);
bool bel_stream_close(BelVM *vm, BelStream *stream);

// Writes what is buffered, for one stream or for all. A failure is reported at the next use.
void bel_stream_drain(BelVM *vm, BelStream *stream);
void bel_streams_drain(BelVM *vm);

BelEncoding bel_stream_encoding(const BelVM *vm, const BelStream *stream);

// What input gives in place of a bit or a character. None of these functions waits.
enum {
    BEL_INPUT_END = -1,
    BEL_INPUT_NONE = -2,   // nothing is ready
    BEL_INPUT_FAILED = -3, // with `error` set
    BEL_INPUT_INVALID = -4 // the next bytes are not a character
};

// Reads more bytes into the buffer, which must not be full. Returns their number, which is not 0,
// or else why there are none.
ptrdiff_t bel_stream_refill(BelVM *vm, BelStream *stream);

int32_t bel_stream_read_bit(BelVM *vm, BelStream *stream);

_Static_assert(BEL_INPUT_END < 0 && BEL_INPUT_NONE < BEL_INPUT_END &&
                   BEL_INPUT_FAILED < BEL_INPUT_NONE && BEL_INPUT_INVALID < BEL_INPUT_NONE,
               "statuses are compared: the failures are lowest");

// Takes a character from the bits, whatever has been peeked.
int32_t bel_stream_decode(BelVM *vm, BelStream *stream);

// After BEL_INPUT_INVALID, moves past the bad bytes and returns a phrase that describes them.
const char *bel_stream_skip_invalid(BelStream *stream);

// Reports BEL_INPUT_FAILED or BEL_INPUT_INVALID, and moves past the latter.
BelValue bel_stream_fail_input(BelVM *vm, BelStream *stream, int32_t status);

// The next character, through the source filter if `filtered`, and the step past it.
int32_t bel_stream_peek(BelVM *vm, BelStream *stream, bool filtered);
void bel_stream_advance(BelStream *stream, bool filtered);

// At the start of a stream, takes a byte-order mark and its encoding. Returns false if that has to
// wait for input.
bool bel_stream_take_mark(BelVM *vm, BelStream *stream);

// Takes a line at once, as `readline` does, and returns 0. BEL_INPUT_NONE means that it has
// consumed nothing, and the line must be read by characters: it is not all there, or is not plain
// UTF-8.
int32_t bel_stream_read_line(BelVM *vm, BelStream *stream, BelValue *line);

// Readies a stream's filter for a `read`. At its start this finds its encoding and its line ends.
// Returns false if that has to wait for input.
bool bel_stream_begin_source(BelVM *vm, BelStream *stream);

#endif
