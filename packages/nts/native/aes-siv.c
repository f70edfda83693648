/* No branch and no address here depends on a key, a plaintext or a tag, but for two verdicts: whether a tag is
 * right, and whether a key is the kept one. */
#include "aes-siv.h"

#include <endian.h>
#include <string.h>

enum { KEYSTREAM_BLOCKS = 8 };

/* One message's work. Whatever derives from the key stays in here, so that one wipe clears it. */
typedef struct {
  AesSiv *cipher;
  const Message *message;
  bool has_kept_key;
  /* OpenSSL's, with the half of the key that is in use. */
  void *context;
  Derived derived;
  /* CMAC's running value, and S2V's D. */
  Block mac, digest;
  /* The end of the plaintext, with the digest mixed in. */
  uint8_t tail[2 * BLOCK_BYTES];
  Block keystream[KEYSTREAM_BLOCKS];
} Job;

/* Keeps a block in one register. Written in halves, it would stall OpenSSL's load of the whole. */
typedef uint8_t Vector __attribute__((vector_size(BLOCK_BYTES), aligned(1), may_alias));

static const Block ZEROS;

static void use_key(Job *job, void *context, const uint8_t *key) {
  job->context = context;
  job->cipher->has_failed |= job->cipher->openssl.EVP_EncryptInit_ex(context, NULL, NULL, key, NULL) != 1;
}

static void encrypt_blocks(Job *job, Block *blocks, size_t count) {
  job->cipher->has_failed |= job->cipher->openssl.EVP_Cipher(job->context, blocks->bytes, blocks->bytes, count * BLOCK_BYTES) <= 0;
}

static void xor_bytes(uint8_t *restrict output, const uint8_t *restrict other, size_t length) {
  for (size_t at = 0; at < length; at++) output[at] ^= other[at];
}

static void xor_block(uint8_t *output, const uint8_t *other) { *(Vector *)output ^= *(const Vector *)other; }

/* pad() of section 2.1, for less than a block. */
static void xor_padded(Block *output, const uint8_t *bytes, size_t length) {
  xor_bytes(output->bytes, bytes, length);
  output->bytes[length] ^= 0x80;
}

/* dbl() of section 2.3. */
static void double_block(Block *block) {
  uint64_t high = be64toh(block->words[0]), low = be64toh(block->words[1]);
  block->words[0] = htobe64(high << 1 | low >> 63);
  block->words[1] = htobe64(low << 1 ^ (0x87 & -(high >> 63)));
}

static void cmac_start(Job *job, const uint8_t *whole_blocks, size_t length) {
  job->mac = ZEROS;
  for (size_t at = 0; at < length; at += BLOCK_BYTES) {
    xor_block(job->mac.bytes, whole_blocks + at);
    encrypt_blocks(job, &job->mac, 1);
  }
}

/* Takes the last block, which may be short or empty, and leaves the CMAC in `mac`. */
static void cmac_finish(Job *job, const uint8_t *bytes, size_t length) {
  if (length == BLOCK_BYTES) xor_block(job->mac.bytes, bytes);
  else xor_padded(&job->mac, bytes, length);
  xor_block(job->mac.bytes, (length == BLOCK_BYTES ? &job->derived.whole_subkey : &job->derived.padded_subkey)->bytes);
  encrypt_blocks(job, &job->mac, 1);
}

static void cmac(Job *job, Span text) {
  size_t last_at = text.length == 0 ? 0 : (text.length - 1) / BLOCK_BYTES * BLOCK_BYTES;
  cmac_start(job, text.bytes, last_at);
  cmac_finish(job, text.bytes + last_at, text.length - last_at);
}

static void set_up_s2v(Job *job, void *context, const uint8_t *key) {
  Derived *derived = &job->derived;
  use_key(job, context, key);
  derived->whole_subkey = ZEROS;
  encrypt_blocks(job, &derived->whole_subkey, 1);
  double_block(&derived->whole_subkey);
  derived->padded_subkey = derived->whole_subkey;
  double_block(&derived->padded_subkey);
  cmac(job, (Span){ZEROS.bytes, BLOCK_BYTES});
  derived->first_digest = job->mac;
}

/* The CMAC of a plaintext with the digest in its last 16 bytes, which may lie across two blocks. */
static void cmac_with_digest(Job *job, Span plaintext) {
  size_t extra = plaintext.length % BLOCK_BYTES, tail_at = plaintext.length - extra - BLOCK_BYTES;
  memcpy(job->tail, plaintext.bytes + tail_at, BLOCK_BYTES + extra);
  xor_block(job->tail + extra, job->digest.bytes);
  cmac_start(job, plaintext.bytes, tail_at);
  if (extra == 0) {
    cmac_finish(job, job->tail, BLOCK_BYTES);
    return;
  }
  xor_block(job->mac.bytes, job->tail);
  encrypt_blocks(job, &job->mac, 1);
  cmac_finish(job, job->tail + BLOCK_BYTES, extra);
}

/* S2V of section 2.4, which leaves the tag in `mac`. */
static void s2v(Job *job, Span plaintext) {
  const Message *message = job->message;
  if (job->has_kept_key) {
    job->context = job->cipher->kept.mac_context;
    job->derived = job->cipher->kept.derived;
  } else {
    set_up_s2v(job, job->cipher->context, message->key);
  }
  job->digest = job->derived.first_digest;
  for (size_t index = 0; index < message->component_count; index++) {
    double_block(&job->digest);
    cmac(job, message->components[index]);
    xor_block(job->digest.bytes, job->mac.bytes);
  }
  if (plaintext.length >= BLOCK_BYTES) {
    cmac_with_digest(job, plaintext);
    return;
  }
  double_block(&job->digest);
  xor_padded(&job->digest, plaintext.bytes, plaintext.length);
  cmac(job, (Span){job->digest.bytes, BLOCK_BYTES});
}

