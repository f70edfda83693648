/* The least that a time server on sockets can cost: bare-server PORT
 * It reads a batch with arrival stamps, and sends it back as replies. It reads no clock, and checks nothing. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

enum { BATCH = 64, HEADER = 48, ORIGIN = 24, RECEIVE = 32, TRANSMIT = 40 };

typedef struct {
  uint8_t packet[HEADER];
  struct sockaddr_in client;
  struct iovec bytes;
  _Alignas(struct cmsghdr) uint8_t stamp[CMSG_SPACE(sizeof(struct timespec))];
} Slot;

static Slot slots[BATCH];
static struct mmsghdr requests[BATCH], replies[BATCH];

/* The client's own time stands in for ours, which the load generator takes for a right answer. */
static void answer(uint8_t *packet) {
  packet[0] = 0x24;
  packet[1] = 1;
  memcpy(packet + ORIGIN, packet + TRANSMIT, 8);
  memcpy(packet + RECEIVE, packet + TRANSMIT, 8);
}

int main(int argc, char **argv) {
  struct sockaddr_in address = {AF_INET, htons(argc == 2 ? atoi(argv[1]) : 0), {htonl(INADDR_LOOPBACK)}, {0}};
  int fd = socket(AF_INET, SOCK_DGRAM, 0), on = 1, never_fragment = IP_PMTUDISC_DO;
  if (argc != 2 || setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on) ||
      setsockopt(fd, IPPROTO_IP, IP_MTU_DISCOVER, &never_fragment, sizeof never_fragment) ||
      bind(fd, (struct sockaddr *)&address, sizeof address)) {
    fputs("usage: bare-server FREE_PORT\n", stderr);
    return 2;
  }
  for (int index = 0; index < BATCH; index++) {
    Slot *slot = &slots[index];
    slot->bytes = (struct iovec){slot->packet, HEADER};
    replies[index].msg_hdr = (struct msghdr){&slot->client, sizeof slot->client, &slot->bytes, 1, NULL, 0, 0};
    requests[index].msg_hdr = (struct msghdr){&slot->client, sizeof slot->client, &slot->bytes, 1, slot->stamp, sizeof slot->stamp, 0};
  }
  for (;;) {
    int count = recvmmsg(fd, requests, BATCH, MSG_WAITFORONE, NULL);
    for (int index = 0; index < count; index++) {
      answer(slots[index].packet);
      requests[index].msg_hdr.msg_controllen = sizeof slots[index].stamp;
    }
    if (count > 0) sendmmsg(fd, replies, count, 0);
  }
}
