/* Runs a benchmark for some scans of 10 ms, and prints its checksum. */
#include "bench.h"

#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments)
{
    unsigned long scans = count > 1 ? strtoul(arguments[1], NULL, 10) : 1000;
    bench_init();
    for (uint32_t scan = 1; scan <= scans; scan++)
        bench_scan(scan * 10);
    printf("%08X\n", bench_checksum());
    return 0;
}
