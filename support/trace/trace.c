/*
 * The library that brt preloads into a step, to learn which of the user's files the step depends on.
 * src/inputs/trace.ts builds it, sets its variables and reads its log.
 *
 * BRT_TRACE_LOG names the log. Each record is a letter, a path and a zero byte:
 *   r read    l looked for    m looked for in vain    d listed    w wrote anew or removed
 *   a altered, keeping some of    c changed the mode of    x was refused a write    h ran, and cannot be watched
 *   s looked at, by a program that may use the size    k the name by which a noted file was reached through links
 * BRT_TRACE_RULES has a line for each folder: a sign and a path. The first one that holds a path decides, and a path
 * that none holds is noted. `+` notes all, `>` notes changes, `?` notes changes and looks in vain, `-` notes nothing,
 * and `!` also refuses writes.
 * BRT_TRACE_UMASKS has a line for each tree that was checked out with another umask than 022: the umask's last two
 * digits and a path. Its files are shown with the modes that 022 gives, as src/package/umasks.ts explains.
 * BRT_TRACE_FLOW may name a second log, which tells what was made from what. Each record there is a process id, that of
 * its parent, a letter, a text and a zero byte. r, w, a and d are as above, in every folder that is not `-` or `!`, and:
 *   f was forked    e runs a program    v the folder and arguments of a compiler or archiver
 *   p made a pipe    i has a pipe as its input    o has a pipe or a file as its output
 *
 * This code runs in every process, also between vfork and exec and inside fakeroot. So it allocates nothing, keeps no
 * descriptor open, and makes its own system calls directly. It never prints.
 * A configure script starts thousands of short processes, and their cost here is the pages of memory that are touched.
 * So paths get a small buffer first, and little of the C library is called.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LONGEST 4096
#define USUAL 384
#define CWD AT_FDCWD
/* It is no newline, because configure scripts unset every variable that holds one. */
#define LINE_END '\037'

static const char *log_file = "", *rules = "", *umasks = "", *library = "", *flow_file = "";
static int is_ready, is_under_valgrind;
/* What it means when this program finds a file with stat. */
static char stat_letter = 'l';
/* git knows a repository by its HEAD, at which it looks once and which it reads once. Only more than that is a use. */
static char head_checks;
/* This program prints what stat tells it. */
static char shows_states;

/* bash has a getenv of its own, which does not work this early. */
static const char *variable(const char *name, const char *otherwise)
{
	size_t length = strlen(name);
	for (char **entry = environ; entry && *entry; entry++)
		if (**entry == *name && !strncmp(*entry, name, length))
			return *entry + length;
	return otherwise;
}

/* The linker puts a common symbol last, so that the small variables and the start of this share a page. */
__attribute__((common, visibility("hidden"))) char copies[12 * LONGEST];

/* A program may overwrite its environment, as Perl does to set $0. */
static const char *copy_of(const char *name)
{
	static size_t used;
	const char *value = variable(name, "");
	size_t size = strlen(value) + 1;
	if (used + size > sizeof copies)
		return "";
	used += size;
	return memcpy(copies + used - size, value, size);
}

/* Another library's constructor may call us before ours has run. */
static int is_on(void)
{
	if (!is_ready && environ) {
		rules = copy_of("BRT_TRACE_RULES=");
		umasks = copy_of("BRT_TRACE_UMASKS=");
		library = copy_of("BRT_TRACE_LIBRARY=");
		flow_file = copy_of("BRT_TRACE_FLOW=");
		log_file = copy_of("BRT_TRACE_LOG=");
		is_ready = 1;
	}
	return log_file[0] && rules[0];
}

/* The first line whose folder holds a path. The folder follows `skip` other characters. */
static const char *line_for(const char *lines, size_t skip, const char *path)
{
	for (const char *line = lines, *end; (end = strchr(line, LINE_END)); line = end + 1) {
		size_t length = end - line - skip;
		if (path[1] == line[skip + 1] && !strncmp(path, line + skip, length) && (path[length] == '/' || !path[length]))
			return line;
	}
	return 0;
}

static char rule_for(const char *path)
{
	const char *line = line_for(rules, 1, path);
	return line ? line[0] : '+';
}

