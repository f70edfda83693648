/* AEAD_AES_SIV_CMAC_256 (RFC 5297). Only the mode is here: the cipher is OpenSSL's. Its own AES-SIV is
 * several times slower, and in Node 20 it fails on an empty plaintext, which every NTS request has. */
#pragma once
#include "openssl.h"

enum { KEY_BYTES = 32, TAG_BYTES = 16, BLOCK_BYTES = 16 };

typedef struct {
  const uint8_t *bytes;
  size_t length;
} Span;

typedef union {
  uint8_t bytes[BLOCK_BYTES];
  uint64_t words[2];
} Block;

/* What S2V derives from its key alone. */
typedef struct {
  /* CMAC's two subkeys (RFC 4493). */
  Block whole_subkey, padded_subkey;
  /* The CMAC of a block of zeros. */
  Block first_digest;
} Derived;

/* For one thread. Between calls it holds no key but the kept one. */
typedef struct {
  OpenSsl openssl;
  /* Takes each key in turn. Making a context costs more than a whole message. */
  void *context;
  struct {
    bool is_set;
    uint8_t key[KEY_BYTES];
    Derived derived;
    void *mac_context, *ctr_context;
  } kept;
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
/* Sets a key up once for all the messages that will use it, in place of the last one that was kept. */
void aes_siv_keep_key(AesSiv *self, const uint8_t *key);
/* Writes the tag and then the ciphertext. Returns false, with the output zeroed, if OpenSSL fails. */
bool aes_siv_encrypt(AesSiv *self, const Message *message);
/* The input has at least a tag. Returns false, with the output zeroed, unless it is authentic. */
bool aes_siv_decrypt(AesSiv *self, const Message *message);
