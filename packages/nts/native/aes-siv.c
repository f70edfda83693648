/* Up to the verdict on a tag, no branch and no address here depends on a key, a plaintext or a tag. */
#include "aes-siv.h"

#include <endian.h>
#include <string.h>

enum { BLOCK_BYTES = 16, KEYSTREAM_BLOCKS = 16 };

typedef union {
  uint8_t bytes[BLOCK_BYTES];
  uint64_t words[2];
} Block;

/* Whatever derives from the key stays in here, so that one wipe clears it. */
typedef struct {
  /* CMAC's two subkeys (RFC 4493), and its running value. */
  Block whole_subkey, padded_subkey, mac;
  /* S2V's D. */
  Block digest;
  /* The end of the plaintext, with the digest mixed in. */
  uint8_t tail[2 * BLOCK_BYTES];
  Block keystream[KEYSTREAM_BLOCKS];
} Secrets;

static const Block ZEROS;

static void set_key(AesSiv *self, const uint8_t *key) {
  self->has_failed |= self->openssl.EVP_EncryptInit_ex(self->context, NULL, NULL, key, NULL) != 1;
}

static void encrypt_blocks(AesSiv *self, Block *blocks, size_t count) {
  self->has_failed |= self->openssl.EVP_Cipher(self->context, blocks->bytes, blocks->bytes, count * BLOCK_BYTES) <= 0;
}

static void xor_bytes(uint8_t *restrict output, const uint8_t *restrict other, size_t length) {
  for (size_t at = 0; at < length; at++) output[at] ^= other[at];
}

/* The compiler's vector type keeps a block in one register. In halves, OpenSSL's load of it would stall. */
static void xor_block(uint8_t *output, const uint8_t *other) {
  typedef uint8_t Vector __attribute__((vector_size(BLOCK_BYTES), aligned(1), may_alias));
  *(Vector *)output ^= *(const Vector *)other;
}

/* dbl() of section 2.3. */
static void double_block(Block *block) {
  uint64_t high = be64toh(block->words[0]), low = be64toh(block->words[1]);
  block->words[0] = htobe64(high << 1 | low >> 63);
  block->words[1] = htobe64(low << 1 ^ (0x87 & -(high >> 63)));
}

static void cmac_whole_blocks(AesSiv *self, Secrets *secrets, const uint8_t *bytes, size_t length) {
  for (size_t at = 0; at < length; at += BLOCK_BYTES) {
    xor_block(secrets->mac.bytes, bytes + at);
    encrypt_blocks(self, &secrets->mac, 1);
  }
}

/* Takes the rest of a message, and leaves its CMAC in `mac`. */
static void cmac_finish(AesSiv *self, Secrets *secrets, const uint8_t *bytes, size_t length) {
  size_t last_at = length == 0 ? 0 : (length - 1) / BLOCK_BYTES * BLOCK_BYTES, last_length = length - last_at;
  cmac_whole_blocks(self, secrets, bytes, last_at);
  if (last_length == BLOCK_BYTES) {
    xor_block(secrets->mac.bytes, bytes + last_at);
    xor_block(secrets->mac.bytes, secrets->whole_subkey.bytes);
  } else {
    xor_bytes(secrets->mac.bytes, bytes + last_at, last_length);
    secrets->mac.bytes[last_length] ^= 0x80;
    xor_block(secrets->mac.bytes, secrets->padded_subkey.bytes);
  }
  encrypt_blocks(self, &secrets->mac, 1);
}

/* Doubles the digest, and adds a component's CMAC to it. */
static void add_component(AesSiv *self, Secrets *secrets, Span component) {
  secrets->mac = ZEROS;
  cmac_finish(self, secrets, component.bytes, component.length);
  double_block(&secrets->digest);
  xor_block(secrets->digest.bytes, secrets->mac.bytes);
}