static void append(char letter, const char *path)
{
	/* A shell opens the same few files again and again. */
	static unsigned long long recent[32];
	unsigned long long hash = letter;
	size_t length = 0;
	while (path[length])
		hash = (hash ^ (unsigned char)path[length++]) * 0x100000001b3;
	if (recent[(hash >> 32) % 32] == hash)
		return;
	recent[(hash >> 32) % 32] = hash;
	char record[length + 2];
	int fd = syscall(SYS_openat, CWD, log_file, O_WRONLY | O_APPEND | O_CLOEXEC);
	if (fd < 0)
		return;
	record[0] = letter;
	memcpy(record + 1, path, length + 1);
	syscall(SYS_write, fd, record, length + 2);
	syscall(SYS_close, fd);
}

/* Writes a number and a blank. */
static char *put_number(char *into, unsigned long long number)
{
	unsigned long long unit = 1;
	while (number / unit >= 10)
		unit *= 10;
	for (; unit; unit /= 10)
		*into++ = '0' + number / unit % 10;
	*into = ' ';
	return into + 1;
}

static __attribute__((noinline)) void flow_of(long process, long parent, char letter, const char *text)
{
	char record[strlen(text) + 48], *end = put_number(put_number(record, process), parent);
	int saved = errno, fd = syscall(SYS_openat, CWD, flow_file, O_WRONLY | O_APPEND | O_CLOEXEC);
	*end++ = letter;
	end = stpcpy(end, text);
	if (fd >= 0)
		syscall(SYS_write, fd, record, end + 1 - record), syscall(SYS_close, fd);
	errno = saved;
}

static void flow(char letter, const char *text)
{
	if (flow_file[0])
		flow_of(syscall(SYS_getpid), syscall(SYS_getppid), letter, text);
}

/* `R` is a read of a program that another process is to run, and `M` one of a file that is moved. */
static void append_if_ruled(char rule, char letter, const char *path)
{
	if (flow_file[0] && rule != '-' && rule != '!' && (strchr("rwadM", letter) || (letter == 's' && shows_states)))
		flow(letter == 'M' || letter == 's' ? 'r' : letter, path);
	if (letter == 'M')
		return;
	if (letter == 'R')
		letter = 'r';
	const char *head = head_checks && letter == 'r' ? strstr(path, "/.git/HEAD") : 0;
	if (head && !head[10])
		letter = 'l', head_checks--;
	int is_change = letter == 'w' || letter == 'a' || letter == 'c';
	if (rule == '+' || (rule == '>' && is_change) || (rule == '?' && (is_change || letter == 'm')))
		append(letter, path);
}

static void append_if_watched(char letter, const char *path)
{
	append_if_ruled(rule_for(path), letter, path);
}

/* The path of what a descriptor has open, with all links resolved. False if there is none, or it needs more room. */
static int path_of_descriptor(int fd, char *into, size_t room)
{
	char link[40] = "/proc/self/fd/";
	put_number(link + strlen(link), fd)[-1] = 0;
	long length = syscall(SYS_readlinkat, CWD, link, into, room);
	into[length > 0 && (size_t)length < room ? length : 0] = 0;
	return into[0] == '/';
}

/* Makes a path absolute, and takes `.` and `..` out of it. It follows no link. */
static int absolute(int folder, const char *path, char *into, size_t room)
{
	into[0] = 0;
	if (!path || !path[0])
		return 0;
	if (path[0] != '/' && !(folder == CWD ? syscall(SYS_getcwd, into, room) > 0 : path_of_descriptor(folder, into, room)))
		return 0;
	size_t used = strcmp(into, "/") ? strlen(into) : 0;
	for (size_t length; *path; path += length + (path[length] == '/')) {
		length = strchrnul(path, '/') - path;
		if (length == 2 && !strncmp(path, "..", 2)) {
			while (used && into[--used] != '/')
				;
		} else if (length > 1 || (length && path[0] != '.')) {
			if (used + length + 2 > room)
				return 0;
			into[used++] = '/';
			memcpy(into + used, path, length);
			used += length;
		}
	}
	into[used] = 0;
	return used > 0;
}

/* Runs a statement with the absolute form of a path in `whole`, if it has one. */
#define WITH_WHOLE(folder, path, ...) \
	for (size_t room = USUAL; (path) && (path)[0] && room <= LONGEST; room += LONGEST - USUAL) { \
		char whole[room]; \
		if (absolute(folder, path, whole, room)) { \
			__VA_ARGS__; \
			break; \
		} \
	}

