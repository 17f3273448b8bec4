// open() and import, on the host's files.
#include <string.h>

#include "py/builtin.h"
#include "py/lexer.h"
#include "py/stream.h"
#include "port.h"

// Linux's values, which the bare-metal C library does not share.
enum { CURRENT_FOLDER = -100, READ_ONLY = 0, WRITE_ONLY = 01, CREATE = 0100, TRUNCATE = 01000, APPEND = 02000 };

static int checked(int result) {
    if (result < 0) {
        mp_raise_OSError(-result);
    }
    return result;
}

// The board's root is the current folder, so that saving to /compasscal.cal leaves the host's root alone.
static const char *on_host(const char *path) {
    while (*path == '/') {
        path++;
    }
    return path;
}

static int open_file(const char *path, int flags) {
    return linux_call(CURRENT_FOLDER, (int)on_host(path), flags, 0644, OPENAT);
}

static int read_file(int descriptor, void *buffer, size_t size) {
    return linux_call(descriptor, (int)buffer, size, 0, READ);
}

static void close_file(int descriptor) {
    linux_call(descriptor, 0, 0, 0, CLOSE);
}

void remove_file(const char *path) {
    checked(linux_call(CURRENT_FOLDER, (int)on_host(path), 0, 0, UNLINKAT));
}

// File objects.

typedef struct {
    mp_obj_base_t base;
    int descriptor;
} file_t;

static mp_uint_t stream_result(int result, int *error) {
    if (result < 0) {
        *error = -result;
        return MP_STREAM_ERROR;
    }
    return result;
}

static mp_uint_t file_read(mp_obj_t self, void *buffer, mp_uint_t size, int *error) {
    return stream_result(read_file(((file_t *)self)->descriptor, buffer, size), error);
}

static mp_uint_t file_write(mp_obj_t self, const void *buffer, mp_uint_t size, int *error) {
    return stream_result(linux_call(((file_t *)self)->descriptor, (int)buffer, size, 0, WRITE), error);
}

static mp_uint_t file_ioctl(mp_obj_t self, mp_uint_t request, uintptr_t argument, int *error) {
    file_t *file = self;
    if (request == MP_STREAM_CLOSE) {
        close_file(file->descriptor);
        file->descriptor = -1;
    }
    return 0;
}

static const mp_stream_p_t file_protocol = { .read = file_read, .write = file_write, .ioctl = file_ioctl };
static const mp_rom_map_elem_t file_table[] = {
    ITEM(MP_QSTR_read, mp_stream_read_obj),
    ITEM(MP_QSTR_readinto, mp_stream_readinto_obj),
    ITEM(MP_QSTR_write, mp_stream_write_obj),
    ITEM(MP_QSTR_flush, mp_stream_flush_obj),
    ITEM(MP_QSTR_close, mp_stream_close_obj),
    ITEM(MP_QSTR___enter__, mp_identity_obj),
    ITEM(MP_QSTR___exit__, mp_stream___exit___obj),
};
static MP_DEFINE_CONST_DICT(file_methods, file_table);
static MP_DEFINE_CONST_OBJ_TYPE(
    file_type, MP_QSTR_FileIO, MP_TYPE_FLAG_NONE, protocol, &file_protocol, locals_dict, &file_methods
    );

static int flags_of(const char *mode) {
    if (!strcmp(mode, "rb")) {
        return READ_ONLY;
    }
    if (!strcmp(mode, "wb")) {
        return WRITE_ONLY | CREATE | TRUNCATE;
    }
    if (!strcmp(mode, "ab")) {
        return WRITE_ONLY | CREATE | APPEND;
    }
    mp_raise_ValueError(MP_ERROR_TEXT("this port opens files as rb, wb or ab"));
}

mp_obj_t mp_builtin_open(size_t count, const mp_obj_t *arguments, mp_map_t *options) {
    int flags = flags_of(count > 1 ? mp_obj_str_get_str(arguments[1]) : "r");
    file_t *file = mp_obj_malloc(file_t, &file_type);
    file->descriptor = checked(open_file(mp_obj_str_get_str(arguments[0]), flags));
    return file;
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

// Importing.

// A folder opens but cannot be read. That spares us each CPU's layout of struct stat.
mp_import_stat_t mp_import_stat(const char *path) {
    int descriptor = open_file(path, READ_ONLY);
    if (descriptor < 0) {
        return MP_IMPORT_STAT_NO_EXIST;
    }
    char first;
    int result = read_file(descriptor, &first, 1);
    close_file(descriptor);
    return result < 0 ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_FILE;
}

typedef struct {
    int descriptor, position, length;
    byte buffer[128];
} reader_t;

static mp_uint_t read_byte(void *self) {
    reader_t *reader = self;
    if (reader->position == reader->length) {
        reader->position = 0;
        reader->length = checked(read_file(reader->descriptor, reader->buffer, sizeof reader->buffer));
    }
    return reader->length ? reader->buffer[reader->position++] : MP_READER_EOF;
}

static void close_reader(void *self) {
    close_file(((reader_t *)self)->descriptor);
    m_del_obj(reader_t, self);
}

void mp_reader_new_file(mp_reader_t *out, qstr path) {
    reader_t *reader = m_new0(reader_t, 1);
    reader->descriptor = checked(open_file(qstr_str(path), READ_ONLY));
    *out = (mp_reader_t) { reader, read_byte, close_reader };
}

mp_lexer_t *mp_lexer_new_from_file(qstr path) {
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}