/* CTR of section 2.5, in place. */
static void ctr(Job *job, const uint8_t *tag, uint8_t *text, size_t length) {
  if (length == 0) return;
  if (job->has_kept_key) job->context = job->cipher->kept.ctr_context;
  else use_key(job, job->cipher->context, job->message->key + KEY_BYTES / 2);
  Block first;
  memcpy(first.bytes, tag, TAG_BYTES);
  /* With these two bits cleared, the count never carries into the upper half. */
  first.bytes[8] &= 0x7f;
  first.bytes[12] &= 0x7f;
  /* Volatile, or the compiler may end the loop by comparing the counter, which is a branch on the tag. */
  volatile uint64_t counter = be64toh(first.words[1]);
  for (size_t done = 0; done < length; done += sizeof job->keystream) {
    size_t bytes = length - done < sizeof job->keystream ? length - done : sizeof job->keystream;
    size_t whole = bytes / BLOCK_BYTES, count = (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
    for (size_t index = 0; index < count; index++) job->keystream[index] = (Block){.words = {first.words[0], htobe64(counter++)}};
    encrypt_blocks(job, job->keystream, count);
    for (size_t index = 0; index < whole; index++) xor_block(text + done + index * BLOCK_BYTES, job->keystream[index].bytes);
    if (count > whole) xor_bytes(text + done + whole * BLOCK_BYTES, job->keystream[whole].bytes, bytes % BLOCK_BYTES);
  }
}

/* In constant time, like CRYPTO_memcmp, but the compiler can make this a few vector instructions. */
static bool is_kept(const AesSiv *cipher, const uint8_t *key) {
  uint8_t difference = 0;
  for (size_t at = 0; at < KEY_BYTES; at++) difference |= key[at] ^ cipher->kept.key[at];
  return cipher->kept.is_set && difference == 0;
}

static void start_job(Job *job, AesSiv *cipher, const Message *message) {
  job->cipher = cipher;
  job->message = message;
  job->has_kept_key = is_kept(cipher, message->key);
}

/* Wipes the job, and overwrites OpenSSL's key schedule. Returns whether OpenSSL did all that it was asked. */
static bool end_job(Job *job) {
  AesSiv *cipher = job->cipher;
  if (!job->has_kept_key) use_key(job, cipher->context, ZEROS.bytes);
  explicit_bzero(job, sizeof *job);
  bool has_worked = !cipher->has_failed;
  cipher->has_failed = false;
  return has_worked;
}

bool aes_siv_encrypt(AesSiv *self, const Message *message) {
  Job job;
  uint8_t *tag = message->output, *text = tag + TAG_BYTES;
  size_t length = message->input.length;
  start_job(&job, self, message);
  s2v(&job, message->input);
  memcpy(tag, job.mac.bytes, TAG_BYTES);
  memcpy(text, message->input.bytes, length);
  ctr(&job, tag, text, length);
  if (end_job(&job)) return true;
  explicit_bzero(message->output, TAG_BYTES + length);
  return false;
}

bool aes_siv_decrypt(AesSiv *self, const Message *message) {
  Job job;
  const uint8_t *tag = message->input.bytes;
  size_t length = message->input.length - TAG_BYTES;
  start_job(&job, self, message);
  memcpy(message->output, tag + TAG_BYTES, length);
  ctr(&job, tag, message->output, length);
  s2v(&job, (Span){message->output, length});
  int difference = self->openssl.CRYPTO_memcmp(job.mac.bytes, tag, TAG_BYTES);
  if (end_job(&job) && difference == 0) return true;
  explicit_bzero(message->output, length);
  return false;
}

void aes_siv_keep_key(AesSiv *self, const uint8_t *key) {
  Job job = {.cipher = self, .has_kept_key = true};
  memcpy(self->kept.key, key, KEY_BYTES);
  use_key(&job, self->kept.ctr_context, key + KEY_BYTES / 2);
  set_up_s2v(&job, self->kept.mac_context, key);
  self->kept.derived = job.derived;
  self->kept.is_set = end_job(&job);
}

static bool make_context(const OpenSsl *openssl, void **context) {
  *context = openssl->EVP_CIPHER_CTX_new();
  return *context && openssl->EVP_EncryptInit_ex(*context, openssl->EVP_aes_128_ecb(), NULL, ZEROS.bytes, NULL) == 1;
}

bool aes_siv_init(AesSiv *self) {
  *self = (AesSiv){0};
  return find_openssl(&self->openssl) && make_context(&self->openssl, &self->context) &&
         make_context(&self->openssl, &self->kept.mac_context) && make_context(&self->openssl, &self->kept.ctr_context);
}

void aes_siv_free(AesSiv *self) {
  void *contexts[] = {self->context, self->kept.mac_context, self->kept.ctr_context};
  /* OpenSSL wipes a context as it frees it. */
  for (size_t index = 0; index < sizeof contexts / sizeof *contexts; index++) {
    if (contexts[index]) self->openssl.EVP_CIPHER_CTX_free(contexts[index]);
  }
  explicit_bzero(self, sizeof *self);
}