static void note(char letter, int folder, const char *path)
{
	int saved = errno;
	if (is_on())
		WITH_WHOLE(folder, path, append_if_watched(letter, whole))
	errno = saved;
}

/* The mode to show for a file. With no path, `folder` is the file's own descriptor. */
static __attribute__((noinline)) unsigned shown_mode(int folder, const char *path, unsigned mode)
{
	unsigned full = S_ISDIR(mode) || (mode & 0100) ? 0777 : 0666;
	if (!(S_ISDIR(mode) || S_ISREG(mode)) || (mode & 0777) == (full & ~022))
		return mode;
	int saved = errno, fd = path && path[0] ? syscall(SYS_openat, folder, path, O_PATH | O_CLOEXEC) : folder;
	char real[LONGEST];
	const char *line = fd >= 0 && path_of_descriptor(fd, real, sizeof real) && rule_for(real) == '+' ? line_for(umasks, 2, real) : 0;
	if (fd >= 0 && fd != folder)
		syscall(SYS_close, fd);
	errno = saved;
	if (!line || (mode & (S_ISDIR(mode) ? 05777 : 07777)) != (full & ~((line[0] - '0') * 8 + line[1] - '0')))
		return mode;
	return (mode & S_IFMT) | (full & ~022);
}

/* Whether a path is known to have no link in it. This is much quicker than a process's first look into /proc. */
static int has_no_link(int folder, const char *path)
{
#ifdef SYS_openat2
	/* The kernel's `struct open_how`, in which 4 is RESOLVE_NO_SYMLINKS. */
	unsigned long long how[] = { O_PATH | O_CLOEXEC, 0, 4 };
	/* valgrind would print that it does not know this call. */
	int fd = is_under_valgrind ? -1 : syscall(SYS_openat2, folder, path, how, sizeof how);
	if (fd >= 0)
		return !syscall(SYS_close, fd);
#endif
	return 0;
}

/* The rule for the file that a descriptor has open. Notes it under its real name, unless `letter` is 0. */
static char note_real_name(char letter, int fd)
{
	for (size_t room = USUAL; room <= LONGEST; room += LONGEST - USUAL) {
		char real[room];
		if (!path_of_descriptor(fd, real, room))
			continue;
		char rule = rule_for(real);
		if (letter)
			append_if_ruled(rule, letter, real);
		return rule;
	}
	return '-';
}

/* `absolute` takes `link/..` out of a path, so what stands before each `..` is noted too. */
static void note_way(int folder, const char *path)
{
	for (const char *up = path; (up = strstr(up, "/..")); up++) {
		char part[up - path + 1], *before = part;
		*(char *)mempcpy(before, path, up - path) = 0;
		WITH_WHOLE(folder, before, append('k', whole))
	}
	WITH_WHOLE(folder, path, append('k', whole))
}

/* A link may lead from a folder that is not watched into one that is, so both names of an open file count. */
static void note_open(char letter, int folder, const char *path, int fd)
{
	int saved = errno, is_plain = 0;
	if (!is_on())
		return;
	WITH_WHOLE(folder, path,
		/* A compiler opens hundreds of the host's headers, and no link there leads to the user's files. */
		char rule = rule_for(whole);
		is_plain = rule == '!' || !strcmp(whole, "/dev/null") || has_no_link(folder, path);
		/* After a link, `..` leads elsewhere than `absolute` has it. */
		append_if_ruled(rule, !is_plain && strstr(path, "..") ? 'l' : letter, whole))
	if (!is_plain && note_real_name(letter, fd) == '+' && path)
		note_way(folder, path);
	errno = saved;
}

/* Whether a name in a view leads into a guarded folder, as it does through an absolute link that is meant for the device. */
static int leaves_view(char *whole, int follows)
{
	int fd = follows ? syscall(SYS_openat, CWD, whole, O_PATH | O_CLOEXEC) : -1;
	char *slash = strrchr(whole, '/');
	*slash = 0;
	if (fd < 0 && !has_no_link(CWD, whole))
		fd = syscall(SYS_openat, CWD, whole, O_PATH | O_CLOEXEC);
	*slash = '/';
	if (fd < 0)
		return 0;
	int leaves = note_real_name(0, fd) == '!';
	syscall(SYS_close, fd);
	return leaves;
}

