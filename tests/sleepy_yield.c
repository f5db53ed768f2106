/* Preloaded into test ranks, which share few cores. A waiting rank polls and calls sched_yield, which beside a busy
   process gives away a whole time slice for each message. A short sleep frees the core and gets it back at once. */
#include <time.h>

#ifndef NAP_NANOSECONDS
#define NAP_NANOSECONDS 1000 /* the kernel adds some 50 microseconds */
#endif

int sched_yield(void) { return nanosleep(&(struct timespec){0, NAP_NANOSECONDS}, 0); }

/* Open MPI waits for the other ranks to start in naps of 100 microseconds, and so many naps leave them no time. */
int usleep(unsigned microseconds) {
    const long least = NAP_NANOSECONDS > 2000000 ? NAP_NANOSECONDS : 2000000;
    const long nap = microseconds * 1000L > least ? microseconds * 1000L : least;
    return nanosleep(&(struct timespec){nap / 1000000000, nap % 1000000000}, 0);
}
