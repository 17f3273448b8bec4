// A model of ESP-IDF's heap: separate regions, best fit, and free neighbours merged.
// Python's heap starts as the first region, and grows by taking blocks from the others.
#include <string.h>

#include "py/gc.h"
#include "py/persistentcode.h"
#include "port.h"

typedef struct {
    size_t size, used;
    size_t padding[2]; // keeps the memory behind it aligned to 16 bytes
} block_t;

static char ram[4 << 20] __attribute__((aligned(4096)));
static char *ram_end = ram;

#define NEXT(block) ((block_t *)((char *)((block) + 1) + (block)->size))
#define FOR_EACH(block) for (block_t *block = (block_t *)ram; (char *)block < ram_end; block = NEXT(block))

// A region ends with a used block of no size, so that it never merges with the next.
void add_region(size_t size) {
    if (size > sizeof ram || ram_end + size + 2 * sizeof(block_t) > ram + sizeof ram) {
        fail("the heap may have 4 MB at most");
    }
    block_t *block = (block_t *)ram_end;
    block->size = size & ~15;
    NEXT(block)->used = 1;
    ram_end = (char *)(NEXT(block) + 1);
}

void *system_alloc(size_t size) {
    size = (size + 15) & ~15;
    block_t *best = NULL;
    FOR_EACH(block) {
        if (!block->used && block->size >= size && (!best || block->size < best->size)) {
            best = block;
        }
    }
    if (!best) {
        return NULL;
    }
    size_t rest = best->size - size;
    if (rest > sizeof(block_t)) {
        best->size = size;
        *NEXT(best) = (block_t) { .size = rest - sizeof(block_t) };
    }
    best->used = 1;
    return best + 1;
}

void system_free(void *memory) {
    ((block_t *)memory - 1)->used = 0;
    FOR_EACH(block) {
        while (!block->used && !NEXT(block)->used) {
            block->size += NEXT(block)->size + sizeof(block_t);
        }
    }
}

// The largest free block.
size_t gc_get_max_new_split(void) {
    size_t largest = 0;
    FOR_EACH(block) {
        if (!block->used && block->size > largest) {
            largest = block->size;
        }
    }
    return largest;
}

// As on the ESP32, machine code is copied out of Python's heap, and is not freed before a reset.
// `code_room` is a plain ESP32's instruction RAM. If it is 0, the regions pay, as on the S2, S3 and C3.
// The code has pages of its own either way: qemu is slow to write to a page that it has translated.
static char code_ram[1 << 20] __attribute__((aligned(4096)));
size_t code_room, code_used;

void *commit_code(void *code, size_t size, void *relocations) {
    size = (size + 3) & ~3;
    if (code_used + size > sizeof code_ram || (code_room ? code_used + size > code_room : !system_alloc(size))) {
        m_malloc_fail(size);
    }
    void *place = code_ram + code_used;
    code_used += size;
    if (relocations) {
        mp_native_relocate(relocations, code, (uintptr_t)place);
    }
    return memcpy(place, code, size);
}
