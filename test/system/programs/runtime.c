/* Prints what threads, thread-local storage, 64-bit atomics and floating point give. */
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static _Thread_local int own = 7;
static _Atomic uint64_t total = UINT32_MAX;
static int cleaned;

static void *count(void *step)
{
	errno = EDOM;
	for (int i = 0; i < 1000; i++) {
		own += (intptr_t)step;
		total += UINT64_C(1) << 31;
	}
	return (void *)(intptr_t)own;
}

static void clean(void *unused)
{
	cleaned = 1;
}

static void *wait_for_ever(void *unused)
{
	pthread_cleanup_push(clean, NULL);
	for (;;)
		sleep(1);
	pthread_cleanup_pop(0);
	return NULL;
}

/* A request that is already pending takes another way through the library than one that interrupts a wait. */
static void *wait_when_cancelled(void *semaphore)
{
	pthread_cancel(pthread_self());
	if (semaphore)
		sem_wait(semaphore);
	else
		sleep(1);
	return NULL;
}

static int ends_when_cancelled(sem_t *semaphore)
{
	pthread_t thread;
	void *result;

	pthread_create(&thread, NULL, wait_when_cancelled, semaphore);
	pthread_join(thread, &result);
	return result == PTHREAD_CANCELED;
}

int main(void)
{
	pthread_t threads[3];
	void *results[3];
	sem_t never;

	for (intptr_t i = 0; i < 2; i++)
		pthread_create(&threads[i], NULL, count, (void *)(i + 1));
	pthread_create(&threads[2], NULL, wait_for_ever, NULL);
	/* The thread should be asleep by then, so that the cancellation unwinds through a signal's frame. */
	usleep(200000);
	pthread_cancel(threads[2]);
	for (int i = 0; i < 3; i++)
		pthread_join(threads[i], &results[i]);
	printf("tls %d %d %d %d\n", own, (int)(intptr_t)results[0], (int)(intptr_t)results[1], errno == EDOM);
	printf("cancelled %d %d\n", results[2] == PTHREAD_CANCELED, cleaned);
	sem_init(&never, 0, 0);
	printf("pending %d %d\n", ends_when_cancelled(NULL), ends_when_cancelled(&never));
	printf("atomic %llu\n", (unsigned long long)total);

	volatile double two = strtod("2.0", NULL);
	volatile int64_t large = INT64_C(1) << 40;
	printf("float %.6f %.4f %.3f %d\n", sqrt(two), sin(two), (float)large / 1e9f, isnan(log(-two)) != 0);
	printf("divide %lld\n", (long long)(large / 1000003));
	return 0;
}
