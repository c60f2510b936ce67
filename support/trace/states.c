/*
 * Prints what `xargs -0 stat -L -c '%.9Z %i %s %f'` would, in a quarter of the time. src/inputs/record.ts runs it to
 * see whether there is anything to do, which in a Buildroot checkout takes a look at 30,000 paths.
 * The status is 1 if a path leads nowhere.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define THREADS 4
#define LONGEST_LINE 96

/* One thread's paths, each ended by a zero byte, and the lines that it has made of them. */
struct share {
	char *start, *end, *printed, *next;
	pthread_t thread;
	int is_threaded;
};

/* printf would take as long as the system calls do. */
static inline char *put(char *into, unsigned long long number, unsigned base, int least_digits, char after)
{
	char digits[24];
	int count = 0;
	for (; number || count < least_digits; number /= base)
		digits[count++] = "0123456789abcdef"[number % base];
	while (count)
		*into++ = digits[--count];
	*into = after;
	return into + 1;
}

static void *look(void *given)
{
	struct share *share = given;
	size_t count = 0, open_length = 0;
	for (char *path = share->start; path < share->end; path += strlen(path) + 1)
		count++;
	char *next = share->printed = malloc(count * LONGEST_LINE + 1), *open_name = "";
	int folder = -1;
	if (!next)
		_exit(2);
	for (char *path = share->start, *after; path < share->end; path = after) {
		after = path + strlen(path) + 1;
		char *slash = strrchr(path, '/');
		size_t length = slash && slash[1] ? slash - path : 0;
		int is_open = length && length == open_length && !memcmp(path, open_name, length);
		/* The kernel spends most of its time on the way to a folder, so that is walked once for all files in it. */
		if (length && !is_open && after < share->end && !strncmp(path, after, length + 1)) {
			close(folder);
			*slash = 0;
			folder = open(path, O_PATH | O_DIRECTORY);
			*slash = '/';
			open_name = path, open_length = length, is_open = 1;
		}
		struct stat state;
		if (is_open ? fstatat(folder, slash + 1, &state, 0) : stat(path, &state))
			_exit(1);
		next = put(next, state.st_ctim.tv_sec, 10, 1, '.');
		next = put(next, state.st_ctim.tv_nsec, 10, 9, ' ');
		next = put(next, state.st_ino, 10, 1, ' ');
		next = put(next, state.st_size, 10, 1, ' ');
		next = put(next, state.st_mode, 16, 1, '\n');
	}
	share->next = next;
	return 0;
}

int main(void)
{
	size_t size = 0, room = 1 << 22;
	char *input = malloc(room + 1);
	for (size_t more; input && (more = fread(input + size, 1, room - size, stdin));)
		if ((size += more) == room)
			input = realloc(input, (room *= 2) + 1);
	if (!input)
		return 2;
	input[size] = 0;
	struct share shares[THREADS];
	for (int index = 0; index < THREADS; index++) {
		struct share *share = &shares[index];
		share->start = index ? share[-1].end : input;
		share->end = input + size * (index + 1) / THREADS;
		while (share->end > input && share->end < input + size && share->end[-1])
			share->end++;
	}
	for (struct share *share = shares; share < shares + THREADS; share++)
		share->is_threaded = !pthread_create(&share->thread, 0, look, share);
	for (struct share *share = shares; share < shares + THREADS; share++) {
		if (share->is_threaded)
			pthread_join(share->thread, 0);
		else
			look(share);
		fwrite(share->printed, 1, share->next - share->printed, stdout);
	}
	return fflush(stdout) ? 2 : 0;
}