/* Whether a write must fail, as it would for an ordinary user. `follows` says that it goes through a last link. */
static int is_refused_if(int folder, const char *path, int follows)
{
	int saved = errno, refused = 0;
	if (is_on())
		WITH_WHOLE(folder, path,
			char rule = rule_for(whole);
			if ((refused = rule == '!' || (rule == '?' && leaves_view(whole, follows))))
				append('x', whole))
	errno = refused ? EACCES : saved;
	return refused;
}

static int is_refused(int folder, const char *path)
{
	return is_refused_if(folder, path, 0);
}

static int exists(int folder, const char *path)
{
	return syscall(SYS_faccessat, folder, path, F_OK) == 0;
}

static int writes(int flags)
{
	return (flags & O_ACCMODE) != O_RDONLY || (flags & (O_CREAT | O_TRUNC));
}

static void note_opened(int folder, const char *path, int flags, int fd)
{
	if (fd < 0 || (flags & (O_PATH | O_DIRECTORY))) {
		note(fd < 0 ? 'm' : 'l', folder, path);
		return;
	}
	if ((flags & O_ACCMODE) != O_WRONLY && !(flags & (O_TRUNC | O_EXCL)))
		note_open('r', folder, path, fd);
	if (writes(flags))
		note_open(flags & (O_TRUNC | O_EXCL) ? 'w' : 'a', folder, path, fd);
}

static int flags_of(const char *mode)
{
	int access = strchr(mode, '+') ? O_RDWR : mode[0] == 'r' ? O_RDONLY : O_WRONLY;
	return access | (mode[0] == 'w' ? O_TRUNC : 0);
}

/*
 * Defines a function in front of the C library's, which the body calls as `next`. The name is given to the assembler,
 * so that the headers' own declarations and macros have no say.
 */
