/* Node-API glue. Nothing here, or below it, knows any protocol. */
#define NAPI_VERSION 8
#include <errno.h>
#include <node_api.h>
#include <stdlib.h>
#include <unistd.h>
#include <uv.h>

#include "departure-stamps.h"
#include "socket.h"
#include "unix-datagram.h"

/* Where `readRaw` and `readBoot` put their result: a returned double would be allocated. */
typedef struct {
  napi_ref owner;
  double *millis;
} Readings;

/* Freed when both libuv and the garbage collector are done with it. */
typedef struct {
  Socket socket;
  uv_poll_t poll;
  napi_env env;
  napi_ref arena, callback;
  napi_async_context context;
  napi_async_cleanup_hook_handle cleanup;
  bool is_open, is_in_callback;
  int owners;
} Handle;

/* From this many datagrams in a batch, the two system calls that pause and resume polling pay for themselves. */
enum { BUSY_BATCH = 16 };

static const napi_type_tag HANDLE_TAG = {0x5375726574696b31, 0x736f636b65747631};

static napi_value integer(napi_env env, int value) {
  napi_value result = NULL;
  napi_create_int32(env, value, &result);
  return result;
}

static void release(Handle *handle) {
  if (--handle->owners > 0) return;
  socket_free(&handle->socket);
  free(handle);
}

static void on_collected(napi_env env, void *handle, void *hint) {
  (void)env, (void)hint;
  release(handle);
}

static void on_closed(uv_handle_t *poll) {
  Handle *handle = poll->data;
  napi_async_destroy(handle->env, handle->context);
  napi_delete_reference(handle->env, handle->arena);
  napi_delete_reference(handle->env, handle->callback);
  napi_remove_async_cleanup_hook(handle->cleanup);
  release(handle);
}

static void close_handle(Handle *handle) {
  if (!handle->is_open) return;
  handle->is_open = false;
  uv_close((uv_handle_t *)&handle->poll, on_closed);
  close(handle->socket.fd);
}

/* The thread is ending with the socket still open. */
static void on_cleanup(napi_async_cleanup_hook_handle hook, void *handle) {
  (void)hook;
  close_handle(handle);
}

static void on_ready(uv_poll_t *poll, int status, int events) {
  Handle *handle = poll->data;
  napi_env env = handle->env;
  napi_handle_scope scope;
  napi_value callback, has_departures, error;
  if (napi_open_handle_scope(env, &scope) != napi_ok) return;
  napi_get_reference_value(env, handle->callback, &callback);
  napi_get_boolean(env, status < 0 || (events & UV_PRIORITIZED), &has_departures);
  handle->is_in_callback = true;
  napi_status outcome = napi_make_callback(env, handle->context, callback, callback, 1, &has_departures, NULL);
  handle->is_in_callback = false;
  /* `receive` may have paused it. libuv also stops at a socket's error, which the next read reports and clears. */
  if (handle->is_open && !uv_is_active((uv_handle_t *)poll)) uv_poll_start(poll, UV_READABLE | UV_PRIORITIZED, on_ready);
  bool has_thrown = false;
  if (outcome != napi_ok) napi_is_exception_pending(env, &has_thrown);
  if (has_thrown && napi_get_and_clear_last_exception(env, &error) == napi_ok) napi_fatal_exception(env, error);
  napi_close_handle_scope(env, scope);
}

static bool attach_arena(napi_env env, napi_value arena, Socket *socket) {
  void *memory;
  size_t bytes;
  if (napi_get_arraybuffer_info(env, arena, &memory, &bytes) != napi_ok || bytes <= sizeof(Header)) return false;
  size_t slot_bytes = bytes - sizeof(Header);
  /* This also catches a layout that has drifted from its mirror. */
  if (slot_bytes % sizeof(Slot) || slot_bytes / sizeof(Slot) > MAX_SLOTS) return false;
  socket->header = memory;
  socket->slots = (Slot *)(socket->header + 1);
  socket->slot_count = slot_bytes / sizeof(Slot);
  return true;
}

