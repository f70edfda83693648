/* AEAD_AES_SIV_CMAC_256 (RFC 5297). Only the mode is here: the cipher is OpenSSL's. Its own AES-SIV is
 * several times slower, and in Node 20 it fails on an empty plaintext, which every NTS request has. */
#pragma once
#include "openssl.h"

enum { KEY_BYTES = 32, TAG_BYTES = 16 };

typedef struct {
  const uint8_t *bytes;
  size_t length;
} Span;

/* For one thread. It holds no key between calls. */
typedef struct {
  OpenSsl openssl;
  /* Reused, since making one costs more than a whole message. */
  void *context;
  bool has_failed;
} AesSiv;

typedef struct {
  const uint8_t *key;
  /* The associated data, with the nonce last. */
  const Span *components;
  size_t component_count;
  Span input;
  /* Apart from all the rest. */
  uint8_t *output;
} Message;

bool aes_siv_init(AesSiv *self);
void aes_siv_free(AesSiv *self);
/* Writes the tag and then the ciphertext. Returns false, with the output zeroed, if OpenSSL fails. */
bool aes_siv_encrypt(AesSiv *self, const Message *message);
/* The input has at least a tag. Returns false, with the output zeroed, unless it is authentic. */
bool aes_siv_decrypt(AesSiv *self, const Message *message);
