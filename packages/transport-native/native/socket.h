#pragma once
#include <netinet/in.h>
#include <stdbool.h>
#include <sys/socket.h>

#include "clocks.h"
#include "control-messages.h"

enum { MAX_SLOTS = 64, SLOT_BYTES = 2048 };
/* In place of a received length. */
enum { OVERSIZED = -1, IGNORED = -2 };

/* The memory that TypeScript shares: a Header, then the Slots. Mirrored by src/arena.ts. */
typedef struct {
  ClockPair before_receive;
  ClockPair after_receive;
  ClockPair before_send;
  ClockPair after_departure;
  double departure_stamp;
  /* The `stamp_id` of the datagram that has left, or NaN where the kernel names it by its bytes. */
  double departure_id;
  /* Those bytes, after their link and IP headers. */
  uint8_t departure[SLOT_BYTES + 256];
} Header;

typedef struct {
  /* NaN if the kernel gave none. */
  double arrival_stamp;
  int32_t received_length;
  int32_t send_length;
  /* The slot of the datagram that this one answers. */
  int32_t answers_slot;
  /* 0 if its departure is not to be stamped. */
  int32_t stamp_id;
  /* Set by `socket_send`. */
  int32_t was_refused;
  uint8_t sender[16];
  /* An odd number of cache lines a slot, or all slots would fight over a few cache sets. */
  uint8_t padding[20];
  uint8_t received[SLOT_BYTES];
  uint8_t to_send[SLOT_BYTES];
} Slot;

typedef union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
} Address;

/* What the kernel needs beside a Slot. TypeScript never sees it. */
typedef struct {
  Address sender;
  struct iovec in, out;
  Control in_control, out_control;
} Envelope;

/* The way back to a sender, for a reply that comes after its slot has been reused. */
typedef struct {
  Address sender;
  socklen_t sender_length;
  size_t control_length;
  Control control;
} Route;

typedef enum { CONNECT, LISTEN, LISTEN_SHARED } Role;

typedef struct {
  int fd;
  Role role;
  bool stamps_by_id;
  bool is_wildcard;
  int slot_count;
  int received_count;
  time_t base_seconds;
  Header *header;
  Slot *slots;
  Envelope *envelopes;
  struct mmsghdr *in, *out;
} Socket;

/* Each returns a negative errno on failure. `socket_open` returns the local port. */
int socket_open(Socket *self, const char *host, int port);
/* Returns how many slots it filled. */
int socket_receive(Socket *self);
/* Sends the first `count` slots. A listener skips what the kernel refuses, and returns how many those were. */
int socket_send(Socket *self, int count);
int socket_route(Socket *self, int slot, Route *route);
int socket_send_along(Socket *self, Route *route, void *bytes, size_t length);
/* Sends to a broadcast or multicast address. An empty `interface` leaves the choice to the routes. */
int socket_announce(Socket *self, const char *host, int port, const char *interface, int hops, void *bytes, size_t length);
/* Puts the next departure in the header. Returns how many of its bytes came with it, or -1 if there is none. */
int socket_take_departure(Socket *self);
/* Frees all but the descriptor. */
void socket_free(Socket *self);
