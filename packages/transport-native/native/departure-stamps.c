#include "departure-stamps.h"

#include <linux/net_tstamp.h>
#include <netinet/in.h>
#include <unistd.h>

#include "control-messages.h"

/* SOF_TIMESTAMPING_OPT_RX_FILTER, which is older than stamps by ID. It leaves arrivals to SO_TIMESTAMPNS. */
enum { OPT_RX_FILTER = 1 << 17 };

int stamp_flags(bool by_id) {
  if (!by_id) return SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE;
  return SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_OPT_ID | SOF_TIMESTAMPING_OPT_TSONLY | OPT_RX_FILTER;
}

void request_stamp(struct msghdr *message, bool by_id, unsigned id) {
  unsigned flags = SOF_TIMESTAMPING_TX_SOFTWARE;
  add_control(message, SOL_SOCKET, SO_TIMESTAMPING, &flags, sizeof flags);
  if (by_id) add_control(message, SOL_SOCKET, SCM_TS_OPT_ID, &id, sizeof id);
}

/* The loopback driver stamps during the send, so there is nothing to wait for. */
static bool gives_stamp(int fd, bool by_id) {
  Control control;
  struct msghdr sent = {.msg_control = &control}, report = {0};
  int flags = stamp_flags(by_id);
  request_stamp(&sent, by_id, 1);
  return !setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPING, &flags, sizeof flags) && sendmsg(fd, &sent, 0) >= 0 &&
         recvmsg(fd, &report, MSG_ERRQUEUE) >= 0;
}

StampMethod find_stamp_method(void) {
  struct sockaddr_in self = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  struct sockaddr *address = (struct sockaddr *)&self;
  socklen_t length = sizeof self;
  int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return STAMPS_UNKNOWN;
  StampMethod method = STAMPS_UNKNOWN;
  if (!bind(fd, address, length) && !getsockname(fd, address, &length) && !connect(fd, address, length)) {
    method = gives_stamp(fd, true) ? STAMPS_BY_ID : gives_stamp(fd, false) ? STAMPS_BY_BYTES : STAMPS_OFF;
  }
  close(fd);
  return method;
}
