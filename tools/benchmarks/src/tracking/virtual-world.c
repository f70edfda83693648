// Preloaded into `chronyd -x`, this is its clock, its network, its one server and a client that reads it.
// Time passes only in select(). In: a Trace's arrays. Out: each reading's error in nanoseconds, one a line.
#define _GNU_SOURCE
#include <endian.h>
#include <errno.h>
#include <math.h>
#include <netinet/in.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

// trace.ts holds the same four.
enum { RUN_SECONDS = 120000, POLL_SECONDS = 64, READ_SECONDS = 8, EPOCH_SECONDS = 1800000000 };
enum { MODE_CLIENT = 3, MODE_SERVER = 4, VERSION_4 = 4 << 3 };
static const uint64_t NTP_EPOCH = (EPOCH_SECONDS + 2208988800ULL) << 32;

struct packet {
  uint8_t flags, stratum, poll;
  int8_t precision;
  uint32_t root_delay, root_dispersion, reference_id;
  uint64_t reference, origin, receive, transmit;
};

struct arrival {
  double seconds;
  int socket;
  uint32_t sender;
  struct packet packet;
};

static struct {
  double gains[RUN_SECONDS + 1], ups[RUN_SECONDS / POLL_SECONDS], downs[RUN_SECONDS / POLL_SECONDS];
} trace;

static double now_seconds;
static struct arrival reply = {INFINITY, -1, 0x7f000002};
static struct arrival reading = {READ_SECONDS / 2, -1, 0x7f000003, {VERSION_4 | MODE_CLIENT, .transmit = 1}};

__attribute__((constructor)) static void load_trace(void) {
  if (fread(&trace, sizeof trace, 1, stdin) != 1) {
    fputs("The trace on stdin is too short\n", stderr);
    _exit(1);
  }
}

static double ticker_seconds(void) {
  int second = now_seconds;
  double gain = trace.gains[second];
  return now_seconds + gain + (now_seconds - second) * (trace.gains[second + 1] - gain);
}

static uint64_t to_ntp(double seconds) { return htobe64(NTP_EPOCH + llround(ldexp(seconds, 32))); }

static double from_ntp(uint64_t stamp) { return ldexp((int64_t)(be64toh(stamp) - NTP_EPOCH), -32); }

int clock_gettime(clockid_t clock, struct timespec *time) {
  int64_t nanos = llround(ticker_seconds() * 1e9);
  *time = (struct timespec){EPOCH_SECONDS + nanos / 1000000000, nanos % 1000000000};
  return 0;
}

int bind(int socket, const struct sockaddr *address, socklen_t length) {
  if (((const struct sockaddr_in *)address)->sin_port == htons(123)) reading.socket = socket;
  return 0;
}

int connect(int socket, const struct sockaddr *address, socklen_t length) { return 0; }

int select(int count, fd_set *readable, fd_set *writable, fd_set *failed, struct timeval *timeout) {
  struct arrival *next = reply.seconds < reading.seconds ? &reply : &reading;
  // The extra microsecond carries a slow ticker past the deadline.
  double deadline = timeout ? now_seconds + timeout->tv_sec + (timeout->tv_usec + 1) * 1e-6 : INFINITY;
  now_seconds = fmin(deadline, next->seconds);
  if (now_seconds >= RUN_SECONDS) {
    fflush(stdout);
    _exit(0);
  }
  double left = deadline - now_seconds;
  if (timeout) *timeout = (struct timeval){left, fmod(left, 1) * 1e6};
  if (writable) FD_ZERO(writable);
  if (failed) FD_ZERO(failed);
  FD_ZERO(readable);
  if (now_seconds < next->seconds) return 0;
  FD_SET(next->socket, readable);
  return 1;
}

int recvmmsg(int socket, struct mmsghdr *messages, unsigned count, int flags, struct timespec *timeout) {
  struct arrival *arrival = socket == reading.socket ? &reading : &reply;
  if (arrival->seconds > now_seconds) {
    errno = EAGAIN;
    return -1;
  }
  struct msghdr *header = &messages->msg_hdr;
  struct sockaddr_in sender = {AF_INET, htons(123), {htonl(arrival->sender)}};
  memcpy(header->msg_name, &sender, header->msg_namelen = sizeof sender);
  memcpy(header->msg_iov->iov_base, &arrival->packet, messages->msg_len = sizeof arrival->packet);
  header->msg_controllen = header->msg_flags = 0;
  arrival->seconds += arrival == &reading ? READ_SECONDS : INFINITY;
  return 1;
}

ssize_t sendmsg(int socket, const struct msghdr *header, int flags) {
  struct packet sent;
  memcpy(&sent, header->msg_iov->iov_base, sizeof sent);
  // chronyd keeps its own schedule, so a request takes the delays of the poll period that it falls in.
  int poll = now_seconds / POLL_SECONDS;
  double up = trace.ups[poll], round_trip = up + trace.downs[poll];
  if (socket == reading.socket) {
    printf("%.0f\n", (from_ntp(sent.receive) - now_seconds) * 1e9);
  } else if (round_trip < 1) {
    uint64_t stamp = to_ntp(now_seconds + up);
    reply.seconds = now_seconds + round_trip;
    reply.socket = socket;
    reply.packet = (struct packet){
        VERSION_4 | MODE_SERVER, 1, sent.poll, -29, 0, 0, 1, stamp, sent.transmit, stamp, stamp};
  }
  return header->msg_iov->iov_len;
}