static int start_polling(napi_env env, Handle *handle, napi_value arena, napi_value callback) {
  uv_loop_t *loop;
  napi_value name;
  int error = napi_get_uv_event_loop(env, &loop) == napi_ok ? uv_poll_init(loop, &handle->poll, handle->socket.fd) : -EIO;
  if (error) {
    close(handle->socket.fd);
    return error;
  }
  handle->poll.data = handle;
  handle->env = env;
  handle->is_open = true;
  handle->owners++;
  napi_create_reference(env, arena, 1, &handle->arena);
  napi_create_reference(env, callback, 1, &handle->callback);
  napi_create_string_utf8(env, "SuretickSocket", NAPI_AUTO_LENGTH, &name);
  napi_async_init(env, callback, name, &handle->context);
  napi_add_async_cleanup_hook(env, on_cleanup, handle, &handle->cleanup);
  if (handle->socket.role == CONNECT) uv_unref((uv_handle_t *)&handle->poll);
  error = uv_poll_start(&handle->poll, UV_READABLE | UV_PRIORITIZED, on_ready);
  if (error) close_handle(handle);
  return error;
}

/* open(host, port, role, arena, onReady) gives a handle with its `port`, or a negative errno. */
static napi_value open_socket(napi_env env, napi_callback_info info) {
  napi_value args[5], result;
  size_t count = 5;
  char host[128];
  int port, role;
  napi_valuetype callback_type;
  Socket socket = {0};
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok ||
      napi_get_value_string_utf8(env, args[0], host, sizeof host, NULL) != napi_ok ||
      napi_get_value_int32(env, args[1], &port) != napi_ok || port < 0 || port > 0xffff ||
      napi_get_value_int32(env, args[2], &role) != napi_ok || role < CONNECT || role > LISTEN_SHARED ||
      !attach_arena(env, args[3], &socket) || napi_typeof(env, args[4], &callback_type) != napi_ok ||
      callback_type != napi_function) {
    return integer(env, -EINVAL);
  }
  Handle *handle = calloc(1, sizeof *handle);
  if (!handle) return integer(env, -ENOMEM);
  socket.role = role;
  handle->socket = socket;
  handle->owners = 1;
  port = socket_open(&handle->socket, host, port);
  int error = port < 0 ? port : start_polling(env, handle, args[3], args[4]);
  if (error || napi_create_object(env, &result) != napi_ok ||
      napi_wrap(env, result, handle, on_collected, NULL, NULL) != napi_ok) {
    close_handle(handle);
    release(handle);
    return integer(env, error ? error : -ENOMEM);
  }
  napi_type_tag_object(env, result, &HANDLE_TAG);
  napi_set_named_property(env, result, "port", integer(env, port));
  return result;
}

/* The first argument if it is an open handle, and the second as a number. */
static Handle *open_handle_of(napi_env env, napi_callback_info info, int *number) {
  napi_value args[2];
  size_t count = 2;
  bool is_ours = false;
  Handle *handle = NULL;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok) return NULL;
  if (napi_check_object_type_tag(env, args[0], &HANDLE_TAG, &is_ours) != napi_ok || !is_ours) return NULL;
  if (number && napi_get_value_int32(env, args[1], number) != napi_ok) return NULL;
  return napi_unwrap(env, args[0], (void **)&handle) == napi_ok && handle->is_open ? handle : NULL;
}

static napi_value receive(napi_env env, napi_callback_info info) {
  Handle *handle = open_handle_of(env, info, NULL);
  if (!handle) return integer(env, -EBADF);
  int count = socket_receive(&handle->socket);
  /* While epoll watches a socket, the kernel takes a lock and calls it for every datagram in or out. */
  if (count >= BUSY_BATCH && handle->is_in_callback && uv_is_active((uv_handle_t *)&handle->poll)) uv_poll_stop(&handle->poll);
  return integer(env, count);
}

static napi_value send_slots(napi_env env, napi_callback_info info) {
  int count;
  Handle *handle = open_handle_of(env, info, &count);
  return integer(env, handle ? socket_send(&handle->socket, count) : -EBADF);
}

/* route(handle, slot) gives an ArrayBuffer, or a negative errno. */
static napi_value route_of_slot(napi_env env, napi_callback_info info) {
  int slot;
  void *route;
  napi_value result;
  Handle *handle = open_handle_of(env, info, &slot);
  if (!handle) return integer(env, -EBADF);
  if (napi_create_arraybuffer(env, sizeof(Route), &route, &result) != napi_ok) return integer(env, -ENOMEM);
  int error = socket_route(&handle->socket, slot, route);
  return error ? integer(env, error) : result;
}

