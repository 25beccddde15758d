/* Tells which CPU a shared object was built for. */
#ifndef BASE_ELF_H
#define BASE_ELF_H

#include <plc/types.h>

/* Debian's name for it, such as "arm64", if the bytes begin an ELF file that this program could
 * not load for that reason. Otherwise NULL. */
const char *elf_foreign_cpu(const void *bytes, size_t size);
const char *elf_own_cpu(void);

#endif