/* S2V of section 2.4, which leaves the tag in `mac`. */
static void s2v(AesSiv *self, Secrets *secrets, const Message *message, Span plaintext) {
  set_key(self, message->key);
  secrets->whole_subkey = ZEROS;
  encrypt_blocks(self, &secrets->whole_subkey, 1);
  double_block(&secrets->whole_subkey);
  secrets->padded_subkey = secrets->whole_subkey;
  double_block(&secrets->padded_subkey);

  secrets->digest = ZEROS;
  add_component(self, secrets, (Span){ZEROS.bytes, BLOCK_BYTES});
  for (size_t index = 0; index < message->component_count; index++) add_component(self, secrets, message->components[index]);

  secrets->mac = ZEROS;
  if (plaintext.length < BLOCK_BYTES) {
    double_block(&secrets->digest);
    xor_bytes(secrets->digest.bytes, plaintext.bytes, plaintext.length);
    secrets->digest.bytes[plaintext.length] ^= 0x80;
    cmac_finish(self, secrets, secrets->digest.bytes, BLOCK_BYTES);
    return;
  }
  /* The digest goes into the last 16 bytes, which may lie across two blocks. */
  size_t tail_length = BLOCK_BYTES + plaintext.length % BLOCK_BYTES, tail_at = plaintext.length - tail_length;
  memcpy(secrets->tail, plaintext.bytes + tail_at, tail_length);
  xor_block(secrets->tail + tail_length - BLOCK_BYTES, secrets->digest.bytes);
  cmac_whole_blocks(self, secrets, plaintext.bytes, tail_at);
  cmac_finish(self, secrets, secrets->tail, tail_length);
}

/* CTR of section 2.5, in place. */
static void ctr(AesSiv *self, Secrets *secrets, const uint8_t *key, const uint8_t *tag, uint8_t *text, size_t length) {
  if (length == 0) return;
  set_key(self, key + KEY_BYTES / 2);
  Block first;
  memcpy(first.bytes, tag, TAG_BYTES);
  /* With these two bits cleared, the count never carries into the upper half. */
  first.bytes[8] &= 0x7f;
  first.bytes[12] &= 0x7f;
  /* Volatile, or the compiler may end the loop by comparing the counter, which is a branch on the tag. */
  volatile uint64_t counter = be64toh(first.words[1]);
  for (size_t done = 0; done < length; done += sizeof secrets->keystream) {
    size_t bytes = length - done < sizeof secrets->keystream ? length - done : sizeof secrets->keystream;
    size_t whole = bytes / BLOCK_BYTES, count = (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
    for (size_t index = 0; index < count; index++) secrets->keystream[index] = (Block){.words = {first.words[0], htobe64(counter++)}};
    encrypt_blocks(self, secrets->keystream, count);
    for (size_t index = 0; index < whole; index++) xor_block(text + done + index * BLOCK_BYTES, secrets->keystream[index].bytes);
    if (count > whole) xor_bytes(text + done + whole * BLOCK_BYTES, secrets->keystream[whole].bytes, bytes % BLOCK_BYTES);
  }
}

/* A key of zeros overwrites the key schedule in OpenSSL's context. Returns whether OpenSSL did all it was asked. */
static bool wipe(AesSiv *self, Secrets *secrets) {
  explicit_bzero(secrets, sizeof *secrets);
  set_key(self, ZEROS.bytes);
  bool has_worked = !self->has_failed;
  self->has_failed = false;
  return has_worked;
}

bool aes_siv_encrypt(AesSiv *self, const Message *message) {
  Secrets secrets;
  uint8_t *tag = message->output, *text = tag + TAG_BYTES;
  size_t length = message->input.length;
  s2v(self, &secrets, message, message->input);
  memcpy(tag, secrets.mac.bytes, TAG_BYTES);
  memcpy(text, message->input.bytes, length);
  ctr(self, &secrets, message->key, tag, text, length);
  if (wipe(self, &secrets)) return true;
  explicit_bzero(message->output, TAG_BYTES + length);
  return false;
}

bool aes_siv_decrypt(AesSiv *self, const Message *message) {
  Secrets secrets;
  const uint8_t *tag = message->input.bytes;
  size_t length = message->input.length - TAG_BYTES;
  memcpy(message->output, tag + TAG_BYTES, length);
  ctr(self, &secrets, message->key, tag, message->output, length);
  s2v(self, &secrets, message, (Span){message->output, length});
  int difference = self->openssl.CRYPTO_memcmp(secrets.mac.bytes, tag, TAG_BYTES);
  if (wipe(self, &secrets) && difference == 0) return true;
  explicit_bzero(message->output, length);
  return false;
}

bool aes_siv_init(AesSiv *self) {
  *self = (AesSiv){0};
  if (!find_openssl(&self->openssl)) return false;
  self->context = self->openssl.EVP_CIPHER_CTX_new();
  return self->context && self->openssl.EVP_EncryptInit_ex(self->context, self->openssl.EVP_aes_128_ecb(), NULL, ZEROS.bytes, NULL) == 1;
}

void aes_siv_free(AesSiv *self) {
  if (self->context) self->openssl.EVP_CIPHER_CTX_free(self->context);
}
