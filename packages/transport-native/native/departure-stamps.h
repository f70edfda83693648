#pragma once
#include <stdbool.h>
#include <sys/socket.h>

/* New in Linux 6.13. An older kernel refuses it. */
#ifndef SCM_TS_OPT_ID
#define SCM_TS_OPT_ID 81
#endif

/* How the kernel says which datagram a departure stamp belongs to. Mirrored by src/timestamp-problem.ts. */
typedef enum {
  /* It could not be tried, since there is no loopback address. */
  STAMPS_UNKNOWN,
  STAMPS_OFF,
  /* By handing back its bytes, which net.core.tstamp_allow_data=0 forbids. */
  STAMPS_BY_BYTES,
  /* By an ID of our choosing. The kernel's own count will not do: it may or may not skip a failed send. */
  STAMPS_BY_ID,
} StampMethod;

/* Tries each method on a datagram that a loopback socket sends to itself. */
StampMethod find_stamp_method(void);
/* The socket's SO_TIMESTAMPING flags. */
int stamp_flags(bool by_id);
/* Asks for the message's departure to be stamped. Its control buffer must have room. */
void request_stamp(struct msghdr *message, bool by_id, unsigned id);