#define WRAP(type, name, parameters, ...) \
	static type(*next_##name) parameters; \
	type wrapped_##name parameters __asm__(#name); \
	type wrapped_##name parameters \
	{ \
		if (!next_##name) \
			next_##name = dlsym(RTLD_NEXT, #name); \
		type(*next) parameters = next_##name; \
		__VA_ARGS__ \
	}

/* In these, `folder` and `path` are the parameters or constants that name the file. */
#define OPEN(name, parameters, arguments, folder, flags) \
	WRAP(int, name, parameters, \
		if (writes(flags) && is_refused_if(folder, path, !((flags) & (O_EXCL | O_NOFOLLOW)))) return -1; \
		int fd = next arguments; \
		note_opened(folder, path, flags, fd); \
		return fd;)
#define OPEN_STREAM(name, parameters, arguments) \
	WRAP(void *, name, parameters, \
		if (writes(flags_of(mode)) && is_refused_if(CWD, path, 1)) return 0; \
		void *opened = next arguments; \
		note_opened(CWD, path, flags_of(mode), opened ? stream_descriptor(opened) : -1); \
		return opened;)
#define LOOK(name, parameters, arguments, folder) \
	WRAP(long, name, parameters, \
		long status = next arguments; \
		note((int)status >= 0 || errno == EINVAL ? 'l' : 'm', folder, path); \
		return status;)
#define STAT(name, parameters, arguments, folder, path, mode) \
	WRAP(int, name, parameters, \
		int status = next arguments; \
		note(status ? 'm' : stat_letter, folder, path); \
		if (!status && is_on() && umasks[0]) into->mode = shown_mode(folder, path, into->mode); \
		return status;)
/* A call that would change nothing goes through, since `mkdir -p` and `rm -f` rely on its own error. */
#define CHANGE_AS(letter, name, parameters, arguments, folder, would_change) \
	WRAP(int, name, parameters, \
		if ((would_change) && is_refused(folder, path)) return -1; \
		int status = next arguments; \
		if (!status) note(letter, folder, path); \
		return status;)
#define CHANGE(...) CHANGE_AS('w', __VA_ARGS__)
/* A new name gives the old one's content without an open, and changes its ctime. */
#define LINK(name, parameters, arguments, old_folder, folder) \
	WRAP(int, name, parameters, \
		if (is_refused(folder, path)) return -1; \
		int status = next arguments; \
		if (!status) note('r', old_folder, old), note('a', old_folder, old), note('w', folder, path); \
		return status;)
#define RENAME(name, parameters, arguments, old_folder, folder) \
	WRAP(int, name, parameters, \
		if (is_refused(folder, path) || is_refused(old_folder, old)) return -1; \
		int status = next arguments; \
		if (!status) note('M', old_folder, old), note('w', old_folder, old), note('w', folder, path); \
		return status;)
#define WITH_64(define, name, ...) define(name, __VA_ARGS__) define(name##64, __VA_ARGS__)

typedef const char *Path;
int stream_descriptor(void *stream) __asm__("fileno");
int folder_descriptor(void *folder) __asm__("dirfd");

/* The mode is there only when a file may be created. To read and pass on an absent one does no harm. */
#define MODE ({ va_list rest; va_start(rest, flags); int mode = va_arg(rest, int); va_end(rest); mode; })
WITH_64(OPEN, open, (Path path, int flags, ...), (path, flags, MODE), CWD, flags)
WITH_64(OPEN, openat, (int at, Path path, int flags, ...), (at, path, flags, MODE), at, flags)
WITH_64(OPEN, creat, (Path path, int mode), (path, mode), CWD, O_WRONLY | O_TRUNC)
OPEN(__open_2, (Path path, int flags), (path, flags), CWD, flags)
OPEN(__open64_2, (Path path, int flags), (path, flags), CWD, flags)
OPEN(__openat_2, (int at, Path path, int flags), (at, path, flags), at, flags)
OPEN(__openat64_2, (int at, Path path, int flags), (at, path, flags), at, flags)
WITH_64(OPEN, mkstemp, (char *path), (path), CWD, O_RDWR | O_EXCL)
WITH_64(OPEN, mkostemp, (char *path, int flags), (path, flags), CWD, O_RDWR | O_EXCL)
WITH_64(OPEN, mkstemps, (char *path, int suffix), (path, suffix), CWD, O_RDWR | O_EXCL)
WITH_64(OPEN, mkostemps, (char *path, int suffix, int flags), (path, suffix, flags), CWD, O_RDWR | O_EXCL)
WITH_64(OPEN_STREAM, fopen, (Path path, const char *mode), (path, mode))
WITH_64(OPEN_STREAM, freopen, (Path path, const char *mode, void *stream), (path, mode, stream))

/* The C library before 2.33 has the forms with a version in place of the others. */
#define STATS(size) \
	STAT(stat##size, (Path path, struct stat##size *into), (path, into), CWD, path, st_mode) \
	STAT(lstat##size, (Path path, struct stat##size *into), (path, into), CWD, path, st_mode) \
	STAT(fstat##size, (int fd, struct stat##size *into), (fd, into), fd, 0, st_mode) \
	STAT(fstatat##size, (int at, Path path, struct stat##size *into, int how), (at, path, into, how), at, path, st_mode) \
	STAT(__xstat##size, (int version, Path path, struct stat##size *into), (version, path, into), CWD, path, st_mode) \
	STAT(__lxstat##size, (int version, Path path, struct stat##size *into), (version, path, into), CWD, path, st_mode) \
	STAT(__fxstat##size, (int version, int fd, struct stat##size *into), (version, fd, into), fd, 0, st_mode) \
	STAT(__fxstatat##size, (int version, int at, Path path, struct stat##size *into, int how), \
		(version, at, path, into, how), at, path, st_mode)
STATS()
STATS(64)
#ifdef STATX_MODE
STAT(statx, (int at, Path path, int how, unsigned mask, struct statx *into), (at, path, how, mask, into), at, path, stx_mode)
#endif
LOOK(access, (Path path, int how), (path, how), CWD)
LOOK(eaccess, (Path path, int how), (path, how), CWD)
LOOK(euidaccess, (Path path, int how), (path, how), CWD)
LOOK(faccessat, (int at, Path path, int how, int flags), (at, path, how, flags), at)
LOOK(readlink, (Path path, char *into, size_t room), (path, into, room), CWD)
LOOK(readlinkat, (int at, Path path, char *into, size_t room), (at, path, into, room), at)
/* Afterwards, a relative path would lead elsewhere. */
WRAP(int, chdir, (Path path),
	note('l', CWD, path);
	return next(path);)

CHANGE(mkdir, (Path path, int mode), (path, mode), CWD, !exists(CWD, path))
CHANGE(mkdirat, (int at, Path path, int mode), (at, path, mode), at, !exists(at, path))
CHANGE(mkfifo, (Path path, int mode), (path, mode), CWD, 1)
CHANGE(mkfifoat, (int at, Path path, int mode), (at, path, mode), at, 1)
CHANGE(mknod, (Path path, int mode, dev_t device), (path, mode, device), CWD, 1)
CHANGE(mknodat, (int at, Path path, int mode, dev_t device), (at, path, mode, device), at, 1)
CHANGE(rmdir, (Path path), (path), CWD, exists(CWD, path))
CHANGE(unlink, (Path path), (path), CWD, exists(CWD, path))
CHANGE(unlinkat, (int at, Path path, int flags), (at, path, flags), at, exists(at, path))
CHANGE_AS('c', chmod, (Path path, int mode), (path, mode), CWD, 1)
CHANGE_AS('c', fchmodat, (int at, Path path, int mode, int flags), (at, path, mode, flags), at, 1)
CHANGE(symlink, (Path target, Path path), (target, path), CWD, 1)
CHANGE(symlinkat, (Path target, int at, Path path), (target, at, path), at, 1)
CHANGE_AS('a', utime, (Path path, void *times), (path, times), CWD, 0)
CHANGE_AS('a', utimes, (Path path, void *times), (path, times), CWD, 0)
CHANGE_AS('a', utimensat, (int at, Path path, void *times, int flags), (at, path, times, flags), at, 0)
CHANGE_AS('a', truncate64, (Path path, off64_t size), (path, size), CWD, 1)
CHANGE_AS('a', truncate, (Path path, off_t size), (path, size), CWD, 1)
WRAP(char *, mkdtemp, (char *path),
	char *made = next(path);
	note('w', CWD, made);
	return made;)
LINK(link, (Path old, Path path), (old, path), CWD, CWD)
LINK(linkat, (int old_at, Path old, int at, Path path, int flags), (old_at, old, at, path, flags), old_at, at)
RENAME(rename, (Path old, Path path), (old, path), CWD, CWD)
RENAME(renameat, (int old_at, Path old, int at, Path path), (old_at, old, at, path), old_at, at)
RENAME(renameat2, (int old_at, Path old, int at, Path path, unsigned flags), (old_at, old, at, path, flags), old_at, at)

WRAP(void *, opendir, (Path path),
	void *opened = next(path);
	if (opened) note_open('d', CWD, path, folder_descriptor(opened));
	else note('m', CWD, path);
	return opened;)
WRAP(void *, fdopendir, (int fd),
	note_open('d', CWD, 0, fd);
	return next(fd);)
#define SCAN(name, unused) \
	WRAP(int, name, (Path path, void *into, void *filter, void *order), \
		note('d', CWD, path); \
		return next(path, into, filter, order);)
WITH_64(SCAN, scandir, 0)

/* Whether this library will see what a program does, and whether the program's loader can load it at all. */
enum Sight { WATCHED, HIDDEN, FOREIGN };

/* Go makes its own system calls. It leaves a note of type 4 by the name "Go", with its build ID. */
static int has_note_of_go(int fd, const ElfW(Phdr) *segment)
{
	unsigned words[64];
	long size = syscall(SYS_lseek, fd, segment->p_offset, SEEK_SET) < 0 ? 0 : syscall(SYS_read, fd, words, sizeof words);
	for (long at = 0; (at + 2) * 4 <= size && (size_t)at * 4 < segment->p_filesz; at++)
		if (words[at] == 4 && !memcmp(words + at + 1, "Go\0", 4))
			return 1;
	return 0;
}

static enum Sight sight_through(int fd)
{
	extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));
	union { ElfW(Ehdr) header; char bytes[1024]; } head;
	long size = syscall(SYS_read, fd, head.bytes, sizeof head);
	if (size < (long)sizeof head.header || memcmp(head.bytes, ELFMAG, SELFMAG))
		return WATCHED;
	if (head.bytes[EI_CLASS] != __ehdr_start.e_ident[EI_CLASS] || head.header.e_machine != __ehdr_start.e_machine)
		return FOREIGN;
	enum Sight sight = HIDDEN;
	for (size_t index = 0, at = head.header.e_phoff; index < head.header.e_phnum; index++, at += sizeof(ElfW(Phdr))) {
		const ElfW(Phdr) *segment = (ElfW(Phdr) *)(head.bytes + at);
		if (at > size - sizeof *segment)
			break;
		if (segment->p_type == PT_INTERP)
			sight = WATCHED;
		/* The C library's own notes are shorter. */
		if (segment->p_type == PT_NOTE && segment->p_filesz > 80 && has_note_of_go(fd, segment))
			return HIDDEN;
	}
	return sight;
}

static enum Sight sight_of(const char *program)
{
	const char *name = strrchr(program, '/');
	/* qemu-user would hand LD_PRELOAD on to its guest. */
	if (!strncmp(name ? name + 1 : program, "qemu-", 5))
		return FOREIGN;
	int fd = syscall(SYS_openat, CWD, program, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return WATCHED;
	note_open('R', CWD, program, fd);
	enum Sight sight = sight_through(fd);
	syscall(SYS_close, fd);
	return sight;
}

/* The file that execvp will run. */
static const char *search(const char *name, char *into)
{
	if (strchr(name, '/'))
		return name;
	for (const char *folder = variable("PATH=", "/bin:/usr/bin"); *folder;) {
		size_t length = strchrnul(folder, ':') - folder;
		if (length && length + strlen(name) + 2 <= LONGEST) {
			strcpy(mempcpy(mempcpy(into, folder, length), "/", 1), name);
			if (syscall(SYS_faccessat, CWD, into, X_OK) == 0)
				return into;
			note('m', CWD, into);
		}
		folder += length + (folder[length] == ':');
	}
	return "";
}

static size_t count(char *const list[])
{
	size_t length = 0;
	while (list && list[length])
		length++;
	return length;
}

static size_t preload_size(char *const list[])
{
	size_t size = 1;
	for (; list && *list; list++)
		if (**list == 'L' && !strncmp(*list, "LD_PRELOAD=", 11))
			size += strlen(*list);
	return size;
}

/* A program that cannot be watched is taken to read the files that its arguments name, also after a `=`. */
static void note_arguments(char *const argv[])
{
	for (; argv && *argv; argv++) {
		const char *path = strchr(*argv, '=') ? strchr(*argv, '=') + 1 : *argv;
		int fd = syscall(SYS_openat, CWD, path, O_PATH | O_CLOEXEC);
		if (fd < 0)
			continue;
		note_open('r', CWD, path, fd);
		syscall(SYS_close, fd);
	}
}

/* Notes a program that is about to run, and fills `into` with its environment. `preload` is room for one entry. */
static void prepare(const char *program, char *const argv[], char *const given[], char **into, char *preload)
{
	int saved = errno, is_preloaded = 0, settings = 0, is_there = is_on() && exists(CWD, program);
	enum Sight sight = is_there ? sight_of(program) : WATCHED;
	for (; given && *given; given++) {
		char *ours = is_there && **given == 'L' && !strncmp(*given, "LD_PRELOAD=", 11) ? strstr(*given, library) : 0;
		is_preloaded |= ours != 0;
		settings += **given == 'B' && (!strncmp(*given, "BRT_TRACE_LOG=", 14) || !strncmp(*given, "BRT_TRACE_RULES=", 16));
		*into++ = *given;
		if (ours && sight == FOREIGN ) {
			strcpy(mempcpy(preload, *given, ours - *given), ours + strlen(library));
			into[-1] = preload;
		}
	}
	*into = 0;
	if (!is_there)
		note('m', CWD, program);
	else if (sight != WATCHED || !is_preloaded || settings < 2)
		note_arguments(argv), append('h', program);
	errno = saved;
}

#define RUN(name, parameters, arguments, program, room) \
	WRAP(int, name, parameters, \
		char *env[count(given) + 1], preload[preload_size(given)], found[room]; \
		(void)found; \
		prepare(program, argv, given, env, preload); \
		return next arguments;)
typedef char *const Words[];
RUN(execve, (Path path, Words argv, Words given), (path, argv, env), path, 1)
RUN(execvpe, (Path path, Words argv, Words given), (path, argv, env), search(path, found), LONGEST)
RUN(posix_spawn, (void *pid, Path path, void *actions, void *how, Words argv, Words given),
	(pid, path, actions, how, argv, env), path, 1)
RUN(posix_spawnp, (void *pid, Path path, void *actions, void *how, Words argv, Words given),
	(pid, path, actions, how, argv, env), search(path, found), LONGEST)

/* The C library's own forms of these call its execve directly, past the one above. */
int execv(Path path, Words argv)
{
	return wrapped_execve(path, argv, environ);
}

int execvp(Path path, Words argv)
{
	return wrapped_execvpe(path, argv, environ);
}

#define RUN_LIST(name, run, env) \
	int name(Path path, const char *first, ...) \
	{ \
		va_list rest; \
		size_t length = 1; \
		va_start(rest, first); \
		while (va_arg(rest, char *)) \
			length++; \
		va_end(rest); \
		char *argv[length + 1]; \
		argv[0] = (char *)first; \
		va_start(rest, first); \
		for (size_t index = 1; index <= length; index++) \
			argv[index] = va_arg(rest, char *); \
		char **given = env; \
		va_end(rest); \
		return run(path, argv, given); \
	}
RUN_LIST(execl, wrapped_execve, environ)
RUN_LIST(execlp, wrapped_execvpe, environ)
RUN_LIST(execle, wrapped_execve, va_arg(rest, char **))

/* Notes a descriptor that is a pipe or a socket, by its number. Returns whether it has a path. */
static int flow_if_pipe(char letter, int fd)
{
	char target[48];
	char link[40] = "/proc/self/fd/";
	put_number(link + strlen(link), fd)[-1] = 0;
	int saved = errno;
	long length = syscall(SYS_readlinkat, CWD, link, target, sizeof target - 1);
	errno = saved;
	target[length > 0 ? length : 0] = 0;
	if (length > 0 && target[0] != '/')
		flow(letter, target);
	return target[0] == '/';
}

#define PIPE(name, parameters, arguments) \
	WRAP(int, name, parameters, \
		int status = next arguments; \
		if (!status && is_on() && flow_file[0]) flow_if_pipe('p', ends[0]); \
		return status;)
PIPE(pipe, (int *ends), (ends))
PIPE(pipe2, (int *ends, int flags), (ends, flags))

/* Both processes note it, since either may go on first. */
WRAP(int, fork, (void),
	int child = next();
	if (child > 0 && flow_file[0]) flow_of(child, syscall(SYS_getpid), 'f', "");
	if (child == 0) flow('f', "");
	return child;)

static __attribute__((noinline)) void flow_at_start(char **argv)
{
	const char *name = program_invocation_short_name;
	char path[LONGEST];
	shows_states = !strcmp(name, "stat") || !strcmp(name, "ls") || !strcmp(name, "du") || !strcmp(name, "wc");
	flow('e', name);
	long length = syscall(SYS_readlinkat, CWD, "/proc/self/exe", path, sizeof path - 1);
	path[length > 0 ? length : 0] = 0;
	if (rule_for(path) != '-' && rule_for(path) != '!')
		flow('r', path);
	flow_if_pipe('i', 0);
	if (flow_if_pipe('o', 1) && path_of_descriptor(1, path, sizeof path) && rule_for(path) != '-')
		flow('o', path);
	size_t size = sizeof path + 1, name_length = strlen(name);
	int is_archiver = name_length > 1 && !strcmp(name + name_length - 2, "ar");
	if (!is_archiver && !strstr(name, "cc") && !strstr(name, "++") && !strstr(name, "clang"))
		return;
	for (char **word = argv; *word; word++)
		size += strlen(*word) + 1;
	char words[size], *end = words;
	if (syscall(SYS_getcwd, words, sizeof path) <= 0)
		return;
	for (end += strlen(words); *argv; end = stpcpy(end, *argv++))
		*end++ = LINE_END;
	flow('v', words);
}

static int note_loaded(struct dl_phdr_info *loaded, size_t size, void *unused)
{
	(void)size, (void)unused;
	const char *name = strrchr(loaded->dlpi_name, '/');
	is_under_valgrind |= name && !strncmp(name, "/vgpreload", 10);
	if (name)
		note('r', CWD, loaded->dlpi_name);
	return 0;
}

/* The loader opens shared libraries without the functions above. */
__attribute__((constructor)) static void start(int argc, char **argv)
{
	static const char only_asking[][9] = { "bash", "sh", "dash", "make", "gmake", "test", "[", "readlink", "realpath" };
	/* git takes a file's size and time for its content, so `git describe --dirty` depends on files that it never opens. */
	stat_letter = strcmp(program_invocation_short_name, "git") ? 's' : 'r';
	head_checks = stat_letter == 'r' ? 2 : 0;
	for (size_t index = 0; index < sizeof only_asking / sizeof *only_asking; index++)
		if (!strcmp(program_invocation_short_name, only_asking[index]))
			stat_letter = 'l';
	/* Or each child of a shell would look it up for itself. */
	next_execve = dlsym(RTLD_NEXT, "execve");
	if (argc > 0 && is_on() && flow_file[0])
		flow_at_start(argv);
	dl_iterate_phdr(note_loaded, 0);
}
