/* NTP load on loopback: load PORT SECONDS ADDRESSES WINDOW SERVER_PID [REQUEST_HEX]
 * Requests come in turn from ADDRESSES addresses of 127.0.0.0/8. At most WINDOW are unanswered; 0 is a flood.
 * A request that is given is sent as it is each time, which a stateless NTS server cannot tell.
 * Every reply's times are checked against this machine's clock. Prints one JSON object. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <endian.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

enum { BATCH = 32, HEADER = 48, PACKET = 512, MAX_SECONDS = 180, MAX_ADDRESSES = 1 << 23 };

typedef struct {
  long sent, replies, refusals, wrong, settings;
  uint64_t last_reference;
} Tally;

static uint8_t request[PACKET] = {0x23};
static struct iovec request_bytes = {request, HEADER};

static double seconds_on(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static uint64_t ntp_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return (uint64_t)(now.tv_sec + 2208988800) << 32 | ((uint64_t)now.tv_nsec << 32) / 1000000000;
}

static uint64_t field(const uint8_t *packet, int offset) {
  uint64_t value;
  memcpy(&value, packet + offset, 8);
  return be64toh(value);
}

/* The origin is when we sent the request, so the server's two times must lie between that and now. */
static void check(const uint8_t *reply, uint64_t now, Tally *tally) {
  if (reply[0] >> 6 == 3 || reply[1] == 0) {
    tally->refusals++;
    return;
  }
  uint64_t delay_and_dispersion = field(reply, 4), reference = field(reply, 16);
  /* chrony's precision is not in its root distance, and is under this microsecond. */
  int64_t admitted = (((delay_and_dispersion >> 33) + (uint32_t)delay_and_dispersion + 1) << 16) + 4295;
  tally->replies++;
  tally->wrong += (int64_t)(field(reply, 32) - field(reply, 24)) < -admitted || (int64_t)(now - field(reply, 40)) < -admitted;
  tally->settings += reference >> 32 != tally->last_reference >> 32;
  tally->last_reference = reference;
}

static int send_batch(int fd, struct sockaddr_in *server, int count, long first, long addresses) {
  static struct mmsghdr messages[BATCH];
  static struct { struct cmsghdr head; struct in_pktinfo source; } controls[BATCH];
  uint64_t now = htobe64(ntp_now());
  if (request_bytes.iov_len == HEADER) memcpy(request + 40, &now, 8);
  for (int index = 0; index < count; index++) {
    controls[index].head = (struct cmsghdr){CMSG_LEN(sizeof(struct in_pktinfo)), IPPROTO_IP, IP_PKTINFO};
    controls[index].source.ipi_spec_dst.s_addr = htonl(INADDR_LOOPBACK + (first + index) % addresses);
    messages[index].msg_hdr = (struct msghdr){server, sizeof *server, &request_bytes, 1, &controls[index], sizeof *controls, 0};
  }
  int sent = count > 0 ? sendmmsg(fd, messages, count, 0) : 0;
  return sent < 0 ? 0 : sent;
}

static int receive_batch(int fd, Tally *tally) {
  static struct mmsghdr messages[BATCH];
  static struct iovec buffers[BATCH];
  static uint8_t replies[BATCH][PACKET];
  for (int index = 0; index < BATCH; index++) {
    buffers[index] = (struct iovec){replies[index], PACKET};
    messages[index].msg_hdr = (struct msghdr){.msg_iov = &buffers[index], .msg_iovlen = 1};
  }
  int count = recvmmsg(fd, messages, BATCH, 0, NULL);
  uint64_t now = ntp_now();
  for (int index = 0; index < count; index++) check(replies[index], now, tally);
  return count < 0 ? 0 : count;
}

int main(int argc, char **argv) {
  clockid_t server_cpu;
  if (argc < 6 || argc > 7 || atof(argv[2]) > MAX_SECONDS || atol(argv[3]) < 1 || atol(argv[3]) > MAX_ADDRESSES ||
      clock_getcpuclockid(atoi(argv[5]), &server_cpu)) {
    fputs("usage: load PORT SECONDS ADDRESSES WINDOW SERVER_PID [REQUEST_HEX]\n", stderr);
    return 2;
  }
  for (size_t at = 0; argc == 7 && at < PACKET && sscanf(argv[6] + 2 * at, "%2hhx", &request[at]) == 1;)
    request_bytes.iov_len = ++at;
  struct sockaddr_in server = {AF_INET, htons(atoi(argv[1])), {htonl(INADDR_LOOPBACK)}, {0}};
  double duration = atof(argv[2]);
  long addresses = atol(argv[3]), window = atol(argv[4]), unanswered = 0;
  int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
  /* Otherwise both ends fight over the kernel's table of IP IDs, as two machines would not. */
  setsockopt(fd, IPPROTO_IP, IP_MTU_DISCOVER, &(int){IP_PMTUDISC_DO}, sizeof(int));
  Tally tally = {0};
  double start = seconds_on(CLOCK_MONOTONIC), start_cpu = seconds_on(server_cpu), heard = start;
  for (double now = start; now - start < duration; now = seconds_on(CLOCK_MONOTONIC)) {
    long room = window == 0 || window - unanswered > BATCH ? BATCH : window - unanswered;
    int sent = send_batch(fd, &server, room, tally.sent, addresses), received = receive_batch(fd, &tally);
    tally.sent += sent;
    unanswered = unanswered + sent > received ? unanswered + sent - received : 0;
    /* Whatever is unanswered after a silence was dropped. */
    if (now - heard > 0.02) unanswered = 0;
    if (received > 0 || unanswered == 0) heard = now;
  }
  printf("{\"sent\":%ld,\"replies\":%ld,\"refusals\":%ld,\"wrong\":%ld,\"settings\":%ld,\"serverCpuSeconds\":%f}\n",
         tally.sent, tally.replies, tally.refusals, tally.wrong, tally.settings, seconds_on(server_cpu) - start_cpu);
}
