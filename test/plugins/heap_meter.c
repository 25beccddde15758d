/* Preloaded into plcd. Whenever a test puts zero into the file $HEAP_METER, it gets the number of
 * bytes that the program has allocated and not freed. */
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static void *answer(void *context)
{
    _Atomic uint64_t *bytes = context;
    for (;; usleep(5000)) {
        if (*bytes != 0)
            continue;
        struct mallinfo2 heap = mallinfo2();
        *bytes = heap.uordblks + heap.hblkhd;
    }
    return NULL;
}

__attribute__((constructor)) static void start_meter(void)
{
    const char *path = getenv("HEAP_METER");
    int file = path != NULL ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (file < 0)
        return;
    unsetenv("HEAP_METER"); /* or its runners would answer too */
    void *bytes = mmap(NULL, sizeof(uint64_t), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 1 << 17);
    pthread_create(&(pthread_t){0}, &attributes, answer, bytes);
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
