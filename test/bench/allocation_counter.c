/* For LD_PRELOAD: counts each thread's calls to the allocator, the C library's own included. The
 * counts are in the file $PLCD_BENCH_COUNTS, which all processes share. */
#include <plc/types.h>

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    ROW_COUNT = 512
};

struct row {
    _Atomic int32_t thread; /* 0 while the row is free */
    _Atomic uint32_t calls;
};

static struct row *rows;

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *memory);

__attribute__((constructor)) static void map_rows(void)
{
    const char *path = getenv("PLCD_BENCH_COUNTS");
    int descriptor = path != NULL ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (descriptor < 0 || ftruncate(descriptor, ROW_COUNT * sizeof *rows) != 0)
        abort();
    rows = mmap(NULL, ROW_COUNT * sizeof *rows, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (rows == MAP_FAILED)
        abort();
    close(descriptor);
}

static void count_call(void)
{
    int32_t self = gettid();
    for (size_t i = 0; rows != NULL && i < ROW_COUNT; i++) {
        int32_t owner = 0;
        if (atomic_compare_exchange_strong(&rows[i].thread, &owner, self) || owner == self) {
            rows[i].calls++;
            return;
        }
    }
}

PLC_EXPORT void *malloc(size_t size)
{
    count_call();
    return __libc_malloc(size);
}

PLC_EXPORT void *calloc(size_t count, size_t size)
{
    count_call();
    return __libc_calloc(count, size);
}

PLC_EXPORT void *realloc(void *memory, size_t size)
{
    count_call();
    return __libc_realloc(memory, size);
}

PLC_EXPORT void *memalign(size_t alignment, size_t size)
{
    count_call();
    return __libc_memalign(alignment, size);
}

PLC_EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

PLC_EXPORT int posix_memalign(void **memory, size_t alignment, size_t size)
{
    *memory = memalign(alignment, size);
    return *memory != NULL ? 0 : ENOMEM;
}

PLC_EXPORT void free(void *memory)
{
    count_call();
    __libc_free(memory);
}
