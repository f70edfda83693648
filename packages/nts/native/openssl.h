/* The few functions of the host's own OpenSSL that AES-SIV needs. They are found at run time, because a
 * runtime that lacks one, as Bun does, would die at the first call of an ordinary import. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const void *(*EVP_aes_128_ecb)(void);
  void *(*EVP_CIPHER_CTX_new)(void);
  void (*EVP_CIPHER_CTX_free)(void *context);
  int (*EVP_EncryptInit_ex)(void *context, const void *cipher, void *engine, const uint8_t *key, const uint8_t *iv);
  int (*EVP_Cipher)(void *context, uint8_t *output, const uint8_t *input, unsigned length);
  int (*CRYPTO_memcmp)(const void *a, const void *b, size_t length);
} OpenSsl;

/* Returns false if any is missing. */
bool find_openssl(OpenSsl *openssl);
