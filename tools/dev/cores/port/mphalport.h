// MicroPython requires this header of every port. This one has neither pins nor Ctrl-C.
#define mp_hal_pin_obj_t int

static inline void mp_hal_set_interrupt_char(int c) {
    (void)c;
}
