/* Node-API glue for the AesSiv interface of src/aes-siv/aes-siv.ts. Nothing here knows a packet. */
#define NAPI_VERSION 8
#include <node_api.h>
#include <stdlib.h>

#include "aes-siv.h"

enum { FIXED_ARGUMENTS = 5, MAX_COMPONENTS = 3, MAX_ARGUMENTS = FIXED_ARGUMENTS + 2 * MAX_COMPONENTS };

typedef struct {
  uint8_t *bytes;
  size_t length;
} Memory;

static bool overlap(Span a, Span b) { return a.length && b.length && a.bytes < b.bytes + b.length && b.bytes < a.bytes + a.length; }

static bool span_at(Memory memory, size_t at, size_t length, Span *span) {
  if (at > memory.length || length > memory.length - at) return false;
  *span = (Span){memory.bytes + at, length};
  return true;
}

/* (buffer, keyAt, inputAt, inputLength, outputAt, then where each component is and its length) */
static bool read_message(napi_env env, size_t count, const napi_value *args, bool is_encrypting, Span *components, Message *message) {
  Memory memory;
  uint32_t numbers[MAX_ARGUMENTS];
  if (count < FIXED_ARGUMENTS || count > MAX_ARGUMENTS || (count - FIXED_ARGUMENTS) % 2 ||
      napi_get_arraybuffer_info(env, args[0], (void **)&memory.bytes, &memory.length) != napi_ok) {
    return false;
  }
  for (size_t index = 1; index < count; index++) {
    if (napi_get_value_uint32(env, args[index], &numbers[index]) != napi_ok) return false;
  }
  Span key, input, output;
  if (!span_at(memory, numbers[1], KEY_BYTES, &key) || !span_at(memory, numbers[2], numbers[3], &input) ||
      (!is_encrypting && input.length < TAG_BYTES) ||
      !span_at(memory, numbers[4], is_encrypting ? input.length + TAG_BYTES : input.length - TAG_BYTES, &output) ||
      overlap(output, key) || overlap(output, input)) {
    return false;
  }
  size_t component_count = (count - FIXED_ARGUMENTS) / 2;
  for (size_t index = 0; index < component_count; index++) {
    const uint32_t *place = &numbers[FIXED_ARGUMENTS + 2 * index];
    if (!span_at(memory, place[0], place[1], &components[index]) || overlap(output, components[index])) return false;
  }
  *message = (Message){key.bytes, components, component_count, input, memory.bytes + numbers[4]};
  return true;
}

static napi_value run(napi_env env, napi_callback_info info, bool is_encrypting) {
  napi_value args[MAX_ARGUMENTS], result = NULL;
  size_t count = MAX_ARGUMENTS;
  void *cipher;
  Span components[MAX_COMPONENTS];
  Message message;
  if (napi_get_cb_info(env, info, &count, args, NULL, &cipher) != napi_ok ||
      !read_message(env, count, args, is_encrypting, components, &message)) {
    napi_throw_range_error(env, NULL, "AES-SIV takes parts that lie in its buffer, apart from the output");
    return NULL;
  }
  napi_get_boolean(env, is_encrypting ? aes_siv_encrypt(cipher, &message) : aes_siv_decrypt(cipher, &message), &result);
  return result;
}

static napi_value encrypt_message(napi_env env, napi_callback_info info) { return run(env, info, true); }

static napi_value decrypt_message(napi_env env, napi_callback_info info) { return run(env, info, false); }

/* (buffer, keyAt) */
static napi_value keep_key(napi_env env, napi_callback_info info) {
  napi_value args[2];
  size_t count = 2;
  void *cipher;
  Memory memory;
  uint32_t at;
  Span key;
  if (napi_get_cb_info(env, info, &count, args, NULL, &cipher) == napi_ok &&
      napi_get_arraybuffer_info(env, args[0], (void **)&memory.bytes, &memory.length) == napi_ok &&
      napi_get_value_uint32(env, args[1], &at) == napi_ok && span_at(memory, at, KEY_BYTES, &key)) {
    aes_siv_keep_key(cipher, key.bytes);
  } else {
    napi_throw_range_error(env, NULL, "AES-SIV takes a key that lies in its buffer");
  }
  return NULL;
}

static void free_cipher(void *cipher) {
  if (cipher) aes_siv_free(cipher);
  free(cipher);
}

NAPI_MODULE_INIT() {
  AesSiv *cipher = malloc(sizeof *cipher);
  if (!cipher || !aes_siv_init(cipher) || napi_add_env_cleanup_hook(env, free_cipher, cipher) != napi_ok) {
    free_cipher(cipher);
    napi_throw_error(env, NULL, "this runtime does not share OpenSSL's AES");
    return NULL;
  }
  napi_property_descriptor properties[] = {
      {.utf8name = "encrypt", .method = encrypt_message, .data = cipher},
      {.utf8name = "decrypt", .method = decrypt_message, .data = cipher},
      {.utf8name = "keepKey", .method = keep_key, .data = cipher},
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
