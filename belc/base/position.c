#include "belc/base/position.h"

static size_t characters_before(const SourceFile *file, size_t offset) {
    size_t count = file->milestones.items[offset / MILESTONE_BYTES];
    for (size_t i = offset - offset % MILESTONE_BYTES; i < offset; i++)
        count += (file->text[i] & 0xC0) != 0x80;
    return count;
}

Location locate(const SourceMap *map, int position) {
    size_t offset = map->positions.items[position].offset;
    const SourceFile *file = &map->files.items[map->positions.items[position].file];
    int low = 0;
    for (int high = file->line_starts.count; high - low > 1;) {
        int middle = (low + high) / 2;
        *(file->line_starts.items[middle] <= offset ? &low : &high) = middle;
    }
    size_t start = file->line_starts.items[low];
    size_t end =
        low + 1 < file->line_starts.count ? file->line_starts.items[low + 1] - 1 : file->length;
    Location location = {low + 1, 1, file->text + start, end - start};
    location.column += (int)(characters_before(file, offset) - characters_before(file, start));
    return location;
}

BelSpot spot_of(const SourceMap *map, int position) {
    if (!position)
        return (BelSpot){0};
    const SourceFile *file = &map->files.items[map->positions.items[position].file];
    Location at = locate(map, position);
    return (BelSpot){file->name, file->text, at.line, at.column, file->length};
}
