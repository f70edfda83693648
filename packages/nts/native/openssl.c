#include "openssl.h"

#include <dlfcn.h>

#define FIND(name) (openssl->name = dlsym(RTLD_DEFAULT, #name))

bool find_openssl(OpenSsl *openssl) {
  return FIND(EVP_aes_128_ecb) && FIND(EVP_CIPHER_CTX_new) && FIND(EVP_CIPHER_CTX_free) && FIND(EVP_EncryptInit_ex) &&
         FIND(EVP_Cipher) && FIND(CRYPTO_memcmp);
}
