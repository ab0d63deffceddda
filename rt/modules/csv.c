// The natives of the module `csv`.
#include "rt/modules/csv.h"

#include "rt/import/standard.h"
#include "rt/io/saved_text.h"

BEL_MODULE_NATIVES(csv, BEL_MODULE_NATIVE("%stream", bel_text_stream, 1),
                   BEL_MODULE_NATIVE("%gather", bel_gather_text, 2),
                   BEL_MODULE_NATIVE("%separator", bel_csv_separator, 2),
                   BEL_MODULE_NATIVE("%rows", bel_csv_rows, 4),
                   BEL_MODULE_NATIVE("%text", bel_csv_text, 4));
