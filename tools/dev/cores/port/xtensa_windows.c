// Debian's compiler makes the ESP8266's call0 code, and the ESP32's emitter makes code with register windows.
// This joins the two, in both directions.
#include "py/nativeglue.h"
#include "port.h"

// xtensa_start.S
enum { THUNKS = 50, THUNK_SIZE = 16 };
extern char windowed_thunks[];
mp_obj_t windowed_enter(mp_obj_t self, size_t count, size_t keywords, const mp_obj_t *arguments, const void *code);
void windowed_unwind(void);

_Static_assert(MP_F_SETJMP + 1 == THUNKS, "the runtime's table needs a thunk for each slot that is emitted");

// The linker gives emitted code this table in place of the runtime's.
void *__wrap_mp_fun_table[sizeof(mp_fun_table_t) / sizeof(void *)];
extern void *__real_mp_fun_table[];

void bridge_runtime_table(void) {
    for (int i = 0; i < THUNKS; i++) {
        bool is_constant = i <= MP_F_CONST_TRUE_OBJ;
        __wrap_mp_fun_table[i] = is_constant ? __real_mp_fun_table[i] : windowed_thunks + THUNK_SIZE * i;
    }
}

const void *windowed_target;

static mp_obj_t call_windowed(mp_obj_t self, size_t count, size_t keywords, const mp_obj_t *arguments) {
    static volatile bool inside;
    static void *volatile raised;
    if (inside) {
        fail("machine code called machine code, which would need the register windows spilt");
    }
    inside = true;
    raised = NULL;
    nlr_buf_t nlr;
    if (nlr_push(&nlr)) {
        raised = nlr.ret_val;
        windowed_unwind(); // goes on below, as a return from windowed_enter
    }
    mp_obj_t result = windowed_enter(self, count, keywords, arguments, windowed_target);
    inside = false;
    if (raised) {
        nlr_jump(raised);
    }
    nlr_pop();
    return result;
}

void *const windowed_bridge = call_windowed;