/* sendAlong(handle, route, bytes) takes two ArrayBuffers. */
static napi_value send_along(napi_env env, napi_callback_info info) {
  napi_value args[3];
  size_t count = 3, route_bytes, length;
  void *route, *bytes;
  Handle *handle = open_handle_of(env, info, NULL);
  if (!handle) return integer(env, -EBADF);
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok ||
      napi_get_arraybuffer_info(env, args[1], &route, &route_bytes) != napi_ok || route_bytes != sizeof(Route) ||
      napi_get_arraybuffer_info(env, args[2], &bytes, &length) != napi_ok) {
    return integer(env, -EINVAL);
  }
  return integer(env, socket_send_along(&handle->socket, route, bytes, length));
}

/* announce(handle, host, port, interface, hops, bytes) takes an ArrayBuffer last. */
static napi_value announce(napi_env env, napi_callback_info info) {
  napi_value args[6];
  size_t count = 6, length;
  char host[128], interface[32];
  int port, hops;
  void *bytes;
  Handle *handle = open_handle_of(env, info, NULL);
  if (!handle) return integer(env, -EBADF);
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok ||
      napi_get_value_string_utf8(env, args[1], host, sizeof host, NULL) != napi_ok ||
      napi_get_value_int32(env, args[2], &port) != napi_ok ||
      napi_get_value_string_utf8(env, args[3], interface, sizeof interface, NULL) != napi_ok ||
      napi_get_value_int32(env, args[4], &hops) != napi_ok ||
      napi_get_arraybuffer_info(env, args[5], &bytes, &length) != napi_ok) {
    return integer(env, -EINVAL);
  }
  return integer(env, socket_announce(&handle->socket, host, port, interface, hops, bytes, length));
}

static napi_value take_departure(napi_env env, napi_callback_info info) {
  Handle *handle = open_handle_of(env, info, NULL);
  return integer(env, handle ? socket_take_departure(&handle->socket) : -1);
}

static napi_value stamp_method(napi_env env, napi_callback_info info) {
  (void)info;
  return integer(env, find_stamp_method());
}

static napi_value close_socket(napi_env env, napi_callback_info info) {
  Handle *handle = open_handle_of(env, info, NULL);
  if (handle) close_handle(handle);
  return NULL;
}

static napi_value read_into_readings(napi_env env, clockid_t clock) {
  Readings *readings;
  if (napi_get_instance_data(env, (void **)&readings) == napi_ok) *readings->millis = clock_millis(clock);
  return NULL;
}

static napi_value read_raw(napi_env env, napi_callback_info info) {
  (void)info;
  return read_into_readings(env, CLOCK_MONOTONIC_RAW);
}

static napi_value read_boot(napi_env env, napi_callback_info info) {
  (void)info;
  return read_into_readings(env, CLOCK_BOOTTIME);
}

static napi_value read_raw_nanos(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value result = NULL;
  napi_create_bigint_int64(env, clock_nanos(CLOCK_MONOTONIC_RAW), &result);
  return result;
}

static void free_readings(napi_env env, void *data, void *hint) {
  (void)hint;
  napi_delete_reference(env, ((Readings *)data)->owner);
  free(data);
}

NAPI_MODULE_INIT() {
  Readings *readings = calloc(1, sizeof *readings);
  napi_value buffer;
  if (!readings || napi_create_arraybuffer(env, sizeof(double), (void **)&readings->millis, &buffer) != napi_ok) {
    free(readings);
    napi_throw_error(env, NULL, "Out of memory");
    return NULL;
  }
  napi_create_reference(env, buffer, 1, &readings->owner);
  napi_set_instance_data(env, readings, free_readings, NULL);
  napi_property_descriptor properties[] = {
      {.utf8name = "reading", .value = buffer},
      {.utf8name = "readRaw", .method = read_raw},
      {.utf8name = "readBoot", .method = read_boot},
      {.utf8name = "readRawNanos", .method = read_raw_nanos},
      {.utf8name = "open", .method = open_socket},
      {.utf8name = "receive", .method = receive},
      {.utf8name = "send", .method = send_slots},
      {.utf8name = "route", .method = route_of_slot},
      {.utf8name = "sendAlong", .method = send_along},
      {.utf8name = "announce", .method = announce},
      {.utf8name = "takeDeparture", .method = take_departure},
      {.utf8name = "stampMethod", .method = stamp_method},
      {.utf8name = "sendUnix", .method = send_unix_datagram},
      {.utf8name = "close", .method = close_socket},
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
