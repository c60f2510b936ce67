/* Prints what a C library without threads still gives: floating point, long division, setjmp, a child process,
 * a constructor, a destructor and a thread-local variable. */
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

_Thread_local int child_status;

__attribute__((constructor)) static void choose_status(void) { child_status = 7; }

__attribute__((destructor)) static void end_line(void) { putchar('\n'); }

int main(void)
{
	volatile double two = strtod("2.0", NULL);
	volatile long long large = 1LL << 40;
	jmp_buf place;
	int status;

	if (setjmp(place) == 0)
		longjmp(place, 1);
	if (fork() == 0)
		_exit(child_status);
	wait(&status);
	printf("%.6f %lld %d", sqrt(two), large / 1000003, WEXITSTATUS(status));
	return 0;
}
