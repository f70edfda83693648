/* The ancillary data of cmsg(3). */
#pragma once
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>

enum { CONTROL_BYTES = 256 };

typedef union {
  uint8_t bytes[CONTROL_BYTES];
  size_t alignment;
} Control;

static inline void *find_control(struct msghdr *message, int level, int type, size_t size) {
  for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item; item = CMSG_NXTHDR(message, item)) {
    if (item->cmsg_level == level && item->cmsg_type == type && item->cmsg_len >= CMSG_LEN(size)) return CMSG_DATA(item);
  }
  return NULL;
}

static inline void add_control(struct msghdr *message, int level, int type, const void *data, size_t size) {
  struct cmsghdr *item = (struct cmsghdr *)((uint8_t *)message->msg_control + message->msg_controllen);
  memset(item, 0, CMSG_SPACE(size));
  *item = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
  memcpy(CMSG_DATA(item), data, size);
  message->msg_controllen += CMSG_SPACE(size);
}
