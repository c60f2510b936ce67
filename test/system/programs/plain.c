/* Prints what a C library without threads still gives: floating point, long division, setjmp and a child process. */
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void)
{
	volatile double two = strtod("2.0", NULL);
	volatile long long large = 1LL << 40;
	jmp_buf place;
	int status;

	if (setjmp(place) == 0)
		longjmp(place, 1);
	if (fork() == 0)
		_exit(7);
	wait(&status);
	printf("%.6f %lld %d\n", sqrt(two), large / 1000003, WEXITSTATUS(status));
	return 0;
}
