/* Calls each library that has no program of its own in the image. */
#include <cjson/cJSON.h>
#include <crypt.h>
#include <expat.h>
#include <ffi.h>
#include <json-c/json.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

static void on_element(void *data, const char *name, const char **attributes) { printf("expat %s %s\n", name, attributes[1]); }

static double mix(int whole, double part) { return whole + part; }

int main(void)
{
	printf("cjson %d\n", cJSON_GetObjectItem(cJSON_Parse("{\"a\":7}"), "a")->valueint);
	printf("json-c %s\n", json_object_to_json_string(json_tokener_parse("[1,true]")));
	printf("crypt %.20s\n", crypt("bobs", "$6$pepper$"));
	printf("zlib %lx\n", crc32(0, (const Bytef *)"123456789", 9));

	XML_Parser parser = XML_ParserCreate(NULL);
	XML_SetStartElementHandler(parser, on_element);
	XML_Parse(parser, "<a b='c'/>", 10, 1);

	ffi_cif call;
	ffi_type *types[] = { &ffi_type_sint, &ffi_type_double };
	int whole = 2;
	double part = 0.5, sum;
	ffi_prep_cif(&call, FFI_DEFAULT_ABI, 2, &ffi_type_double, types);
	ffi_call(&call, FFI_FN(mix), &sum, (void *[]){ &whole, &part });
	printf("libffi %.1f\n", sum);

	png_image out = { .version = PNG_IMAGE_VERSION, .width = 2, .height = 1, .format = PNG_FORMAT_GRAY };
	png_image in = { .version = PNG_IMAGE_VERSION };
	unsigned char pixels[2] = { 0 };
	png_image_write_to_file(&out, "/tmp/test.png", 0, "\x11\x22", 0, NULL);
	png_image_begin_read_from_file(&in, "/tmp/test.png");
	png_image_finish_read(&in, NULL, pixels, 0, NULL);
	printf("libpng %x %x\n", pixels[0], pixels[1]);

	int error;
	PCRE2_SIZE offset;
	pcre2_code *pattern = pcre2_compile((PCRE2_SPTR) "(?<=b)\\d+", PCRE2_ZERO_TERMINATED, 0, &error, &offset, NULL);
	pcre2_match_data *match = pcre2_match_data_create_from_pattern(pattern, NULL);
	pcre2_match(pattern, (PCRE2_SPTR) "a1b22", 5, 0, 0, match, NULL);
	printf("pcre2 %d\n", (int)pcre2_get_ovector_pointer(match)[0]);
	return 0;
}
