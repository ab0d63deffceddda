// The natives of the module `json`.
#include "rt/modules/json.h"

#include "rt/import/standard.h"
#include "rt/io/saved_text.h"

BEL_MODULE_NATIVES(json, BEL_IS_STRING_NATIVE, BEL_MODULE_NATIVE("%stream", bel_text_stream, 1),
                   BEL_MODULE_NATIVE("%gather", bel_gather_text, 2),
                   BEL_MODULE_NATIVE("%parse", bel_json_parse, 2),
                   BEL_MODULE_NATIVE("%text", bel_json_text, 2));
