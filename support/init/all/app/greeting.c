#include <stdio.h>

#include "greeting.h"

const char *greeting(unsigned visitor)
{
	static char line[128];

	snprintf(line, sizeof line, "Hello from @name@, visitor %u\n", visitor);
	return line;
}
