#include "unix-datagram.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static int send_once(const void *name, size_t name_length, const void *bytes, size_t length) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (name_length == 0) return -ENOENT;
  if (name_length >= sizeof address.sun_path) return -ENAMETOOLONG;
  memcpy(address.sun_path, name, name_length);
  int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return -errno;
  socklen_t address_length = offsetof(struct sockaddr_un, sun_path) + name_length;
  int error = sendto(fd, bytes, length, MSG_NOSIGNAL, (struct sockaddr *)&address, address_length) < 0 ? -errno : 0;
  close(fd);
  return error;
}

static bool read_bytes(napi_env env, napi_value value, void **bytes, size_t *length) {
  napi_typedarray_type type;
  return napi_get_typedarray_info(env, value, &type, length, bytes, NULL, NULL) == napi_ok && type == napi_uint8_array;
}

napi_value send_unix_datagram(napi_env env, napi_callback_info info) {
  napi_value args[2], result = NULL;
  size_t count = 2, name_length, length;
  void *name, *bytes;
  bool is_valid = napi_get_cb_info(env, info, &count, args, NULL, NULL) == napi_ok &&
                  read_bytes(env, args[0], &name, &name_length) && read_bytes(env, args[1], &bytes, &length);
  napi_create_int32(env, is_valid ? send_once(name, name_length, bytes, length) : -EINVAL, &result);
  return result;
}
